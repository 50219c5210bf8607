"""Kimulu et al. 2022's Figures 2 to 22 under both mixings, and where the epidemic would persist."""

from abm.analysis.reproduce.cases import Findings
from abm.analysis.reproduce.claims import direction
from abm.analysis.reproduce.truckers import LEVELS, MIXINGS, SWEEPS, case_name, person_years
from abm.figures.style import GREY, label, new_figure, shared_legend
from abm.report.page import Figure, Table
from abm.report.reproduce.drawing import Panel, cases_figure

TITLE = "Truckers and sex workers on the Northern Corridor (Kimulu et al. 2022)"
_READING = (
    "The paper prints no starting values and no population unit, so only directions can be checked. A class "
    "rises with funding if the area under its curve over 30 years rises at each of four levels. Its equations have "
    "each group infect itself (as printed), while its text has truckers and sex workers infect each other (cross-sex)."
)
_FUNDED = {
    "circumcision": "kappa",
    "uncircumcised truckers' treatment": "kappa1",
    "circumcised truckers' treatment": "kappa2",
    "sex workers' treatment": "kappa3",
    "all": "all",
}
_LEVEL_NAMES = ("no funding", "a third", "two thirds", "full funding")


def headline(found: Findings) -> str:
    thresholds = found.tables["thresholds"]
    factors = thresholds.groupby("mixing")["factor"].min()
    return f"HIV would need {factors.min():.1f} to {factors.max():.1f} times the printed transmission rates to persist"


def parts(found: Findings) -> list[str | Figure | Table]:
    caption = "The three transmission rates, raised together by the factor, at which R0 reaches 1."
    return [
        _READING,
        *(_sweeps_figure(found, mixing) for mixing in MIXINGS),
        _persistence_figure(found),
        Table(found.tables["thresholds"].rename(columns={"r0": "R0"}), caption),
    ]


def _sweeps_figure(found: Findings, mixing: str) -> Figure:
    panels, agreeing = [], 0
    for number, funding, state, printed in SWEEPS:
        swept = [found.cases[case_name(mixing, funding, level)] for level in LEVELS]
        areas = [person_years(case, state) for case in swept]
        change = 100 * (areas[-1] / areas[0] - 1)
        agrees = direction(areas) == printed
        agreeing += agrees
        title = f"{number}. {state}, {_FUNDED[funding]}: {change:+.2g}%" + f" (text: {printed})" * (
            not agrees
        )
        panels.append(Panel(state, dict(zip(_LEVEL_NAMES, swept, strict=True)), title))
    return cases_figure(
        f"truckers-{mixing.replace(' ', '-')}",
        f"Mixing {mixing}: {agreeing} of the {len(SWEEPS)} figures move the way that the text says",
        panels,
        "Figures 2 to 22. kappa funds circumcision; kappa1, kappa2 and kappa3 fund treatment of uncircumcised "
        "truckers, circumcised truckers and sex workers. The percentage is full funding's change to the area under "
        "the curve. Agents are run without funding and with full funding.",
        height=1.9,
    )


def _persistence_figure(found: Findings) -> Figure:
    figure, (panel,) = new_figure(headline(found))
    for mixing, rows in found.tables["persistence"].groupby("mixing"):
        panel.plot(rows["factor"], rows["prevalence"], lw=2, label=mixing)
    panel.axvline(1, color=GREY, ls=":", label="the printed rates")
    label(
        panel, x="transmission rates, as a multiple of Table 1's, without funding", y="endemic prevalence (%)"
    )
    shared_legend(figure)
    return Figure("truckers-persistence", figure)
