"""The peers' side of each benchmark. It runs in the peers' own environment. Set-up is not timed."""

import math

from measuring import Stopwatch, bytes_now, peak_bytes, serve


def stisim(seed: int, agents: int, years: int = 55) -> dict[str, float]:
    import starsim as ss
    import stisim as sti

    def simulation(people: int, span: int) -> ss.Sim:
        # Births and deaths give about Kenya's growth, so that both sides carry similar numbers.
        return ss.Sim(
            n_agents=people,
            start=1985,
            stop=1985 + span,
            dt=1 / 12,
            diseases=sti.HIV(init_prev=0.05, beta_m2f=0.01, beta_m2c=0.01),
            networks=[sti.StructuredSexual(), ss.MaternalNet()],
            demographics=[ss.Pregnancy(fertility_rate=190), ss.Deaths(death_rate=8)],
            rand_seed=seed,
            verbose=0,
        ).init()

    simulation(1000, 1).run()  # Numba compiles on first use.
    before = bytes_now()
    sim = simulation(agents, years)
    with Stopwatch() as watch:
        sim.run()
    alive = sim.results.n_alive.values
    assert len(alive) == 12 * years + 1, "the step is not a month"
    return {"rate": alive[1:].sum() / 12 / watch.seconds, "bytes_each": (peak_bytes() - before) / alive[-1]}


def eon(seed: int) -> dict[str, float]:
    import EoN
    import networkx as nx
    import numpy as np

    graph, runs = nx.random_regular_graph(4, 100_000, seed=1), 5
    chance = np.random.default_rng(seed)
    with Stopwatch() as watch:
        sizes = [EoN.fast_SIR(graph, 0.6, 1, rho=0.005, rng=chance)[3][-1] / len(graph) for _ in range(runs)]
    return {
        "rate": runs / watch.seconds,
        "answer": np.mean(sizes),
        "error": np.std(sizes, ddof=1) / runs**0.5,
    }


def gillespy(seed: int) -> dict[str, float]:
    import gillespy2 as gp

    model, runs = gp.Model("siat"), 300
    start = {"S": round(3295 / 0.031), "I": 1, "A": 0, "T": 0}
    model.add_species([gp.Species(name, count, mode="discrete") for name, count in start.items()])
    reactions = [
        ({}, {"S": 1}, 3295),
        ({"S": 1, "I": 1}, {"I": 2}, 1.1591e-5),
        ({"I": 1}, {"T": 1}, 7.5e-6),
        ({"I": 1}, {"A": 1}, 1 - 7.5e-6),
        ({"A": 1}, {"T": 1}, 0.512),
        ({"T": 1}, {"A": 1}, 0.000498),
        ({"A": 1}, {}, 0.0821),
        *(({state: 1}, {}, 0.031) for state in start),
    ]
    for number, (used, made, rate) in enumerate(reactions):
        model.add_parameter(gp.Parameter(f"k{number}", rate))
        model.add_reaction(gp.Reaction(f"r{number}", reactants=used, products=made, rate=f"k{number}"))
    model.timespan(gp.TimeSpan(range(41)))
    solver = gp.SSACSolver(model=model)
    with Stopwatch() as watch:
        paths = solver.run(number_of_trajectories=runs, seed=seed)
    share = sum(path["I"][-1] == 0 for path in paths) / runs
    return {"rate": runs / watch.seconds, "answer": share, "error": math.sqrt(share * (1 - share) / runs)}


if __name__ == "__main__":
    serve({"stisim": stisim, "eon": eon, "gillespy": gillespy})
