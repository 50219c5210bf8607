"""The page: a section for each paper, with what differs in view and what reproduces folded away."""

from collections.abc import Sequence
from typing import Protocol

import pandas as pd

from abm.analysis.reproduce.cases import Findings
from abm.analysis.reproduce.claims import STATUSES, Claim
from abm.analysis.reproduce.papers import Reproduction
from abm.report.page import Figure, Report, Section, Table, cell
from abm.report.reproduce import culture, siat, stigma, truckers, youth
from abm.report.reproduce.findings import paper_tally, tally


class Pages(Protocol):
    TITLE: str

    def headline(self, found: Findings) -> str: ...

    def parts(self, found: Findings) -> list[str | Figure | Table]: ...


_PAGES: dict[str, Pages] = {
    "culture": culture,
    "siat": siat,
    "truckers": truckers,
    "youth": youth,
    "stigma": stigma,
}
_HOW_TO_READ = [
    "A claim reproduces if the value computed from the paper's own equations lies within the stated tolerance of "
    "the printed one, on any reasonable reading. It is undetermined if it misses but the check rests on something "
    "that the paper does not give, such as starting values. Otherwise it differs, often by a slip of the pen. Each "
    "printed claim counts once, and its note gives the working and the other readings. The counts are not a score: "
    "one slip can account for several differences.",
    "In the figures a line is the equations, a band holds the middle 95% of the agents' runs, and points are data. "
    "claims.csv has every claim, and the other CSV files have the numbers behind each figure.",
]


def reproduction_report(reproduction: Reproduction) -> Report:
    papers = reproduction.papers
    headlines = {name: f"{_PAGES[name].headline(found)}." for name, found in papers.items()}
    sections = [_section(_PAGES[name], found) for name, found in papers.items()]
    if len(papers) == 1:
        title, finding = sections[0].title, list(headlines.values())
        sections = [Section("The paper, redone", sections[0].parts)]
    else:
        title = "Five models of HIV in Kenya, reproduced"
        finding = [f"{paper_tally(reproduction, name)}. {headline}" for name, headline in headlines.items()]
    return Report(
        title,
        [tally(reproduction), *finding],
        [Section("How to read this", _HOW_TO_READ), *sections],
        reproduction.summary["notes"],
    )


def _section(pages: Pages, found: Findings) -> Section:
    scenario = next(iter(found.cases.values())).scenario
    runs = f"Runs of each case: {scenario.runs:,}, with {scenario.size:,} agents, from seed {scenario.seed}."
    reproduced, differing, undetermined = (
        [claim for claim in found.claims if claim.status == status] for status in STATUSES
    )
    tables: list[str | Table] = []
    for heading, claims in (
        ("Where print and equations part ways", differing),
        ("Undetermined, since the paper does not say enough", undetermined),
    ):
        if claims:
            tables += [f"{heading} ({len(claims)} of {len(found.claims)} claims):", Table(_rows(claims))]
    tables.append(Table(_rows(reproduced), f"The {len(reproduced)} claims that reproduce", folded=True))
    return Section(pages.TITLE, [scenario.card.citation, runs, *pages.parts(found), *tables])


def _rows(claims: Sequence[Claim]) -> pd.DataFrame:
    rows = [(c.text, c.printed, c.computed, cell(c.simulated), c.tolerance, c.working) for c in claims]
    table = pd.DataFrame(rows, columns=["claim", "printed", "computed", "agents", "tolerance", "note"])
    return table.loc[:, (table != "").any()]
