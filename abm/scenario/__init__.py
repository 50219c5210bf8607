"""Scenarios: what to simulate, read from TOML and checked before any work starts."""

from abm.scenario.cards import BUNDLED, Card
from abm.scenario.loading import bundled_names, load
from abm.scenario.scenario import Scenario

__all__ = ["BUNDLED", "Card", "Scenario", "bundled_names", "load"]
