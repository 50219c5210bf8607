import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import Z, binomial_errors, custom, flow, hivabm, sir

import abm
from abm.analysis.sensitivity import indices
from abm.report.sensitivity import sensitivity_report


def errors_off(table, expected):
    return (table["value"] - expected).abs() / ((table["high"] - table["low"]) / 3.92)


def ishigami(cube, a=7, b=0.1):
    x1, x2, x3 = (np.pi * (2 * cube - 1)).T
    return np.sin(x1) + a * np.sin(x2) ** 2 + b * x3**4 * np.sin(x1)


def ishigami_indices(a=7, b=0.1):
    """First-order, then total, from the function's variances in closed form."""
    first, second, joint = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    return np.array([first, second, 0, first + joint, second, joint]) / (first + second + joint)


def test_sobol_indices_are_those_of_the_ishigami_function():
    found = indices.sobol(ishigami(indices.saltelli_design(3, 4096, seed=1)), 3, seed=1)
    assert errors_off(found, ishigami_indices()).max() < Z < errors_off(found, ishigami_indices(a=5)).max()
    assert (found["high"] - found["low"]).max() < 0.1


def test_one_input_alone_explains_all_the_variance():
    found = indices.sobol(indices.saltelli_design(1, 256, seed=1)[:, 0] ** 2, 1, seed=1)
    assert errors_off(found, [1, 1]).max() < Z < errors_off(found, [0.5, 0.5]).min()


def test_prcc_is_the_partial_correlation_of_ranks_by_the_textbook_formula():
    inputs = indices.latin_hypercube(2, 200, seed=1)
    output = np.exp(3 * inputs[:, 0] - inputs[:, 1] + np.random.default_rng(1).normal(0, 0.5, 200))
    rho = stats.spearmanr(np.column_stack([inputs, output])).statistic
    expected = [
        (rho[i, 2] - rho[0, 1] * rho[1 - i, 2]) / np.sqrt((1 - rho[0, 1] ** 2) * (1 - rho[1 - i, 2] ** 2))
        for i in (0, 1)
    ]
    assert indices.prcc(inputs, output)["value"].tolist() == pytest.approx(expected)


def test_an_input_without_effect_is_flagged_one_time_in_twenty():
    rng, trials = np.random.default_rng(1), 400
    designs = (indices.latin_hypercube(3, 40, seed) for seed in range(trials))
    rows = pd.DataFrame([indices.prcc(x, x[:, 0] + rng.normal(0, 0.3, 40)).loc[2] for x in designs])
    for flagged in ((rows["p"] < 0.05).sum(), (rows["low"] * rows["high"] > 0).sum()):
        assert binomial_errors(flagged, trials, 0.05) < Z < binomial_errors(flagged, trials, 0.2)


@pytest.mark.parametrize("by", ["ode", "agents"])
def test_a_sum_of_arrivals_shares_its_variance_by_the_squares_of_the_ranges(by):
    # X = a + b + 0 c, and a's range is twice b's. Among agents, Poisson noise adds under 0.1% of the variance.
    arrivals = custom(
        {"X": 100}, [flow(None, "X", "a + b + 0 * c")], parameters={"a": 1, "b": 1, "c": 1}, step=1
    )
    vary = {"a": (0, 20_000), "b": (0, 10_000), "c": (0, 1)}
    found = abm.sensitivity(arrivals, vary, outcome="X", method="sobol", by=by, samples=64, workers=1).indices
    used = found[found["parameter"] != "c"]
    assert errors_off(used, [0.8, 0.2] * 2).max() < Z < errors_off(used, [0.2, 0.8] * 2).max()
    assert found.loc[found["parameter"] == "c", "value"].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_each_kind_of_outcome_matches_its_closed_form():
    scenario = sir(initial={"S": 999_999, "I": 1, "R": 0}, years=60, record_every=0.02)
    outcomes = ["r0", "total:new_infections", "peak:I", "S@0", "R"]
    found = abm.sensitivity(scenario, ["beta=2:3", "gamma=0.8:1"], outcome=outcomes, samples=12, workers=1)
    points = found.samples
    r0, attacked = (points["beta"] / points["gamma"]).to_numpy(), points["R"].to_numpy() / 1e6
    np.testing.assert_allclose(points["r0"], r0, rtol=1e-4)
    np.testing.assert_allclose(attacked, 1 - np.exp(-r0 * attacked), rtol=1e-4)
    np.testing.assert_allclose(points["total:new_infections"] / 1e6, attacked, rtol=1e-4)
    np.testing.assert_allclose(points["peak:I"] / 1e6, 1 - (1 + np.log(r0)) / r0, rtol=1e-3)
    assert found.study.outcomes[1].unit == "people"
    assert np.sign(found.indices["value"][:2]).tolist() == [1, -1]
    assert found.indices[found.indices["outcome"] == "S@0"]["value"].isna().all() and "S@0" in found.notes[0]


