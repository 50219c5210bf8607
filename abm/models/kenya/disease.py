"""The course of HIV. Each person has a reserve: the years they would live from now without treatment."""

import math

import numpy as np
from scipy.special import ndtri

from abm.engine.arrays import Column, Flags, Floats, Rows
from abm.models.kenya import codes
from abm.models.kenya.demography import bury
from abm.models.kenya.society import Society

STAGES = ("none", "acute", "chronic", "late")
_REFERENCE_AGE = 27


def infect(society: Society, rows: Rows, times: Floats) -> None:
    """Survival and infectiousness are the person's own luck, whenever and by whomever they are infected."""
    people, p = society.people, society.p
    ages = times - people["born"][rows]
    median = p["survival_years"] * np.exp(-p["survival_decline"] * (ages - _REFERENCE_AGE))
    survival = median * (-np.log2(society.streams.keyed("survival", rows))) ** (1 / p["survival_shape"])
    spread = p["infectiousness_spread"]
    people["virulence"][rows] = np.exp(
        spread * ndtri(society.streams.keyed("virulence", rows)) - spread**2 / 2
    )
    people["reserve"][rows] = survival + times - society.start
    people["infected_at"][rows] = times
    people["infected"][rows] = True
    people["state"][rows] = codes.UNDIAGNOSED
    society.cases = np.concatenate([society.cases, rows])


def windows_open(society: Society, rows: Rows) -> Column:
    """From when, counted from the step's start, each one's acts are still to be drawn.

    Someone infected in the last step makes up for the rest of it now, so that no part of the short acute
    stage is lost, however long the step.
    """
    people = society.people
    return (people["infected_at"].take(rows) - np.float32(society.start)) * ~people["settled"].take(rows)


def set_doses(society: Society) -> None:
    """Each person's infectiousness summed over their window, in years of the chronic stage."""
    people, p, cases = society.people, society.p, society.cases
    states = people["state"].take(cases)
    by_state = np.array([0, 1, 1, 1 - p["unsuppressed_efficacy"], 1 - p["art_efficacy"], 1], np.float32)
    doses = np.full(cases.size, society.step, np.float32)
    # Most are in the chronic stage for the whole step, and need no more working out.
    recent = people["infected_at"].take(cases) > society.start - p["acute_years"] - 2 * society.step
    failing = people["reserve"].take(cases) < max(p["late_years"], p["final_years"]) + society.step
    staged = (recent | failing).nonzero()[0]
    doses[staged] = _through_stages(society, cases[staged], states[staged])
    people["dose"][cases] = doses * by_state.take(states) * people["virulence"].take(cases)


def _through_stages(society: Society, rows: Rows, states: Column) -> Column:
    people, p = society.people, society.p
    reserves = np.where(states == codes.SUPPRESSED, np.float32(math.inf), people["reserve"][rows])
    opens = windows_open(society, rows)
    closes = np.minimum(reserves - p["final_years"], society.step)
    acute_ends = people["infected_at"][rows] - np.float32(society.start) + p["acute_years"]
    acute = np.maximum(np.minimum(closes, acute_ends) - opens, 0)
    late = np.maximum(closes - np.maximum(reserves - p["late_years"], opens + acute), 0)
    return np.maximum(closes - opens, 0) + (p["acute_risk"] - 1) * acute + (p["late_risk"] - 1) * late


def progress(society: Society) -> None:
    people, p, cases = society.people, society.p, society.cases
    if cases.size:
        states, reserves = people["state"].take(cases), people["reserve"].take(cases)
        speeds = np.array([0, -1, -1, -p["unsuppressed_progression"], 1, -1], np.float32) * society.step
        # Suppression rebuilds the reserve, year for year, up to a point.
        reserves = np.minimum(reserves + speeds.take(states), np.maximum(reserves, p["recovered_years"]))
        people["reserve"][cases] = reserves
        treated = on_art(states)
        _count_disability(society, reserves[~treated], int(np.count_nonzero(treated)))
        dying = reserves <= 0
        dying[treated] |= society.luck("death on ART", cases[treated]) < p["art_mortality"] * society.step
        rows = cases[dying]
        people["missed"][rows] = True
        society.tally["aids_deaths"] += rows.size
        society.tally["years_of_life_lost"] += rows.size * society.step / 2
        bury(society, rows)
    else:
        rows = cases
    society.tally["years_of_life_lost"] += society.missed * society.step
    society.missed += rows.size


def on_art(states: Column) -> Flags:
    return (states == codes.UNSUPPRESSED) | (states == codes.SUPPRESSED)


def stages(society: Society, rows: Rows) -> Rows:
    people, p = society.people, society.p
    acute = society.end - people["infected_at"][rows] < p["acute_years"]
    late = (people["reserve"][rows] < p["late_years"]) & (people["state"][rows] != codes.SUPPRESSED)
    return np.select([~people["infected"][rows], acute, late], [0, 1, 3], 2)


def _count_disability(society: Society, untreated_reserves: Column, treated: int) -> None:
    p = society.p
    late = np.count_nonzero(untreated_reserves < p["late_years"])
    ill = np.count_nonzero(untreated_reserves < max(p["symptomatic_years"], p["late_years"]))
    society.tally["years_with_disability"] += society.step * (
        p["disability_early"] * (untreated_reserves.size - ill)
        + p["disability_symptomatic"] * (ill - late)
        + p["disability_aids"] * late
        + p["disability_art"] * treated
    )
