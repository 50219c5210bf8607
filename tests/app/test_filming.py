"""What the page is sent, against what the same scenario gives when nobody watches."""

import numpy as np
import pytest

import abm
from abm.app import limits
from abm.app.catalogue import Catalogue
from abm.app.choices import Choices
from abm.app.controls import controls_of
from abm.app.visitors import Visitor
from abm.scenario import bundled_names

CATALOGUE = Catalogue()
RUNGS = ("mixed", "attributes", "activity", "network")


def film(visitor, choices, frames, until, run=0):
    while len(frames) <= until:
        wanted = (run, len(frames), until + 1 - len(frames))
        frames += visitor.frames(CATALOGUE.scenario(choices), choices, *wanted)["frames"]
    return frames


def unwatched(choices, run=0):
    simulation = abm.Simulation(CATALOGUE.scenario(choices), run=run, trace=True, collect=False)
    simulation.run_model()
    return simulation


def rows_of(frames):
    return [frame["measures"] for frame in frames if frame["isRow"]]


def short(scenario, **more):
    return Choices(scenario=scenario, values={"years": 3, "agents": 200}, **more)


@pytest.mark.parametrize(("scenario", "steps"), [("classroom", 12), ("corridor", 36)])
def test_the_frames_add_up_to_the_people_their_partners_and_their_infections(scenario, steps):
    choices = short(scenario)
    states, pairs, infections = {}, set(), []
    for frame in film(Visitor(), choices, [], steps, run=2):
        states |= dict(zip(*frame["changed"].get("state", ([], [])), strict=True))
        states = {person: state for person, state in states.items() if person not in frame["left"]}
        pairs = pairs - set(frame["ended"]) | set(frame["formed"])
        infections += frame["infections"]
    simulation = unwatched(choices, run=2)
    assert states == simulation.people().set_index("id")["state"].to_dict()
    assert pairs == set(simulation.partnerships().itertuples(index=False, name=None))
    assert [target for _, _, target, _ in infections] == simulation.transmissions()["target"].tolist()


@pytest.mark.parametrize(
    ("scenario", "rung", "steps"),
    [("classroom", None, 12), ("stigma", "attributes", 36), ("culture", "mixed", 36), ("village", None, 36)],
)
def test_sliders_moved_in_mid_run_give_what_their_schedules_give(scenario, rung, steps):
    """So a link, a download and a restarted server all repeat what was seen."""
    controls = [c for c in controls_of(CATALOGUE.base(scenario)).values() if c.group == "parameter"]
    moves = [{"step": 4, "key": c.key, "value": max(0.9 * c.value, c.low)} for c in controls]
    for some in (moves[n : n + limits.CHANGES] for n in range(0, len(moves), limits.CHANGES)):
        visitor, after = Visitor(), short(scenario, rung=rung, changes=some)
        frames = film(visitor, short(scenario, rung=rung), [], 4)
        assert rows_of(film(visitor, after, frames, steps)) == unwatched(after).series.to_numpy().tolist()


def test_stopping_transmission_in_mid_run_stops_it_from_that_moment():
    stop = {"step": 8, "key": "alpha", "value": 0}
    choices = Choices(scenario="classroom", values={"cases": 50, "years": 4}, changes=[stop])
    times = [time for frame in film(Visitor(), choices, [], 16) for time, *_ in frame["infections"]]
    assert 1.5 < max(times) <= 2


def test_visitors_who_take_turns_each_keep_their_own_run():
    visits = [(Visitor(), short("classroom", seed=seed), []) for seed in (1, 2, 3)]
    for step in range(13):
        for visit in visits:
            film(*visit, step)
    for _, choices, frames in visits:
        assert rows_of(frames) == unwatched(choices).series.to_numpy().tolist()
    assert rows_of(visits[0][2]) != rows_of(visits[1][2])


def test_every_slider_holds_its_value_and_can_tell_it_from_a_tenth_more():
    for name in ("classroom", "culture", "stigma", "youth", "truckers", "sir", "village"):
        for control in controls_of(CATALOGUE.base(name)).values():
            assert control.low <= control.value <= control.high, (name, control)
            if control.group == "parameter" and control.value > 0:
                assert control.step <= control.value / 10, (name, control)


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_names())
def test_every_scenario_on_offer_plays_on_every_rung_within_the_limits(name):
    for rung in (None, *(RUNGS if CATALOGUE.base(name).has_equations else ())):
        frames = film(Visitor(), Choices(scenario=name, rung=rung), [], 2)
        assert 0 < len(frames[0]["joined"]) <= limits.PEOPLE
        assert np.isfinite(frames[-1]["measures"]).all()
