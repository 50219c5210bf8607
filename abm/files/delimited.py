"""Text as rows of cells, whatever separates them."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from abm.errors import InputError
from abm.files.cells import PLAIN_NUMBER, Row, Sheet, filled_rows

# A heading (#), a spreadsheet's error (#REF!) and a person (#12) are not comments.
COMMENT = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?][,;\t]|\d+[,;\t]#\d)|%(?!.*[,;\t])[ %]|//)")
# Code fences, and the rule under a Markdown table's header.
DECORATION = re.compile(r"\s*(```.*|[|:+ ]*-{3}[-|:+ ]*)$")
# Braces hold an edge's attributes in networkx's edge lists.
ENCLOSED = re.compile(r'"[^"]*"|\{[^}]*\}')
WIDE_GAP = re.compile(" {2,}")
SAMPLE = 200


def split_text(text: str, path: Path, name: str = "") -> Sheet:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comment = _blank_comments(lines)
    separator = declared[1] if declared else _separator(lines)
    rows = filled_rows(_split(lines, separator, path))
    if comment and rows:
        # NumPy and network archives write the header as the last comment.
        header = filled_rows(_split([comment.cells[0]], separator, path))
        if header and _heads(header[0].cells, rows[0].cells):
            rows.insert(0, Row(comment.line, header[0].cells))
    return Sheet(name, rows, separator)


def _blank_comments(lines: list[str]) -> Row | None:
    """Empty the lines that hold no data, keeping their numbering. Return the last comment above the data."""
    last, started = None, False
    for index, line in enumerate(lines):
        if mark := COMMENT.match(line):
            last = last if started else Row(index + 1, [line[mark.end() :]])
        if mark or DECORATION.match(line):
            lines[index] = ""
        started = started or bool(lines[index].strip())
    return last


def _heads(names: list[str], first: list[str]) -> bool:
    has_number = [any(PLAIN_NUMBER.fullmatch(cell) for cell in cells) for cells in (names, first)]
    return len(names) == len(first) and has_number == [False, True]


def _separator(lines: list[str]) -> str:
    """Commas also stand inside numbers and names, so any other separator on most lines outranks them."""
    sample = [ENCLOSED.sub("x", line) for line in lines[: 10 * SAMPLE] if line.strip()][:SAMPLE]
    body = sample[-max(2, len(sample) // 2) :] if len(sample) < 12 else sample

    def on_most_lines(mark: str) -> bool:
        return 2 * sum(mark in line.strip(" ") for line in body) >= max(len(body), 1)

    for mark in "\t;|":
        if on_most_lines(mark):
            first = next(index for index, line in enumerate(sample) if mark in line)
            commas = {line.count(",") for line in sample[max(first - 1, 0) :]}
            only_in_text = first > 0 and len(commas) == 1 and commas != {0}
            return "," if only_in_text else mark
    return "," if on_most_lines(",") else " "


def _aligned(lines: list[str]) -> tuple[list[str], str]:
    """Where wide gaps part the columns on every line, a single space belongs to its cell."""
    lines = [line.replace("\t", "  ").strip() for line in lines]
    gaps = {
        len(WIDE_GAP.findall(line)) for line in lines[:SAMPLE] if line and (line != lines[0] or "  " in line)
    }
    if len(gaps) == 1 and gaps != {0}:
        return [WIDE_GAP.sub("\t", line) for line in lines], "\t"
    return lines, " "


def _split(lines: list[str], separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines, separator = _aligned(lines)
    elif separator == "|":
        lines = [line.strip().removeprefix("|") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # An open quotation mark swallows the rest of the file, its last line end included.
            if reader.line_num == len(lines) > start and cells[-1].endswith("\n"):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {start}: a cell never ends. Close its quotation mark, or remove it."
        ) from None
