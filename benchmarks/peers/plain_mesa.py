"""The peer for `culture`: an ordinary Mesa model, with one object for each person."""

import math

import mesa


class Resident(mesa.Agent):
    def __init__(self, model: "Culture", state: str) -> None:
        super().__init__(model)
        self.state = state

    def step(self) -> None:
        chance, destinations, rates = self.model.exits[self.state]
        if self.random.random() < chance:
            (destination,) = self.random.choices(destinations, rates)
            self.model.counts[self.state] -= 1
            if destination is None:
                self.remove()
            else:
                self.state = destination
                self.model.counts[destination] += 1


class Culture(mesa.Model):
    """Written to be quick as such models go: each step's chances are worked out once, not once a person."""

    def __init__(self, parameters: dict[str, float], counts: dict[str, int], seed: int) -> None:
        super().__init__(rng=seed)
        self.p, self.counts = parameters, dict(counts)
        for state, count in counts.items():
            Resident.create_agents(self, count, state)

    def step(self) -> None:
        p, n = self.p, self.counts
        psi_c = 1 - (1 - p["alpha_p"]) * (1 - p["alpha_w"]) * (1 - p["alpha_i"])
        force = (
            p["beta"] * (p["pi0"] * n["I"] + p["pi1"] * n["D"]) / sum(n.values()) * (1 - p["psi_m"]) * psi_c
        )
        dies, drops_out = p["mu"] + p["delta"], p["theta2"] * psi_c
        rates = {
            "S": {"I": force, None: p["mu"]},
            "I": {"T": p["theta1"], None: dies},
            "T": {"V": p["kappa"] * (1 - psi_c), "D": drops_out, None: dies},
            "V": {"D": drops_out, None: p["mu"]},
            "D": {"T": p["theta3"], None: dies},
        }
        self.exits = {
            state: (1 - math.exp(-sum(to.values()) / 12), list(to), list(to.values()))
            for state, to in rates.items()
        }
        self.agents.do("step")
