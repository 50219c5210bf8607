"""Casual partnerships, which may overlap each other and a marriage. The more active form more."""

import numpy as np

from abm.engine.arrays import Flags, Floats, Rows
from abm.models.kenya import codes
from abm.models.kenya.cohorts import NOBODY, first_chosen
from abm.models.kenya.society import Society

_SUITORS = 2
_PEAK_AGE = 20


def pair(society: Society) -> None:
    p = society.p
    cohorts, ages = society.recent_cohorts()
    by_age = np.exp(-p["casual_decline"] * np.maximum(ages - _PEAK_AGE, 0))
    rate = p["casual_rate"] * society.fading(p["partners_remaining"]) * society.step
    expected = by_age[:, None, None] * np.array([[rate, 0], [rate * p["casual_nyanza"], 0]])
    women = society.by_activity.events(society.streams["casual"], cohorts, expected)
    # A woman may be drawn twice in a step, so these draws belong to the event and not to her.
    for_will, for_start, for_length = society.streams["casual terms"].random((3, women.size))
    events = _open_to_it(society, women, for_will, p["casual_married_women"]).nonzero()[0]
    if events.size:
        women = women[events]
        draws = society.tries("casual suitors", events, 4, _SUITORS)
        men = society.suitors(women, society.by_activity, p["casual_age_gap"], draws[:3])
        men = first_chosen(men, _open_to_it(society, men, draws[3], p["casual_married_men"]))
        ends = (
            society.start
            + society.step * for_start[events]
            - p["casual_years"] * np.log1p(-for_length[events])
        )
        met = men != NOBODY
        society.casual.add(women[met], men[met], codes.CASUAL, ends[met])
    # Partnerships are counted as they stand at a step's end, so their mean number does not depend on the step.
    society.casual.expire(society.end)


def _open_to_it(society: Society, rows: Rows, draws: Floats, if_married: float) -> Flags:
    people = society.people
    single = people["spouses"].take(rows) == 0
    started = people["debut_at"].take(rows) <= society.end
    return people["alive"].take(rows) & ((single & started) | (~single & (draws < if_married)))
