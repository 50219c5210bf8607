"""Any table file as sheets of text: delimited text, a workbook, or a zip of tables as publishers send them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from abm import limits
from abm.errors import InputError
from abm.files.cells import Sheet, filled_rows
from abm.files.delimited import split_text
from abm.files.text import decode, read_bytes

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Excel's own formats 9 and 10 are 0% and 0.00%.
PERCENT_STYLE = re.compile(rb'<(\w+:)?xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%')
FAR_CORNER = re.compile(rb'<(\w+:)?dimension ref="[^"]*([A-Z]{3}\d+|\d{6})"')


def read_sheets(path: Path) -> list[Sheet]:
    """The file's tables. Its content says what kind it is, since names and extensions often mislead."""
    content = read_bytes(path)
    if content.startswith((ZIP, OLD_EXCEL)):
        sheets = _read_packed(content, path)
    else:
        text = decode(content, path)
        if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*\{)", text):
            raise InputError(f"{path} holds a web page, XML or JSON. Download the table as CSV or xlsx.")
        sheets = [split_text(text, path)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{path} is empty. Save or download it again.")
    return sheets if len(sheets) > 1 else [sheets[0]._replace(name="")]


def _read_packed(content: bytes, path: Path, is_inner: bool = False) -> list[Sheet]:
    try:
        if content.startswith(OLD_EXCEL):
            return list(_read_values(content, hides_formats=True))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read_archive(archive, content, path, is_inner)
    except InputError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). It may be damaged or have a password: "
            "save it again as xlsx or CSV."
        ) from None


def _read_archive(archive: zipfile.ZipFile, content: bytes, path: Path, is_inner: bool) -> list[Sheet]:
    if sum(member.file_size for member in archive.infolist()) > limits.DATA_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {limits.DATA_BYTES / 1e6:g} MB. "
            "Save only the part that you need."
        )
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    if tables := [name for name in names if name.lower().endswith((".csv", ".tsv"))]:
        return [split_text(decode(archive.read(name), path), path, name) for name in tables]
    books = [name for name in names if re.fullmatch(r"(?!xl/|word/|ppt/).*\.(xlsx?|ods)", name.lower())]
    if books and not is_inner:
        if len(books) > 1:
            raise InputError(f"{path} holds {len(books)} workbooks. Unzip it, and name one.")
        return _read_packed(archive.read(books[0]), path, is_inner=True)
    if "xl/workbook.xml" not in names:
        return list(_read_values(content, hides_formats=True))
    # The quick reader cannot see that a cell shows 0.056 as 5.6%, and fills in every cell up to a stray one.
    has_percents = "xl/styles.xml" in names and PERCENT_STYLE.search(archive.read("xl/styles.xml"))
    is_vast = any(FAR_CORNER.search(archive.open(n).read(4096)) for n in names if "worksheets/" in n)
    return list(_read_with_formats(content) if has_percents or is_vast else _read_values(content))


def _read_values(content: bytes, hides_formats: bool = False) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in workbook.sheet_names:
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield Sheet(name, filled_rows(enumerate((map(_as_typed, row) for row in rows), 1)), "", hides_formats)


def _read_with_formats(content: bytes) -> Iterator[Sheet]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions, not values.
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            rows = ([_as_typed(cell.value, cell.number_format or "") for cell in row] for row in sheet.rows)
            yield Sheet(sheet.title, filled_rows(enumerate(rows, 1)))


def _as_typed(value: object, number_format: str = "") -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    # A quoted or escaped percent sign is only shown: the number is not scaled.
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
    text = f"{value * 100 if is_percent else value:.15g}"
    # A fourth decimal keeps 1.234 from being taken for a thousand and more.
    return text + "0" * bool(re.search(r"\.\d{3}$", text)) + "%" * is_percent
