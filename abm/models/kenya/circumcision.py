"""Medical circumcision of adults, by routine services and by programmes. Custom sets the share at entry."""

import numpy as np

from abm.models.kenya import codes
from abm.models.kenya.society import Society

_OLDEST = 50


def circumcise(society: Society) -> None:
    people, p, programmes = society.people, society.p, society.programmes
    if rate := p["circumcision_rate"] * society.on["circumcision"]:
        cohorts, ages = society.recent_cohorts()
        by_age = np.exp(-p["circumcision_decline"] * np.maximum(ages - codes.ADULT_AGE, 0))
        expected = by_age[:, None, None] * np.array([0, rate * society.step])
        men = society.everyone.events(society.streams["circumcision"], cohorts, expected)
        men = np.unique(men[people["alive"][men] & ~people["circumcised"][men]])
        men = men[~programmes.reach("funding_cut", men)]
        people["circumcised"][men] = True
        society.tally["care_cost"] += p["cost_circumcision"] * men.size
    if "circumcision" in programmes:
        rows = society.aged(codes.ADULT_AGE, _OLDEST)
        eligible = (people["sex"][rows] == codes.MALE) & ~(
            people["circumcised"][rows] | people["infected"][rows]
        )
        men = rows.start + eligible.nonzero()[0]
        people["circumcised"][men[programmes.reach("circumcision", men, pay=True)]] = True
