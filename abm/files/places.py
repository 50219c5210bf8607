"""Which rows of a table belong to which place."""

from collections import defaultdict

from abm.files import headings
from abm.files.cells import Row, fold
from abm.files.layout import Layout
from abm.files.numbers import is_number

# The names under which publishers list one place.
_OTHER_NAMES = (
    "kenya|ken",
    "world|global",
    "eswatini|swaziland",
    "cote d ivoire|ivory coast",
    "democratic republic of the congo|democratic republic of congo|congo dem rep|dr congo|drc",
    "congo|congo rep|republic of the congo",
    "tanzania|united republic of tanzania",
    "cabo verde|cape verde",
    "gambia|gambia the|the gambia",
    "viet nam|vietnam",
    "turkiye|turkey",
    "czechia|czech republic",
    "russia|russian federation",
    "laos|lao pdr|lao people s democratic republic",
    "south korea|korea rep|republic of korea",
    "united states|united states of america|usa",
    "united kingdom|united kingdom of great britain and northern ireland|uk",
)


def places_named(wanted: str, codes: dict[str, set[str]]) -> list[str]:
    """The places that have this folded name, or else this code, or else another of its names."""
    others = next((names for line in _OTHER_NAMES if wanted in (names := line.split("|"))), [])
    return (
        [name for name in codes if fold(name) == wanted]
        or [name for name in codes if wanted in codes[name]]
        or [name for name in codes if fold(name) in others]
    )


def rows_by_place(layout: Layout, wanted: str) -> tuple[dict[str, list[Row]], list[int]]:
    """The rows of each place, and the columns that name it (its name first, then its codes)."""
    columns = _place_columns(layout, wanted)
    if not columns:
        return {}, []
    rows: dict[str, list[Row]] = defaultdict(list)
    spellings: dict[str, str] = {}
    place = ""
    for row in layout.rows:
        if cell := row.at(columns[0]):  # Otherwise the cell above is merged over this one.
            place = spellings.get(cell) or spellings.setdefault(fold(cell), cell)
            spellings[cell] = place
        is_footnote = len(row.cells) == 1 and layout.year_column is not None
        if place and not is_footnote and not headings.TOTAL.fullmatch(fold(row.at(layout.year_column or 0))):
            rows[place].append(row)
    return dict(rows), columns


def _place_columns(layout: Layout, wanted: str) -> list[int]:
    """Columns headed as places, or else any in which the wanted place stands, or else unheaded names."""
    others = [c for c in layout.other_columns if any(row.at(c) for row in layout.rows)]
    named = [c for pattern in headings.PLACES for c in others if pattern.fullmatch(layout.name(c))]
    texts = {c: {row.at(c) for row in layout.rows} - {""} for c in others}
    texts = {c: cells for c, cells in texts.items() if 2 * sum(map(is_number, cells)) < len(cells)}
    named = [c for c in named if c in texts]
    holding = [c for c, cells in texts.items() if wanted in map(fold, cells)]
    if named:
        return list(dict.fromkeys(named))
    unheaded = [c for c in texts if not layout.names[c] and layout.year_column is not None]
    # Codes are in capitals, and names are not.
    return sorted({*holding, *unheaded}, key=lambda c: sum(map(str.isupper, texts[c])) / len(texts[c]))
