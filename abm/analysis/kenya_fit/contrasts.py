"""The surveys' patterns: pairs of groups, of which the first has HIV more often."""

from typing import NamedTuple

from abm.analysis.kenya_fit.census import Question
from abm.analysis.kenya_fit.evidence import NYANZA, OLDEST


class Contrast(NamedTuple):
    words: tuple[str, str]
    first: Question
    second: Question


def contrasts(region: str) -> dict[str, Contrast]:
    """Each is in the year, and at the ages, of the national survey that reported it."""

    def hiv(sex: str, group: str = "all", oldest: int = 49, year: int = 2003) -> Question:
        return Question(region, year, "hiv", sex, 15, oldest, group)

    return {
        "women_to_men": Contrast(("women", "men"), hiv("female"), hiv("male")),
        "young_women_to_young_men": Contrast(
            ("women aged 15-24", "men aged 15-24"),
            hiv("female", "all", 24, 2007),
            hiv("male", "all", 24, 2007),
        ),
        "widows_to_wives": Contrast(("widows", "wives"), hiv("female", "widowed"), hiv("female", "in_union")),
        "uncircumcised_to_circumcised": Contrast(
            ("uncircumcised men", "circumcised men"),
            hiv("male", "uncircumcised", 54),
            hiv("male", "circumcised", 54),
        ),
        "polygynous_to_monogamous": Contrast(
            ("people in polygynous unions", "people in monogamous unions"),
            hiv("both", "polygynous_union"),
            hiv("both", "non_polygynous_union"),
        ),
        "sex_workers_to_women": Contrast(
            ("sex workers", "all women"), hiv("female", "fsw", OLDEST), hiv("female")
        ),
        "truckers_to_men": Contrast(("truckers", "all men"), hiv("male", "truckers", OLDEST), hiv("male")),
    }


# Agot et al. 2010 found no such pattern in Bondo, which is in Nyanza.
INHERITED_WIDOWS = Contrast(
    ("inherited widows", "other widows"),
    Question(NYANZA, 2003, "hiv", "female", 15, 49, "inherited_widows"),
    Question(NYANZA, 2003, "hiv", "female", 15, 49, "other_widows"),
)
