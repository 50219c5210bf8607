"""How the Kenya model stands beside the data, in plain words."""

import math
from collections import defaultdict

import pandas as pd

from abm.analysis.kenya_fit.assessment import Assessment
from abm.analysis.kenya_fit.contrasts import INHERITED_WIDOWS, contrasts
from abm.analysis.kenya_fit.evidence import KENYA, OLDEST, fact
from abm.analysis.kenya_fit.layers import LAYERS, infections_by_layer
from abm.report.findings import run_finding
from abm.results.results import Results

LIMITS = (
    "The model has no children, so no infection at birth: estimates for ages 15-24 include people who were "
    "infected then. It has no sex between men, no injecting and no migration. Years after the last estimate "
    "continue the latest services and behaviour, and are not a forecast. Bands and intervals show chance alone, "
    "not doubt about the parameters."
)
_NOT_A_PLACE = (
    "This population is not that of Kenya or Nyanza, so it is not compared with their estimates and surveys."
)
_GROUPS = {
    "all": "{people}",
    "never_in_union": "{people} never in a union",
    "in_union": "{people} in a union",
    "divorced_separated": "separated {people}",
    "widowed": "widowed {people}",
    "polygynous_union": "{people} in a polygynous union",
    "non_polygynous_union": "{people} in a monogamous union",
    "circumcised": "circumcised men",
    "uncircumcised": "uncircumcised men",
    "fsw": "sex workers",
    "hiv": "{people} with HIV",
    "aware": "{people} with a diagnosis",
    "on_art": "{people} on ART",
}
_MEASURES = {
    "hiv": "have HIV",
    "in_union": "in a union",
    "divorced_separated": "separated",
    "polygynous_union": "polygynous",
    "two_plus_partners": "2+ partners in a year",
    "pays_for_sex": "pay for sex",
    "husband_older_1_4": "husband older by 1-4",
    "husband_older_5_9": "husband older by 5-9",
    "husband_older_10_plus": "husband older by 10+",
    "aware": "diagnosed",
    "on_art": "on ART",
}
PEOPLE = {"female": "women", "male": "men", "both": "people"}


def kenya_finding(assessment: Assessment) -> list[str]:
    results = assessment.results
    first, *rest = run_finding(results)
    fit = [prevalence_fit(assessment), estimates_fit(assessment), ages_fit(assessment)]
    compared = " ".join(filter(None, fit)) or "No published estimate falls on this run's rows."
    said = [first, compared if assessment.place else _NOT_A_PLACE, patterns(assessment)]
    return [*filter(None, said), " ".join([*rest, layers_finding(results)]).strip()]


def prevalence_fit(assessment: Assessment) -> str:
    if not (errors := assessment.headlines.get("prevalence_rmse")):
        return ""
    by_place = " and ".join(f"{error:.2f} points for {place}" for place, error in errors.items())
    return f"Against UNAIDS's prevalence, {span(assessment.rows('prevalence'))}, the RMSE is {by_place}."


def estimates_fit(assessment: Assessment) -> str:
    found, said = assessment.headlines, []
    if count := found.get("bounded_targets"):
        said.append(
            f"{found['within_bounds_percent']:.0f}% of {count} other estimates are met within their bounds."
        )
    if (gap := found.get("population_gap_percent")) is not None:
        said.append(f"The adult population is never more than {gap:.1f}% from its projection.")
    return " ".join(said)


def ages_fit(assessment: Assessment) -> str:
    if (error := assessment.headlines.get("survey_rmse", {}).get(assessment.place)) is None:
        return ""
    return f"Against {assessment.place}'s surveys by sex and five-year band, the RMSE is {error:.2f} points."


def patterns(assessment: Assessment) -> str:
    ratios, pairs = assessment.headlines.get("prevalence_ratios", {}), contrasts(assessment.place or KENYA)
    by_year = defaultdict(list)
    for name, ratio in ratios.items():
        survey = f" (survey {ratio['data']:.1f})" if "data" in ratio else ""
        by_year[pairs[name].first.year].append(
            f"{' to '.join(pairs[name].words)} {ratio['model']:.1f}{survey}"
        )
    return " ".join(f"Ratios of prevalence in {year}: {'; '.join(said)}." for year, said in by_year.items())


def layers_finding(results: Results) -> str:
    totals = infections_by_layer(results.mean()).sum().sort_values(ascending=False)
    if not totals.sum():
        return ""
    shares = [f"{LAYERS[layer]} {percent(100 * n / totals.sum())}" for layer, n in totals.items() if n]
    return f"By layer: {', '.join(shares)}."


def inheritance_caution(inherited: float, other: float) -> str:
    """`inherited` and `other` are the model's prevalences among widows."""
    said = (
        "The one study of inheritance in the data (Agot et al. 2010, in Bondo) found about the same prevalence, "
        f"{fact('widow_hiv_prevalence'):g}%, in inherited and other widows."
    )
    if not math.isnan(inherited + other):
        said += (
            f" In the model's Nyanza in {INHERITED_WIDOWS.first.year}, it is {inherited:.0f}% in inherited widows "
            f"and {other:.0f}% in the others."
        )
    return f"{said} What the model says of cleansing and inheritance is assumed, not a measured effect."


def changes_note(assessment: Assessment) -> list[str]:
    """Warns that a gap from the data may be the scenario's own doing."""
    scenario = assessment.results.scenario
    off = [name for name, on in scenario.processes.items() if not on]
    if not (assessment.place and off):
        return []
    return [
        f"Switched off: {', '.join(off)}. The fit was made with every process on, so expect gaps from the data."
    ]


def who(row: pd.Series) -> str:
    group = _GROUPS.get(row["group"], row["group"].replace("_", " ")).format(people=PEOPLE[row["sex"]])
    return group if row["age_max"] == OLDEST else f"{group}, {row['age_min']}-{row['age_max']}"


def what(measure: str) -> str:
    return _MEASURES.get(measure, measure.replace("_", " "))


def span(rows: pd.DataFrame) -> str:
    return "-".join(dict.fromkeys(str(year) for year in (rows["year"].min(), rows["year"].max())))


def percent(share: float) -> str:
    return (
        f"{share:.0f}%"
        if abs(share) >= 10
        else f"{share:.1f}%"
        if abs(share) >= 0.1 or not share
        else f"{share:.1g}%"
    )
