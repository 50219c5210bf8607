"""Each paper is written twice, apart. The two descriptions must be the same model."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.engine.compartments.declaration import Flow, mean_field
from abm.models.declarations import PAPERS
from ode_reference import MODELS


def draw_point(data, model):
    card = abm.load(model).card
    values = {
        name: data.draw(st.floats(0.01, described.max or 5), name)
        for name, described in card.parameters.items()
    }
    for name, described in card.parameters.items():
        if described.at_most:
            values[name] *= values[described.at_most] / (described.max or 5)
    counts = np.array([data.draw(st.floats(1, 1e4), state) for state in card.states])
    return values, counts


def both_sides(model, values, counts, stigma_share):
    reference, declaration = MODELS[model], PAPERS[model]
    drivers = dict.fromkeys(reference.drivers, stigma_share * values.get("sigma_max", 0))
    events = declaration.mean_events(values, 0, **drivers)
    return events, reference.rates(0, [*counts, *drivers.values()], SimpleNamespace(**values)), drivers


@pytest.mark.parametrize("model", PAPERS)
@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(data=st.data(), stigma_share=st.floats(0, 1))
def test_the_mean_field_of_a_declaration_is_the_papers_derivative(model, data, stigma_share):
    values, counts = draw_point(data, model)
    events, expected, drivers = both_sides(model, values, counts, stigma_share)
    states = PAPERS[model].states
    change, infections = mean_field(states, events, counts)
    deaths = sum(e.rate * counts[states.index(e.origin)] for e in events if isinstance(e, Flow) and e.tally)
    traits = PAPERS[model].traits(SimpleNamespace(**values))
    fading = [traits[name].fading * (traits[name].mean - present) for name, present in drivers.items()]

    assert states == MODELS[model].states
    rounding = 1e-12 * max(counts.max(), np.abs(change).max(), infections.max())
    np.testing.assert_allclose([*change, *fading], expected.change, rtol=1e-12, atol=rounding)
    np.testing.assert_allclose(infections.sum(), sum(expected.infections), rtol=1e-12, atol=rounding)
    assert deaths == pytest.approx(expected.hiv_deaths, rel=1e-12)


@pytest.mark.parametrize("model", PAPERS)
def test_any_one_flow_that_is_a_millionth_wrong_is_noticed(model):
    scenario = abm.load(model)
    values = dict.fromkeys(scenario.parameters, 0.3)
    counts = np.arange(1.0, len(scenario.initial) + 1)
    events, expected, _ = both_sides(model, values, counts, 0.5)
    for number, event in enumerate(events):
        if isinstance(event, Flow):
            wrong = [*events[:number], replace(event, rate=event.rate * 1.000001), *events[number + 1 :]]
            change, _ = mean_field(PAPERS[model].states, wrong, counts)
            assert np.abs(change - expected.change[: counts.size]).max() > 1e-9
