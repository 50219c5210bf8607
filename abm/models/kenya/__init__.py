"""Kenya: the five papers' mechanisms in one population of adults. docs/kenya.md describes it."""

from abm.models.kenya.world import KenyaWorld

__all__ = ["KenyaWorld"]
