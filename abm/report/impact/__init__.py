"""The report of `hivabm impact`."""
