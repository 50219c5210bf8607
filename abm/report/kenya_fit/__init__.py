"""The report of `hivabm run` for the Kenya model."""
