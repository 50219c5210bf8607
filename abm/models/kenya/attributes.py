"""People and their partnerships as users see them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from abm.engine.arrays import Column, Rows
from abm.engine.world import ATTRIBUTES, OCCUPATIONS
from abm.errors import InputError, suggest
from abm.models.kenya import beginning, codes, corridor, disease, stigma
from abm.models.kenya.occupations import Occupations
from abm.models.kenya.society import Society
from abm.models.kenya.ties import Couples

NAMES = (
    *ATTRIBUTES,
    *("region", "in_union", "marital_status", "husband_older_by", "partners_past_year", "activity", "client"),
    *("stage", "disclosed", "stop", "km"),
)
_WORDS = {
    "sex": ("sex", codes.SEXES),
    "state": ("state", codes.STATES),
    "occupation": ("occupation", OCCUPATIONS),
    "region": ("region", codes.REGIONS),
    "marital_status": ("marital", codes.MARITAL_STATUSES),
}


def read(society: Society, occupations: Occupations, name: str, rows: Rows) -> Column:
    people = society.people
    women, men, _ = society.unions.couples
    match name:
        case _ if name in _WORDS:
            column, words = _WORDS[name]
            return np.array(words, object)[people[column][rows]]
        case "age":
            return society.ages(rows).astype(np.float64).round(3)
        case "hiv":
            return people["infected"][rows]
        case "stage":
            return np.array(disease.STAGES, object)[disease.stages(society, rows)]
        case "stigma":
            return stigma.felt(society, rows).round(4)
        case "in_union":
            return people["spouses"][rows] > 0
        case "widowed":
            return people["marital"][rows] == codes.WIDOWED
        case "polygynous":
            return (people["spouses"][rows] > 1) | np.isin(rows, women[people["spouses"][men] > 1])
        case "husband_older_by":
            gaps = np.full(people.capacity, np.nan)
            gaps[women] = people["born"][women] - people["born"][men]
            return gaps[rows].round(3)
        case "partners":
            return _count(society, current(society))[rows]
        case "partners_past_year":
            return _count(society, _distinct([*society.unions.past_year(), *society.casual.past_year()]))[
                rows
            ]
        case "km":
            return _kilometres(society, occupations)[rows].round(1)
        case "stop":
            kilometres = _kilometres(society, occupations)[rows]
            stops = corridor.nearest(np.nan_to_num(kilometres), np.arange(len(corridor.STOPS)))
            return np.where(np.isnan(kilometres), "", np.array(corridor.STOPS, object)[stops])
        case _:
            return people[name][rows]


def write(society: Society, name: str, rows: Rows, value: Any) -> None:
    people = society.people
    if name == "circumcised":
        if value and (people["sex"][rows] == codes.FEMALE).any():
            raise InputError("circumcised is for men. Select them first.")
        people["circumcised"][rows] = bool(value)
    elif name == "state":
        if value not in codes.STATES:
            raise InputError(f"{value!r} is not a state of kenya. {suggest(str(value), codes.STATES)}")
        if value != "susceptible":
            beginning.infect_now(society, rows[~people["infected"][rows]])
        elif people["infected"][rows].any():
            raise InputError("Someone with HIV cannot become susceptible again. Choose suppressed instead.")
        people["state"][rows] = codes.STATES.index(value)
    else:
        raise InputError(f"{name} follows from a person's life, and cannot be set. Set state or circumcised.")


def current(society: Society) -> Couples:
    """Unions and casual partnerships between the living. Paid sex and cleansing are acts, and do not last."""
    couples = _distinct([society.unions.couples, society.casual.couples])
    living = society.people["alive"][couples.women] & society.people["alive"][couples.men]
    return Couples(*(column[living] for column in couples))


def _distinct(tables: Iterable[Couples]) -> Couples:
    women, men, layers = (np.concatenate(column) for column in zip(*tables, strict=True))
    _, first = np.unique((women << 32) + men, return_index=True)
    return Couples(women[first], men[first], layers[first])


def _count(society: Society, couples: Couples) -> Column:
    return np.bincount(np.concatenate([couples.women, couples.men]), minlength=society.people.capacity)


def _kilometres(society: Society, occupations: Occupations) -> Column:
    """From Mombasa, for those on the corridor."""
    truckers, workers = occupations.truckers, occupations.roadside_workers
    kilometres = np.full(society.people.capacity, np.nan)
    kilometres[workers.holders] = corridor.KILOMETRES[corridor.stops_of_workers(workers.draws)]
    speed = society.p["trucker_speed"]
    kilometres[truckers.holders] = corridor.kilometres_of_truckers(truckers.draws, society.end, speed)
    return kilometres
