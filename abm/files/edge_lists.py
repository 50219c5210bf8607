"""The pairs of people in an edge list, with or without a header."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from abm.errors import InputError
from abm.files.cells import PLAIN_NUMBER, Row, Sheet, fold
from abm.files.sheets import read_sheets

WOMEN = {"female", "f", "woman", "women", "w", "wife"}
MEN = {"male", "m", "man", "men", "husband"}
# Names for the two ends of a contact, the surest first.
END_NAMES = (
    re.compile(r"\b(source|target|from|to|src|dst|ego|alter|head|tail|seller|buyer|fromnodeid|tonodeid)\b"),
    re.compile(r"\b((fe)?male|(wo)?m[ae]n|wife|husband|client|worker|fsw|index|infect(or|ee))\b"),
    re.compile(
        r"^(node|vertex|person|partner|contact|individual|agent|actor|id|name|[pnv](?= ?\d))( ?(id|\w))*$"
    ),
    re.compile(r"^[uvijab]$"),
)
NOBODY = re.compile(r"|-|NA|NaN|nan|n/a|#?N/A|#[A-Z/0]+[!?]")
DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*")
TOP = 30


class Pairs(NamedTuple):
    ends: list[tuple[str, str]]
    women: int | None
    """Which end of every pair is a woman, where the header names one column for each sex."""


def read_pairs(path: Path) -> Pairs:
    sheet = _choose_sheet(read_sheets(path), path)
    header, columns = _find_header(sheet.rows) or _unnamed_columns(sheet.rows, path)
    rows = [row for row in sheet.rows if row.line > header.line]
    if rows and header.cells and not any(fold(rows[0].at(column)) for column in columns):
        rows.pop(0)  # A row of units.
    if rows and fold(rows[-1].cells[0]) in ("total", "totals", "sum"):
        rows.pop()
    _refuse_matrix(rows, path)
    ends = []
    for row in rows:
        first, second = (_label(row.at(column)) for column in columns)
        if any(re.fullmatch(r"\d[.,]\d{1,5}E\+[1-9]\d", row.at(column)) for column in columns):
            raise InputError(
                f"{path}, {sheet.where(row.line)}: a spreadsheet has rounded a long id, as in 1.23457E+11, so people "
                "cannot be told apart. Save it again with the ids formatted as text."
            )
        if NOBODY.fullmatch(first) or NOBODY.fullmatch(second):
            raise InputError(
                f"{path}, {sheet.where(row.line)}: a contact needs two people, in columns {columns[0] + 1} and "
                f"{columns[1] + 1}, but the line holds '{' '.join(row.cells)[:60]}'. Complete it or remove it."
            )
        ends.append((first, second))
    _refuse_second_spellings(ends, path)
    sexes = [set(fold(header.at(column)).split()) for column in columns]
    women = next((end for end in (0, 1) if sexes[end] & WOMEN and sexes[1 - end] & MEN), None)
    return Pairs(ends, women)


def _choose_sheet(sheets: list[Sheet], path: Path) -> Sheet:
    tables = [sheet for sheet in sheets if len(sheet.rows[-1].cells) > 1] or sheets[:1]
    if len(tables) > 1:
        tables = [sheet for sheet in tables if _find_header(sheet.rows)] or tables
    if len(tables) > 1:
        raise InputError(
            f"{path} has several sheets that could hold the contacts: {', '.join(s.name for s in tables)}. "
            "Save the right one as a file of its own."
        )
    return tables[0]


def _find_header(rows: list[Row]) -> tuple[Row, list[int]] | None:
    """The first row that names two ends, in words that are not themselves people further down."""
    for index, row in enumerate(rows[:TOP]):
        names = [fold(cell) for cell in row.cells]
        named = [column for pattern in END_NAMES for column, name in enumerate(names) if pattern.search(name)]
        columns = sorted(list(dict.fromkeys(named))[:2])
        below = rows[index + 1 :]
        if (
            len(columns) == 2
            and (below or not index)
            and not _looks_like_data([row.at(c) for c in columns], below, columns)
        ):
            return row, columns
    return None


def _looks_like_data(cells: list[str], below: list[Row], columns: list[int]) -> bool:
    people = {row.at(column) for row in below for column in columns}
    shapes = {re.sub(r"\d+", "0", person) for person in people}
    is_letter_among_letters = all(len(person) == 1 and person.isalpha() for person in people)
    return any(cell in people or re.sub(r"\d+", "0", cell) in shapes for cell in cells) or (
        bool(people) and is_letter_among_letters and all(len(cell) == 1 for cell in cells)
    )


def _unnamed_columns(rows: list[Row], path: Path) -> tuple[Row, list[int]]:
    """The first two columns that are not dates, below any titles. Words above numbers are their heading."""
    dates = [column for column, cell in enumerate(rows[-1].cells) if DATE.fullmatch(cell)]
    columns = [c for c in range(len(rows[-1].cells)) if c not in dates and any(row.at(c) for row in rows)][:2]
    if dates and len(columns) < 2:
        raise InputError(
            f"{path} has dates where people should be. Give two people on each line, such as 1,2."
        )
    columns = columns if len(columns) == 2 else [0, 1]
    body = rows[len(rows) // 2 :]
    numbered = [c for c in range(len(rows[-1].cells)) if all(re.search(r"\d", row.at(c)) for row in body)]
    counted = [c for c in numbered if all(PLAIN_NUMBER.fullmatch(row.at(c)) for row in body)]
    header = Row(0, [])
    for row in rows[:TOP]:
        if (
            PLAIN_NUMBER.fullmatch(row.cells[0])
            and header.line == 0
            and row.width > 1
            and len(row.cells) == 1
        ):
            return header, columns  # Half a contact, not a title.
        if (
            all(row.at(column) for column in columns)
            and all(re.search(r"\d", row.at(column) or "0") for column in numbered)
            and all(PLAIN_NUMBER.fullmatch(row.at(column) or "0") for column in counted)
        ):
            return header, columns
        header = row
    raise InputError(f"{path} holds no contacts. Give two people on each line, such as 1,2.")


def _refuse_matrix(rows: list[Row], path: Path) -> None:
    width = len(rows[-1].cells) if rows else 0
    is_square = width > 2 and abs(len(rows) - width) <= 1
    if is_square and all(set(row.cells[1:]) <= {"0", "1", ""} for row in rows[1:]):
        raise InputError(f"{path} looks like an adjacency matrix. Give two people on each line, or GraphML.")


def _refuse_second_spellings(ends: list[tuple[str, str]], path: Path) -> None:
    """Short labels and codes may differ by case on purpose. Names do not."""
    spellings: dict[str, str] = {}
    for person in dict.fromkeys(person for pair in ends for person in pair):
        is_name = len(person) > 3 and not re.search(r"\d", person)
        if is_name and (person.islower() or person.isupper() or person.istitle()):
            other = spellings.setdefault(person.casefold().rstrip("."), person)
            if other != person:
                raise InputError(
                    f"{path}: '{other}' and '{person}' could be one person or two. "
                    "Spell them alike, or give one another name."
                )


def _label(cell: str) -> str:
    """Spreadsheets, data frames and NumPy turn the person 1200 into 1200.0, 1,200 or 1.2e+03."""
    if cell.isalnum():
        return cell
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", cell):
        return re.sub("[, ]", "", cell)
    if re.fullmatch(r"\d+\.0+|\d(\.\d+)?[eE]\+[01]\d", cell) and Decimal(cell) == int(Decimal(cell)):
        return str(int(Decimal(cell)))
    return cell
