"""Equilibria, reproduction numbers and stability, worked out from any model's equations alone."""
