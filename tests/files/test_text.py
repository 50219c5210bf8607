import codecs

import pytest

import abm
from abm.errors import InputError
from abm.files.cells import as_text
from abm.files.text import read_text

TEXT = "place,year\nC\u00f4te d\u2019Ivoire,1990\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_every_encoding_and_line_end_gives_the_same_text(saved, encoding, line_end):
    assert read_text(saved(TEXT.replace("\n", line_end), encoding=encoding)) == TEXT


def test_excels_macintosh_csv_keeps_its_accents(saved):
    assert read_text(saved(TEXT.replace("\n", "\r"), encoding="mac-roman")) == TEXT


def test_one_windows_byte_in_a_utf8_file_spoils_no_other_letter(saved):
    assert read_text(saved(codecs.BOM_UTF8 + "Zo\u00eb ".encode() + b"Zo\xeb")) == "Zo\u00eb Zo\u00eb"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_by_notepad_reads_the_same(saved, encoding):
    text = 'extends = "culture"\r\ntitle = "Caf\u00e9"\r\n[parameters]\r\nalpha_w = 0.1\r\n'
    scenario = abm.load(saved(text, "mine.toml", encoding))
    assert (scenario.title, scenario.parameters["alpha_w"]) == ("Caf\u00e9", 0.1)


def test_what_cannot_be_read_as_text_is_named(saved, tmp_path):
    for path, limit, words in [
        (saved("a", "kenya.csv").with_name("keyna.csv"), 99, "no such file. Did you mean kenya.csv"),
        (tmp_path, 99, "is a folder"),
        (saved("x" * 100, "long.csv"), 99, "over the limit"),
        (saved(b"\x89PNG\r\n", "picture.csv"), 99, "not a text file"),
        (saved(b"\xff\xfea\x00b", "cut.csv"), 99, "damaged"),
    ]:
        with pytest.raises(InputError, match=words):
            read_text(path, limit)


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_a_formula_is_kept_as_text(cell):
    assert as_text(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["Kenya", "-1.5", "+2e3", "a=b", ""])
def test_plain_text_and_numbers_are_left_alone(cell):
    assert as_text(cell) == cell
