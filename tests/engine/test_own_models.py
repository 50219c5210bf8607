"""Users' own models and networks, against closed forms."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import Z, custom, errors_from, finished, flow, series, sir

import abm

TIMES = np.arange(1, 51)


def birth_death(birth, death, start=100):
    """Case 001 of the Discrete Stochastic Models Test Suite (Evans, Gillespie and Wilkinson 2008)."""
    flows = [flow(None, "X", "lambda", per="X"), flow("X", None, "mu")]
    growth = np.exp((birth - death) * TIMES)
    variance = start * (birth + death) / (birth - death) * growth * (growth - 1)
    return custom({"X": start}, flows, parameters={"lambda": birth, "mu": death}), start * growth, variance


def immigration_death(arrivals, death):
    """Case 002, whose count is Poisson."""
    flows = [flow(None, "X", "alpha"), flow("X", None, "mu")]
    mean = arrivals / death * (1 - np.exp(-death * TIMES))
    return custom({"X": 0}, flows, parameters={"alpha": arrivals, "mu": death}), mean, mean


def suite_statistics(counts, mean, variance):
    """The suite's Z, and its Y with the sample's own kurtosis, which its normal form assumes to be 3."""
    squares = (counts - mean) ** 2
    root_runs = np.sqrt(len(counts))
    z = root_runs * (counts.mean(axis=0) - mean) / np.sqrt(variance)
    return np.abs(z).max(), np.abs(root_runs * (squares.mean(axis=0) - variance) / squares.std(axis=0)).max()


@pytest.mark.parametrize("runs", [200, pytest.param(4000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "case", [(birth_death, 0.1, 0.11), (immigration_death, 1, 0.1), (immigration_death, 10, 0.1)]
)
def test_the_discrete_stochastic_models_test_suite_passes_on_mean_and_variance(case, runs):
    build, *rates = case
    scenario, mean, variance = build(*rates)
    counts = (
        series(scenario.change({"years": 50, "step": 1}), runs=runs)["X"].to_numpy().reshape(runs, -1)[:, 1:]
    )
    # The suite's limits of 3 and 5 are for one look, and these are fifty.
    limit = stats.norm.isf(stats.norm.sf(3) / TIMES.size)
    z, y = suite_statistics(counts, mean, variance)
    assert z < limit
    assert y < 5
    assert suite_statistics(counts, *build(1.2 * rates[0], rates[1])[1:])[0] > limit
    assert suite_statistics(counts, mean, 2 * variance)[1] > 5


@pytest.mark.parametrize(("nodes", "runs"), [(20_000, 12), pytest.param(100_000, 60, marks=pytest.mark.slow)])
def test_sir_on_a_4_regular_graph_reaches_the_final_size_of_percolation_theory(nodes, runs):
    scenario = sir(initial={"S": 995, "I": 5, "R": 0}, years=100, record_every=100, runs=runs)
    scenario = scenario.change({"contacts.network": nx.random_regular_graph(4, nodes, seed=1)})
    sizes = series(scenario).query("time == 100")["R"] / 1000
    assert errors_from(sizes, 0.4174) < Z
    # Without the network, R0 = 2.4 would infect 88%; with a tenth more transmission on it, 54.4%.
    assert errors_from(sizes, 0.544) > Z


def test_infection_passes_only_along_a_files_edges_and_never_to_a_newcomer(tmp_path):
    graph = nx.cycle_graph(300)
    (tmp_path / "edges.csv").write_text("".join(f"p{a},p{b}\n" for a, b in graph.edges), encoding="utf-8")
    flows = [flow(None, "S", 300), flow("S", None, 1)]
    scenario = custom({"S": 270, "I": 30}, flows, [{"from": "S", "to": "I", "by": {"I": 6}}], years=2)
    simulation = abm.Simulation(scenario, trace=True, contacts={"file": str(tmp_path / "edges.csv")})
    node = simulation.people().set_index("id")["node"].str[1:].astype(int)
    simulation.run_model()
    tree = simulation.transmissions()
    assert len(tree) > 20
    assert all(graph.has_edge(node[a], node[b]) for a, b in zip(tree["source"], tree["target"], strict=True))


def test_density_scaling_and_arrivals_keep_their_meaning_whatever_the_agents():
    infection = {"from": "S", "to": "I", "by": {"I": 0.002}, "scaling": "density"}
    scenario = custom({"S": 900, "I": 100}, [flow(None, "S", 200)], [infection], agents=50_000, runs=20)
    last = series(scenario).query("time == 1")
    for state in "SI":
        assert errors_from(last[state], abm.solve(scenario)[state].iloc[-1]) < Z


def test_a_rate_that_dips_below_zero_between_checks_stops_the_run():
    scenario = custom({"A": 10}, [flow("A", None, "cos(2 * 3.141592653589793 * t)")], years=120)
    with pytest.raises(abm.InputError, match=r"flow\[1\].rate .* cannot be negative"):
        finished(scenario)


def test_an_absurd_rate_is_refused_rather_than_simulated():
    with pytest.raises(abm.InputError, match="events a year"):
        finished(sir(beta=1e9))
