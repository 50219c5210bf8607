"""Reproduces one paper or all five, with every paper's agents run together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from abm.analysis.reproduce import culture, siat, stigma, truckers, youth
from abm.analysis.reproduce.cases import Case, Cases, Findings
from abm.analysis.reproduce.claims import STATUSES, claims_table
from abm.errors import InputError, suggest
from abm.runs.compute import Compute
from abm.runs.simulate import run_many
from abm.scenario import Scenario


class Paper(Protocol):
    def scenarios(self) -> dict[str, Scenario]:
        """The cases that agents are run on, by name."""

    def assess(self, cases: Cases, /) -> Findings: ...


PAPERS: dict[str, Paper] = {
    "culture": culture,
    "siat": siat,
    "truckers": truckers,
    "youth": youth,
    "stigma": stigma,
}
# Fewer runs and longer steps than the scenarios' own, since there are some forty cases to simulate.
_EFFORT: dict[str, dict[str, float]] = {
    "siat": {"runs": 16, "step": 0.25},
    "truckers": {"runs": 10, "step": 0.25},
    "youth": {"runs": 10, "step": 0.25, "agents": 15_000},
    "stigma": {"runs": 10, "step": 0.25, "agents": 200_000},
}
Plan = dict[str, dict[str, Scenario]]
"""Each paper's cases."""


@dataclass(frozen=True, eq=False)
class Reproduction:
    papers: dict[str, Findings]
    summary: dict[str, Any]

    @property
    def claims(self) -> pd.DataFrame:
        return claims_table({paper: found.claims for paper, found in self.papers.items()})


def plan(paper: str | None, changes: Mapping[str, Any]) -> Plan:
    """`changes` are to how the agents are run: their number, runs, seed and step."""
    if paper is not None and paper not in PAPERS:
        raise InputError(f"{paper} is not one of the papers. {suggest(paper, PAPERS)}")
    return {
        name: {
            case: scenario.change({**_EFFORT.get(name, {}), **changes})
            for case, scenario in PAPERS[name].scenarios().items()
        }
        for name in ([paper] if paper else PAPERS)
    }


def reproduce(planned: Plan, compute: Compute) -> Reproduction:
    results = run_many([scenario for cases in planned.values() for scenario in cases.values()], compute)
    series = (result.series for result in results)
    papers = {
        paper: PAPERS[paper].assess({name: Case(scenario, next(series)) for name, scenario in cases.items()})
        for paper, cases in planned.items()
    }
    summaries = [result.summary for result in results]
    summary = {
        "seed": summaries[0]["seed"],
        "agents": max(each["agents"] for each in summaries),
        "runs": max(each["runs"] for each in summaries),
        "scale": None,
        "person_years": sum(each["person_years"] for each in summaries),
        "seconds": sum(each["seconds"] for each in summaries),
        "notes": list(dict.fromkeys(note for each in summaries for note in each["notes"])),
        "claims": {paper: len(found.claims) for paper, found in papers.items()},
        **{
            status: {paper: sum(c.status == status for c in found.claims) for paper, found in papers.items()}
            for status in STATUSES
        },
    }
    return Reproduction(papers, summary)


def curves(found: Findings) -> pd.DataFrame:
    """Every case's equations beside its agents' mean and the middle 95% of runs, in long form."""
    tables = {}
    for name, case in found.cases.items():
        table = case.ode.rename_axis(columns="measure").stack().to_frame("equations")
        if case.series is not None and not case.series.empty:
            runs = case.series.melt(["run", "time"], var_name="measure").groupby(["time", "measure"])["value"]
            table = table.assign(agents=runs.mean(), low=runs.quantile(0.025), high=runs.quantile(0.975))
        tables[name] = table
    return pd.concat(tables, names=["case"]).reset_index()
