"""Each paper's printed results, set beside what its equations and the agents give."""
