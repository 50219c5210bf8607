"""One place's rows, sorted into columns of cells by what they measure. No cell is read as a number yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from abm.files import headings
from abm.files.cells import Row, Sheet, fold
from abm.files.layout import Layout
from abm.files.numbers import interval_ends, is_missing, is_number


class Entry(NamedTuple):
    year: str
    cell: str
    line: int
    run: str


@dataclass
class Column:
    sheet: Sheet
    title: str
    parts: tuple[str, ...]
    entries: list[Entry]
    bounds: dict[str, "Column"] = field(default_factory=dict)

    @property
    def label(self) -> str:
        telling = [part for part in self.parts if headings.subject_of(part)]
        return ", ".join(telling or self.parts) or "value"

    @property
    def has_data(self) -> bool:
        return any(
            not is_missing(entry.cell) for part in (self, *self.bounds.values()) for entry in part.entries
        )


def sort_into_columns(layout: Layout, rows: list[Row], place_columns: Sequence[int]) -> list[Column]:
    measured = _measured_columns(layout, rows, place_columns)
    if layout.year_column is not None:
        rows = [row for row in rows if _is_observation(row, layout.year_column, measured)]
    kinds = _kind_columns(layout, rows, {*measured, *place_columns})
    run = next((c for c in range(len(layout.names)) if layout.name(c) == "run"), None)
    is_numbered = not any(layout.names) and len(measured) > 1 and not layout.years_across
    found: dict[tuple[str, ...], Column] = {}
    for row in rows:
        kind = tuple(_kind(layout, row, column) for column in kinds if row.at(column))
        for column in measured:
            heading = kind + layout.names[column] + (f"column {column + 1}",) * is_numbered
            year = (
                str(layout.years_across[column]) if layout.year_column is None else row.at(layout.year_column)
            )
            for parts, cell in _cells(heading, row.at(column), layout.name(column)):
                key = tuple(map(fold, parts)) + (() if layout.years_across else (str(column),))
                target = found.setdefault(key, Column(layout.sheet, layout.title, parts, []))
                target.entries.append(Entry(year, cell, row.line, "" if run is None else row.at(run)))
    return _attach_bounds(list(found.values()))


def _cells(heading: tuple[str, ...], cell: str, name: str) -> list[tuple[tuple[str, ...], str]]:
    """A cell under its heading. One under a heading such as "95% CI" is two: a low and a high."""
    if headings.INTERVAL.search(name) and (ends := interval_ends(cell)):
        return [((*heading, side), end) for side, end in zip(headings.BOUNDS, ends, strict=True)]
    return [(heading, cell)]


def _measured_columns(layout: Layout, rows: list[Row], place_columns: Sequence[int]) -> list[int]:
    if layout.years_across:
        return [c for c in layout.years_across if not headings.NOT_DATA.fullmatch(layout.name(c))]
    measured, names = [], set(map(layout.name, layout.other_columns))
    for column in layout.other_columns:
        name = layout.name(column)
        if name == "value" and "numericvalue" in names:
            continue  # The WHO gives each number twice.
        cells = [row.at(column) for row in rows if not is_missing(row.at(column))]
        is_label = any(p.fullmatch(name) for p in (headings.KIND, headings.NOT_DATA))
        is_label = is_label or (name != "t" and bool(headings.YEAR.fullmatch(name)))  # T is often a state.
        # An unheaded column among headed ones is a row counter.
        is_stray = not name and any(layout.names)
        mostly_numbers = 2 * sum(is_number(cell) or cell.lstrip("[(")[:1].isdigit() for cell in cells) >= len(
            cells
        )
        is_remark = headings.REMARK.fullmatch(name) and not any(map(is_number, cells))
        if mostly_numbers and not (is_label or is_stray or is_remark or column in place_columns):
            measured.append(column)
    return measured


def _is_observation(row: Row, year_column: int, measured: list[int]) -> bool:
    """Footnotes, repeated headers and totals are not. A row with numbers and a faulty year is."""
    if row.at(year_column)[:1].isdigit():
        return True
    openings = (fold(row.at(column)) for column in (0, year_column))
    is_aside = any(headings.TOTAL.fullmatch(words) or headings.REMARK.fullmatch(words) for words in openings)
    return not is_aside and any(is_number(row.at(column)) for column in measured)


def _kind_columns(layout: Layout, rows: list[Row], taken: set[int]) -> list[int]:
    """Columns headed as kinds, and then any other that tells apart two rows for one year."""
    others = [column for column in layout.other_columns if column not in taken]
    kinds = [column for column in others if headings.KIND.fullmatch(layout.name(column))]
    runs = [column for column in others if layout.name(column) == "run"]
    if layout.years_across and 0 in others and not kinds:
        kinds = [0]

    def distinct(columns: list[int]) -> int:
        year = [] if layout.year_column is None else [layout.year_column]
        return len({tuple(row.at(column) for column in columns + runs + year) for row in rows})

    for column in sorted(others, key=lambda c: bool(headings.REMARK.fullmatch(layout.name(c)))):
        is_counter = all(row.at(column).isdigit() for row in rows) and not layout.names[column]
        if not is_counter and distinct([*kinds, column]) > distinct(kinds):
            kinds.append(column)
    return sorted(kinds)


def _kind(layout: Layout, row: Row, column: int) -> str:
    cell = row.at(column)
    return f"{layout.name(column)} {cell}" if cell.isdigit() else cell


def _attach_bounds(columns: list[Column]) -> list[Column]:
    """A bound joins the estimate on the same subject. A bare `low` or `high` joins the one before it."""
    subjects = [headings.subject_of(" ".join(column.parts)) for column in columns]
    attached = set()
    for index, column in enumerate(columns):
        side = headings.bound_of(column.parts[-1]) if column.parts else None
        side = side or headings.bound_of(" ".join(column.parts))
        if not side:
            continue
        subject = headings.subject_of(" ".join(column.parts), side)
        nearest = [
            i for i in (*range(index - 1, -1, -1), *range(index + 1, len(columns))) if i not in attached
        ]
        owners = [i for i in nearest if subjects[i] == subject]
        if not owners:
            # Such as "prevalence (%)" beside "prevalence low", or "deaths" beside "lower".
            words = set(subject.split()) - {"%"}
            free = [i for i in nearest if not headings.bound_of(" ".join(columns[i].parts[-1:]))]
            owners = [i for i in free if columns[i].has_data and words <= set(subjects[i].split())]
        owner = next((columns[i] for i in owners if side not in columns[i].bounds), None)
        if owner:
            owner.bounds[side] = column
            attached.add(index)
    return [column for index, column in enumerate(columns) if index not in attached]
