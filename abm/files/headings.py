"""What the words at the head of a column say about it. Every pattern is matched to folded text."""

import re

from abm.files.cells import fold

YEAR = re.compile(
    r"(calendar |survey |ref |reference |data |dim )?(years?|yr|time|t|date|period|time ?period|timedim)"
    r"( (in )?years?| display)?|annee|ano|jahr|mwaka"
)
# The surest first: a table of countries may also name the region that each lies in.
PLACES = (
    re.compile(
        r"place|entity|location( name)?|geo name short|(geographic |geo ?)?area( ?name)?|ref area label"
    ),
    re.compile(r"(country|countries|nation|economy|pays|pais)( (or )?(name|area|region|territory|display))*"),
    re.compile(r"(region|county|province|district|state|site|city|town)( name)?"),
    re.compile(r"(country |area |iso |ref )?(code|id|area)|iso ?3?( code)?|spatialdim(valuecode)?"),
)
# Columns that say what a row measures, and in whom.
KIND = re.compile(
    r"(indicator|ind|series|measure|metric|variable|outcome|gho|cause|sex|gender|age|(sub|age )?group)"
    r"( name| display| label)?|dim ?(\d|sex|age)|units?( (of )?measure( label)?)?|age (min|max|from|to)"
)
REMARK = re.compile(r".*(source|note|comment|remark|reference|annotation).*")
# Numbers that are not data, and second spellings of numbers that are.
NOT_DATA = re.compile(
    r"(.* )?(id|uuid|code|m49)|date.+|most recent.*|.*valuecode"
    r"|run|index|unnamed \d+|formatted|display value|fact.*|.*footnotes?"
    r"|(start|end) ?year|timedimension.+|area level|data denominator|std ?(err|dev)|unit mult|decimals"
)
TOTAL = re.compile(r"(grand )?totals?|sum|mean|average|all( years)?")
BOUNDS = {
    "low": re.compile(r"\b(low(er)?( ?(bound|limit))?|lo|lb|lcl|lci|lwr|min(imum)?|nl)\b"),
    "high": re.compile(r"\b((high(er)?|upper)( ?(bound|limit))?|hi|ub|ucl|uci|upr|max(imum)?|nu)\b"),
}
INTERVAL = re.compile(r"\b(ci|ui|interval|range|bounds|uncertainty)\b")
FILLER = re.compile(
    r"\b(95 %|(estimates?|est|central|point|mid|mean|median|(data |obs )?val(ue)?s?|numeric(value)?|ci|ui|95|n"
    r"|confidence|uncertainty|interval|range|bounds)\b)"
)
UNITS = {
    "per-100000": re.compile(r"\bper (100 ?000|100k)\b"),
    "per-1000": re.compile(r"\bper (1 ?000|thousand)\b(?! 000)"),
    "percent": re.compile(r"%|\b(per ?cent(age)?|pct|per (100|hundred)\b(?! 000))"),
    "fraction": re.compile(r"\bfraction\b"),
    "millions": re.compile(r"\bmillions\b"),
    "thousands": re.compile(r"\b(thousands|000s)\b"),
    "count": re.compile(r"\b(number|count)\b"),
}


def bound_of(heading: str) -> str | None:
    """`low` or `high` if the heading could name a bound."""
    return next((side for side, pattern in BOUNDS.items() if pattern.search(fold(heading))), None)


def subject_of(heading: str, side: str | None = None) -> str:
    """What a heading is about, without the words that tell an estimate from its bound."""
    words = fold(heading)
    if side and (marks := list(BOUNDS[side].finditer(words))):
        words = words[: marks[-1].start()] + words[marks[-1].end() :]
    return " ".join(FILLER.sub("", words).split())


def unit_of(heading: str) -> str | None:
    words = fold(heading).replace("95 %", "")
    return next((unit for unit, pattern in UNITS.items() if pattern.search(words)), None)
