"""`hivabm reproduce`, with agents."""

import json

import pandas as pd
import pytest
from support import hivabm

PAPERS = ["culture", "siat", "truckers", "youth", "stigma"]


def reproduced(folder, *arguments):
    assert hivabm("reproduce", *arguments, "--workers", 1, "--out", folder).exit_code == 0
    return pd.read_csv(folder / "claims.csv", dtype=str)


def test_one_paper_writes_its_claims_and_their_tally(tmp_path):
    claims = reproduced(tmp_path, "culture", "--runs", 2, "--agents", 2000, "--no-report")
    assert list(claims) == ["paper", "claim", "printed", "computed", "status", "note"]
    assert set(claims["status"]) == {"reproduced", "differs", "undetermined"}
    assert claims["note"].str.contains("Tolerance: ").all()
    assert "-0.28533" in claims["printed"].to_list()
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (summary["runs"], summary["agents"], summary["claims"]) == (2, 2000, {"culture": len(claims)})
    for status, count in claims["status"].value_counts().items():
        assert summary[status] == {"culture": count}


@pytest.mark.parametrize(
    ("arguments", "said"), [(["stigme"], "Did you mean stigma?"), (["siat", "--runs", 0], "runs")]
)
def test_bad_input_is_named_and_nothing_is_written(arguments, said, tmp_path):
    ran = hivabm("reproduce", *arguments, "--out", tmp_path / "out")
    assert (ran.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert said in ran.output


@pytest.mark.slow
def test_a_page_is_drawn_even_from_one_run_of_too_few_agents(tmp_path):
    reproduced(tmp_path, "--runs", 1, "--agents", 20)
    assert "died out early in 1 of 1 runs" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_all_five_reproduce_and_the_agents_bands_hold_the_equations(tmp_path):
    claims = reproduced(tmp_path)
    assert len(claims) >= 60
    assert claims["paper"].unique().tolist() == PAPERS
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Undetermined, since the paper does not say enough" in page
    assert page.count("<img") == len(list(tmp_path.glob("*.png"))) > len(PAPERS)
    for paper in PAPERS:
        curves = pd.read_csv(tmp_path / f"{paper}-curves.csv").query("high > low")
        # A band misses the true mean only if nearly all ten runs fall on one side, about one time in a hundred.
        # Rows move together, and small counts are skewed, so a tenth may miss.
        right, wrong = (
            (factor * curves["equations"]).between(curves["low"], curves["high"]).mean()
            for factor in (1, 1.2)
        )
        assert right > 0.9 > wrong, paper
