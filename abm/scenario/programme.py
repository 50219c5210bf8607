"""Programmes: the `[[programme]]` tables of a Kenya scenario."""

from collections.abc import Sequence

from pydantic import Field

from abm.errors import InputError
from abm.scenario.parameters import Number
from abm.scenario.table import Table


class Programme(Table):
    kind: str
    start: Number
    coverage: Number = Field(ge=0, le=1)
    group: str = "all"
    unit_cost: Number | None = Field(None, ge=0)


def check_programmes(programmes: Sequence[Programme], start: float, end: float) -> None:
    for number, programme in enumerate(programmes, 1):
        if not start <= programme.start < end:
            raise InputError(
                f"programme[{number}].start is {programme.start:g}, outside the run's years "
                f"({start:g} to {end:g}). Change it, or the years."
            )
