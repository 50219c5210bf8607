import pytest

import abm

# With these, every act between a woman and a man carries the same known risk for ever.
PLAIN_RISK = {
    **dict.fromkeys(("young_women_risk", "second_wife_acts"), 1),
    **dict.fromkeys(
        ("cofactor_union", "cofactor_casual", "cofactor_paid", "partners_remaining", "acute_risk"), 1
    ),
    **dict.fromkeys(("infectiousness_spread", "acts_decline", "initial_prevalence"), 0),
    **dict.fromkeys(("risk_to_woman", "risk_to_man"), 0.002),
    "survival_years": 1e6,
}


@pytest.fixture(scope="session")
def only():
    """Makes a scenario with just the named processes on, plain risks, no HIV, and one agent a person."""

    def make(*processes, agents=20_000, years=1, **changes):
        kenya = abm.load("kenya")
        switches = {name: name in processes for name in kenya.card.processes}
        keys = {"agents": agents, "adults": agents, "years": years, "processes": switches}
        return kenya.change(PLAIN_RISK | keys | changes)

    return make


@pytest.fixture(scope="session")
def give():
    """Puts the people of a table into a state."""

    def set_state(simulation, people, state="undiagnosed"):
        simulation.world.write("state", people["id"].to_numpy(), state)

    return set_state


@pytest.fixture(scope="session")
def history():
    """One traced run through the epidemic, with its people and partnerships in some years."""
    simulation = abm.Simulation("kenya", 3, agents=12_000, adults=12_000, years=30, trace=True, collect=False)
    people, partnerships = {}, {}
    while True:
        if simulation.now in (1985, 1995, 2003, 2015):
            people[simulation.now] = simulation.people().set_index("id", drop=False)
            partnerships[simulation.now] = simulation.partnerships()
        if not simulation.running:
            return simulation, people, partnerships
        simulation.step()
