"""How a printed value and a computed one become a status."""

import math

import pytest

from abm.analysis.reproduce.claims import (
    above,
    assuming,
    claims_table,
    direction,
    either,
    last_digit,
    number,
    together,
    within,
)


@pytest.mark.parametrize(
    ("printed", "tolerance", "inside", "outside"),
    [
        ("65", last_digit, 65.6, 66.1),
        ("-0.47700", last_digit, -0.476996, -0.47698),
        ("2.09e-7", last_digit, 2.095e-7, 2.11e-7),
        ("-8", within(0.15), -6.9, -6.7),
        ("1", within(0.05), 1, math.nan),
    ],
)
def test_a_number_reproduces_only_within_its_tolerance(printed, tolerance, inside, outside):
    statuses = [number("", printed, computed, tolerance).status for computed in (inside, outside)]
    assert statuses == ["reproduced", "differs"]


def test_a_value_at_the_limit_is_not_above_it():
    assert [above("", 1, value).holds for value in (1, 1.01)] == [False, True]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 2, 2, 3], "rises"),
        ([1, 3, 2, 1], "rises, then falls"),
        ([-1, -2], "falls"),
        ([1, 1 + 1e-10, 1], "does not change"),
    ],
)
def test_a_direction_names_every_turn_and_ignores_the_solvers_error(values, words):
    assert direction(values) == words


def test_a_row_states_its_tolerance_and_what_agents_gave():
    table = claims_table({"siat": [number("peak", "100", 120, within(0.15), "Assumed.", simulated=118)]})
    assert table.to_dict("records") == [
        {
            "paper": "siat",
            "claim": "peak",
            "printed": "100",
            "computed": "120",
            "status": "differs",
            "note": "Assumed. Agents: 118. Tolerance: 15%.",
        }
    ]


HIT, MISS = number("hit", "1", 1, within(0.05)), number("miss", "1", 2, within(0.05), "Why.")
ASSUMED = assuming("its starting values", MISS)


def test_a_miss_that_rests_on_our_assumption_is_undetermined():
    assert assuming("its starting values", HIT).status == "reproduced"
    (row,) = claims_table({"siat": [ASSUMED]}).to_dict("records")
    assert row["status"] == "undetermined"
    assert "does not give its starting values" in row["note"]


@pytest.mark.parametrize(
    ("checks", "any_reading", "every_case"),
    [
        ((MISS, HIT), "reproduced", "differs"),
        ((MISS, ASSUMED), "undetermined", "differs"),
        ((ASSUMED, HIT), "reproduced", "undetermined"),
    ],
)
def test_one_reading_is_enough_but_every_case_must_hold(checks, any_reading, every_case):
    for ordered in (checks, checks[::-1]):
        assert (either(*ordered).status, together(*ordered).status) == (any_reading, every_case)


def test_the_reading_that_is_set_aside_stays_in_the_note():
    assert either(MISS, HIT).note == "Another reading (miss): 2. Why."
