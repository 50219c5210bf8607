"""Processes are the agents that Mesa schedules: each acts on all the people who are due."""

import mesa

from abm.engine.world import Action


class Process(mesa.Agent):
    def __init__(self, model: mesa.Model, name: str, action: Action) -> None:
        super().__init__(model)
        self.name = name
        self._action = action
        # Mesa 3.3 keeps every model that ever had an agent in this table, so memory would grow with each run.
        getattr(mesa.Agent, "_ids", {}).pop(model, None)

    def step(self) -> None:
        self._action(*self.model.interval)