@pytest.mark.parametrize("method", ["prcc", "sobol"])
def test_the_command_names_the_parameter_that_matters_and_writes_its_tables(tmp_path, method):
    vary = ("--vary", "mu=0.0149:0.015", "--vary", "beta=0.05:0.3", "--outcome", "prevalence")
    done = hivabm(
        "sensitivity",
        "culture",
        *vary,
        "--method",
        method,
        "--samples",
        16,
        "--workers",
        1,
        "--out",
        tmp_path,
    )
    assert ("are rough" in done.stderr) == (method == "sobol")
    assert "beta (" in done.stdout.splitlines()[0]
    assert len(pd.read_csv(tmp_path / "samples.csv")) == {"prcc": 16, "sobol": 64}[method]
    assert pd.read_csv(tmp_path / "sensitivity.csv")["parameter"].tolist()[:2] == ["mu", "beta"]
    assert abm.read_results(tmp_path).summary["method"] == method and (tmp_path / "report.html").is_file()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("culture --vary betta=0:1", "Did you mean beta?"),
        ("culture --vary beta=1:0", "Write beta=0:1"),
        ("culture --vary beta", "needs bounds"),
        ("culture --vary alpha_w=0:30", "at most 1"),
        ("culture --vary beta=0:1 --outcome prevalance", "Did you mean prevalence?"),
        ("culture --vary beta=0:1 --outcome prevalence@1990", "outside the run"),
        ("culture --vary beta=0:1 --outcome total:prevalence", "only a count of events has a total"),
        ("culture --vary beta=0:1 --outcome r0 --by agents", "needs equations"),
        ("culture --vary beta=0:1 --samples 3", "need at least 8"),
        ("culture --vary beta=0:1 --samples 99999999", "over the limit"),
        ("culture --vary beta=0:1 --method morris", "Choose prcc or sobol"),
        ("kenya --vary initial_prevalence=0:0.01 --by ode", "has no equations"),
        ("stigma --vary sigma0=0.3:0.9 --vary sigma_max=0.5:1 --workers 1", "cannot run together"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_left_behind(tmp_path, arguments, words):
    done = hivabm("sensitivity", *arguments.split(), "--out", tmp_path / "out")
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert words in done.stderr


@pytest.mark.slow
def test_two_workers_give_exactly_what_one_does():
    scenario, vary = abm.load("culture", agents=2000), ["beta=0.1:0.2", "contacts.degree=1:3"]
    one, two = (abm.sensitivity(scenario, vary, samples=12, workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.indices, two.indices)


def test_a_parameter_may_have_the_name_of_an_outcome():
    infection = {"from": "S", "to": "I", "by": {"I": "r0"}}
    scenario = custom({"S": 99, "I": 1}, [flow("I", "S", 2)], [infection], parameters={"r0": 2})
    found = abm.sensitivity(scenario, ["r0=1:3"], outcome="r0", samples=10, workers=1)
    np.testing.assert_allclose(found.samples["r0"], found.samples["parameters.r0"] / 2)
    assert "rises most steadily with r0" in sensitivity_report(found).finding[0]
