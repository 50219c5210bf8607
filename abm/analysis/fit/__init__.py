"""Fitting a scenario's parameters to data, by its equations or by agents."""
