"""How often, and how soon, a chain of infection dies out: by simulation and by branching theory."""
