"""Testing and disclosure, ART, suppression, lapsing and return."""

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.models.kenya import codes, stigma
from abm.models.kenya.codes import DIAGNOSED, LAPSED, SUPPRESSED, UNDIAGNOSED, UNSUPPRESSED
from abm.models.kenya.disease import on_art
from abm.models.kenya.society import Society

# Where each state's own event leads. For the suppressed it is a rebound, and on ART one may also lapse.
_NEXT = np.array([0, DIAGNOSED, UNSUPPRESSED, SUPPRESSED, UNSUPPRESSED, UNSUPPRESSED], np.uint8)
_PROMPTLY = 4.0  # Events a year: within three months.


def attend(society: Society) -> None:
    people, p, cases = society.people, society.p, society.cases
    testing = p["testing_rate"] * society.on["testing"]
    tested = (people.count - cases.size) * (1 + p["testing_men"]) / 2 * testing * society.step
    society.tally["care_cost"] += (
        p["cost_test"] * tested * (1 - society.programmes.share_untested("funding_cut"))
    )
    if not cases.size:
        return
    states = people["state"].take(cases)
    society.tally["care_cost"] += p["cost_art"] * np.count_nonzero(on_art(states)) * society.step
    onward, lapsing, cut_off = _rates(society, states)
    # A chance of rate times step gives a mean wait of exactly 1/rate. The two ends of one draw compete fairly.
    draws, worst = society.luck("care", cases) / society.step, 1 + p["stigma_lapsing"]
    opposites = 1 / society.step - draws
    near = (
        (draws < onward * np.where(states == SUPPRESSED, worst, 1)) | (opposites < lapsing * worst + cut_off)
    ).nonzero()[0]
    if not near.size:
        return
    rows, states = cases[near], states[near]
    willing = _willingness(society, rows, states)
    slipping = 1 + p["stigma_lapsing"] * (1 - willing)
    moves = draws[near] < onward[near] * np.where(states == SUPPRESSED, slipping, willing)
    lapses = opposites[near] < lapsing[near] * slipping + cut_off[near]
    diagnose(society, rows[moves & (states == UNDIAGNOSED)])
    people["state"][rows[moves]] = _NEXT[states[moves]]
    people["state"][rows[lapses]] = LAPSED


def diagnose(society: Society, tested: Rows) -> None:
    people = society.people
    rows = tested[people["state"][tested] == UNDIAGNOSED]
    if rows.size:
        people["state"][rows] = DIAGNOSED
        chances = society.p["disclosure"] * (1 - stigma.felt(society, rows))
        people["disclosed"][rows] = society.has_trait("disclosure", rows, chances)


def _rates(society: Society, states: Column) -> tuple[Floats, Floats, Floats]:
    """For the wholly willing: each one's rate of their state's event, of lapsing, and of losing their supply."""
    p, cases, programmes = society.p, society.cases, society.programmes
    testing, starting = (
        p["testing_rate"] * society.on["testing"],
        p["art_start_rate"] * society.on["treatment"],
    )
    returning = p["return_rate"] * society.on["treatment"]
    well = [0, testing, starting, p["suppression_rate"], p["rebound_rate"], returning]
    ill = [0, testing * p["testing_when_ill"], *well[2:5], max(returning, starting)]
    reserves = society.people["reserve"].take(cases)
    onward = np.array(well + ill).take(states + np.uint8(len(well)) * (reserves < p["symptomatic_years"]))
    onward[(states == DIAGNOSED) & (reserves > p["art_threshold"])] = 0
    lapsing = np.array([0, 0, 0, p["lapse_rate"], p["lapse_rate"], 0]).take(states)
    cut_off = np.zeros(cases.size)
    if "funding_cut" in programmes:
        cut = programmes.reach("funding_cut", cases)
        onward[cut & ~on_art(states)] = 0
        cut_off[cut & on_art(states)] = _PROMPTLY
    if "testing" in programmes:
        onward += programmes.reach("testing", cases) & (states == UNDIAGNOSED)
    if "treatment" in programmes:
        helped = programmes.reach("treatment", cases)
        waiting = helped & ((states == DIAGNOSED) | (states == LAPSED))
        onward[waiting] = np.maximum(onward[waiting], _PROMPTLY)
        lapsing[helped] *= 1 - p["retention_effect"]
        cut_off[helped] = 0
    return onward, lapsing, cut_off


def _willingness(society: Society, rows: Rows, states: Column) -> Floats:
    p = society.p
    willing = 1 - p["stigma_effect"] * stigma.felt(society, rows)
    by_sex = np.where(society.people["sex"][rows] == codes.MALE, p["testing_men"], 1)
    to_test = by_sex * stigma.attitude(society, "testing", rows)
    return willing * np.where(states == UNDIAGNOSED, to_test, stigma.attitude(society, "treatment", rows))
