"""Programmes: the `[[programme]]` tables of a Kenya scenario."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from abm.errors import InputError, suggest
from abm.scenario.parameters import Number
from abm.scenario.table import Table

GROUPS = {
    "all": "every adult",
    "women": "women",
    "men": "men",
    "youth": "people aged 15-24",
    "young_women": "women aged 15-24",
    "fsw": "female sex workers",
    "truckers": "long-distance truckers",
    "clients": "men who pay for sex in towns",
    "widows": "widows who have not remarried",
    "nyanza": "people in Nyanza",
}
_ONLY_WOMEN = ("women", "young_women", "fsw", "widows")
_ONLY_MEN = ("men", "truckers", "clients")


class Kind(NamedTuple):
    meaning: str
    cost_parameter: str | None
    """The model's parameter that stands in for a missing `unit_cost`."""
    cost_unit: str
    not_for: tuple[str, ...] = ()


KINDS = {
    "circumcision": Kind(
        "uncircumcised men under 50 without HIV are circumcised",
        "cost_circumcision",
        "procedure",
        _ONLY_WOMEN,
    ),
    "testing": Kind("people are offered a further HIV test each year", "cost_test", "test offered"),
    "treatment": Kind(
        "people with a diagnosis start or return to ART quickly, and lapse less often",
        "cost_retention",
        "person-year",
    ),
    "prep": Kind("people without HIV take PrEP", "cost_prep", "person-year"),
    "condoms": Kind("condoms are used more in casual and paid sex", "cost_condoms", "person-year"),
    "stigma": Kind("internalised and enacted stigma fall", "cost_stigma", "person-year"),
    "safe_cleansing": Kind("a rite without sex replaces cleansing", "cost_safe_rite", "rite", _ONLY_MEN),
    "inheritance_testing": Kind(
        "widow and inheritor test first, and form no union if only one has HIV",
        "cost_couple_test",
        "couple",
        _ONLY_MEN,
    ),
    "funding_cut": Kind("people lose routine testing, ART and medical circumcision", None, "person-year"),
}


class Programme(Table):
    kind: str
    start: Number
    end: Number | None = None
    coverage: Number
    group: str = "all"
    unit_cost: Number | None = Field(None, ge=0)

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        return _among(kind, list(KINDS), "kind of programme")

    @field_validator("group")
    @classmethod
    def _known_group(cls, group: str) -> str:
        return _among(group, list(GROUPS), "group")

    @field_validator("coverage")
    @classmethod
    def _a_share(cls, coverage: float) -> float:
        if not 0 <= coverage <= 1:
            raise ValueError(f"is {coverage:g}, but is a share from 0 to 1 (100%). Write 80% as 0.8")
        return coverage

    @model_validator(mode="after")
    def _can_reach_someone(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"ends in {self.end:g}, not after its start in {self.start:g}. Change one")
        if self.group in (not_for := KINDS[self.kind].not_for):
            others = ", ".join(group for group in GROUPS if group not in not_for)
            raise ValueError(
                f'is {self.kind}, which reaches nobody in group "{self.group}". Choose from {others}'
            )
        return self


def check_programmes(programmes: Sequence[Programme], start: float, end: float) -> None:
    for number, programme in enumerate(programmes, 1):
        if not start <= programme.start < end:
            raise InputError(
                f"programme[{number}].start is {programme.start:g}, outside the run's years "
                f"({start:g} to {end:g}). Change it, or the years."
            )


def _among(name: str, known: list[str], what: str) -> str:
    if name not in known:
        hint = suggest(name, known)
        listed = f" Choose from {', '.join(known)}" if hint.endswith("?") else ""
        raise ValueError(f'is "{name:.60}", which is not a {what}. {hint.rstrip(".")}{listed}')
    return name
