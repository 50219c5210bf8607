"""Ronoh et al. 2020: the reproduction numbers of section 2.4, and the surfaces of Figures 6 and 7."""

from collections.abc import Iterator
from itertools import product
from math import sqrt

import numpy as np
import pandas as pd

from abm.analysis.equations import reproduction_number, system_of
from abm.analysis.reproduce.cases import stability, steady_states
from abm.analysis.reproduce.claims import (
    FORMULA,
    Claim,
    above,
    below,
    direction,
    either,
    last_digit,
    number,
    statement,
)
from abm.scenario import Scenario
from ode_reference.analysis import threshold
from ode_reference.models import youth

CONTROLS = {"rho_ht": "testing", "rho_c": "condom use", "rho_t": "adherence"}
PARTS = ("R_u", "R_a", "R_mf", "R_mm")
HIGH = 0.9
_POINTS = 9


def surfaces(scenario: Scenario) -> pd.DataFrame:
    """Figure 6's panels a to f: one control held low or high while the other two go from low to high."""
    values, rows = scenario.values(scenario.start), []
    for panel, (held, is_high) in zip("abcdef", product(CONTROLS, (False, True)), strict=True):
        axes = {name: np.linspace(values[name], HIGH, _POINTS) for name in CONTROLS}
        axes[held] = axes[held][[-1 if is_high else 0]]
        for point in product(*axes.values()):
            controls = dict(zip(CONTROLS, map(float, point), strict=True))
            model, y0, p = system_of(scenario, values | controls)
            numbers = {"printed": youth.printed_r0(p), "r0": threshold.reproduction_number(model, y0, p)}
            rows.append({"panel": panel, "held": held} | controls | numbers | youth.printed_parts(p))
    return pd.DataFrame(rows)


def claims(scenario: Scenario, grid: pd.DataFrame) -> Iterator[Claim]:
    yield from _section_2_4(scenario)
    yield from _steady_states(scenario)
    by_panel = grid.groupby("panel")["printed"]
    yield statement(
        "Figure 6: the panel in which eq. 7 is lowest on the whole", "b", str(by_panel.mean().idxmin())
    )
    yield above("Figure 6: the lowest value of eq. 7", 1, grid["printed"].min())
    high_testing = grid[grid["panel"] == "b"]
    for control, panel in (("rho_ht", "c"), ("rho_c", "b"), ("rho_t", "b")):
        along = grid[grid["panel"] == panel].groupby(control)[["printed", "r0"]].mean()
        note = f"The full next-generation number {direction(along['r0'])}."
        if control != "rho_ht":
            note += " In eq. 1, infectiousness grows with rho_c and rho_t."
        text = f"Figure 6({panel}): eq. 7 as {CONTROLS[control]} rises"
        yield statement(text, "falls", direction(along["printed"]), note)
    yield above("Figure 7(a): R_u sustains HIV; its lowest value", 1, high_testing["R_u"].min())
    for panel, part in zip("bcd", PARTS[1:], strict=True):
        yield below(
            f"Figure 7({panel}): {part} would not sustain HIV; its highest value", 1, high_testing[part].max()
        )


def _section_2_4(scenario: Scenario) -> Iterator[Claim]:
    p, counts = system_of(scenario)[2], scenario.initial
    R_f, R_m = youth.printed_uncontrolled(p, *([counts[f"S_{sex}u"], counts[f"S_{sex}a"]] for sex in "fm"))
    *by_sex, overall = (
        number(f"Section 2.4: {name} by eq. 9, with the starting counts", printed, computed, last_digit)
        for name, printed, computed in (
            ("R_0f", "22.9550", R_f),
            ("R_0m", "18.2021", R_m),
            ("R_0", "20.4409", sqrt(R_f * R_m)),
        )
    )
    yield from by_sex
    without_hiv = number(
        "Section 2.4: R_0 at the disease-free state",
        "20.4409",
        reproduction_number(scenario.change(dict.fromkeys(CONTROLS, 0))) or 0,
        last_digit,
        "The printed value puts the counts of 1990 where eq. 9 has the disease-free state.",
    )
    yield either(overall, without_hiv)
    full = reproduction_number(scenario) or 0
    note = f"The full next-generation matrix gives {full:.4f}."
    yield number("Section 2.4: R_c by eq. 7", "4.1003", youth.printed_r0(p), last_digit, note)
    yield number(
        "Eq. 7 is the control reproduction number",
        youth.printed_r0(p),
        full,
        FORMULA,
        "Eq. 7 leaves out lapses from T_a, and weighs infections of the tested with the negative attitude squared "
        "where eq. 1 has the positive one.",
    )


def _steady_states(scenario: Scenario) -> Iterator[Claim]:
    p, free = system_of(scenario)[2], steady_states(scenario)["disease-free"]
    for sex in "fm":
        for aware, printed in zip("ua", youth.printed_disease_free(youth.group(p, sex)), strict=True):
            state = f"S_{sex}{aware}"
            yield number(f"Section 2.3.3: {state} without HIV", printed, free.state[state], FORMULA)
    yield statement(
        "Section 2.4: the endemic state, with R_c above 1",
        "stable",
        stability(scenario, "endemic"),
        "Tested locally.",
    )
