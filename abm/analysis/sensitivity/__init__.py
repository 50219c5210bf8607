"""Which parameters an outcome depends on: partial rank correlations and Sobol indices."""
