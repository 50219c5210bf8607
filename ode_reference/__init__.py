"""The five papers' differential equations, a solver, and one analysis that serves any model."""

from ode_reference.model import Model, Parameters, Rates
from ode_reference.models import MODELS
from ode_reference.solver import SolverError, integrate

__all__ = ["MODELS", "Model", "Parameters", "Rates", "SolverError", "integrate"]
