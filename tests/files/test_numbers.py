import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.files.numbers import read_cell, read_year

NAN = np.nan


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1 600 000 [1 400 000\u20131 800 000]", (1_600_000, 1_400_000, 1_800_000)),
        ("6,9% (5,1-8,2)", (6.9, 5.1, 8.2)),
        ("6.7 (95% CI: 5.8 to 7.6)", (6.7, 5.8, 7.6)),
        ("6.7 [5.8, 7.6]", (6.7, 5.8, 7.6)),
        ("5 \u00b1 1", (5, 4, 6)),
        ("1.4 million [1.2 million-1.7 million]", (1.4e6, 1.2e6, 1.7e6)),
        ("1.4 [1.2-1.7] million", (1.4e6, 1.2e6, 1.7e6)),
        ("1.234,5", (1234.5, NAN, NAN)),
        ("1,234,567", (1_234_567, NAN, NAN)),
        ("1'234.5", (1234.5, NAN, NAN)),
        ("0,123", (0.123, NAN, NAN)),
        ("5.56E-02", (0.0556, NAN, NAN)),
        ("5.6*", (5.6, NAN, NAN)),
        ("<100", (NAN, 0, 100)),
        (">95", (NAN, 95, NAN)),
        ("86 [75->95]", (86, 75, NAN)),
        ("&lt;0.1 [&lt;0.1\u20130.2]", (NAN, 0, 0.2)),
        *((gap, (NAN, NAN, NAN)) for gap in ("", "..", "...", "\u2014", "n/a", "No data", "#N/A")),
    ],
)
def test_a_cell_reads_as_a_person_would_read_it(cell, expected):
    np.testing.assert_allclose(read_cell(cell, "point"), expected)


@pytest.mark.parametrize("cell", ["about 5", "5-7", "1.2.3", "12 34", "inf", "1e999", "#DIV/0!", "5,6,7"])
def test_what_is_no_number_is_not_read_as_one(cell):
    with pytest.raises(ValueError):
        read_cell(cell, "point")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.integers(0, 10**11), st.integers(0, 4), st.sampled_from([",.", ".,", " ,", " .", "'."]))
def test_any_countrys_way_of_writing_a_number_reads_back(digits, places, marks):
    number = digits / 10**places
    cell = f"{number:,.{places}f}".translate(str.maketrans(",.", marks))
    assert read_cell(cell, "comma" if marks[1] == "," else "point").value == pytest.approx(number)


@pytest.mark.parametrize(
    ("cell", "year"),
    [
        ("2019", 2019),
        ("2019.0", 2019),
        ("2019,5", 2019.5),
        ("2 019", 2019),
        ("2008/09", 2008.5),
        ("2019-01-01", 2019),
        ("2019-07-02", pytest.approx(2019.5, abs=0.003)),
        ("01/07/2019", None),
        ("1990-2018", None),
    ],
)
def test_years_are_read_unless_they_could_mean_two_things(cell, year):
    assert read_year(cell) == year
