"""A user's text on its way into and out of a spreadsheet cell."""

import re
import unicodedata

FORMULA_STARTS = ("=", "+", "-", "@")
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_text(cell: str) -> str:
    """The cell, with a leading apostrophe if a spreadsheet would otherwise run it as a formula."""
    is_formula = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(FORMULA_STARTS)
    return f"'{cell}" if is_formula and not PLAIN_NUMBER.fullmatch(cell) else cell


def fold(text: str) -> str:
    """Text as it is compared: lower-case words, without accents or punctuation. The percent sign is a word."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+\+?|%", letters.casefold()))
