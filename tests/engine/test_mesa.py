"""What a Mesa user expects to work."""

import pickle

import mesa
import networkx as nx
import pandas as pd
import pytest

import abm

SMALL = abm.load("culture", agents=300, years=1)


def test_select_over_people_finds_those_whom_the_results_count():
    simulation = abm.Simulation(SMALL)
    simulation.run_model()
    infected = simulation.agents.select(lambda person: person.state == "I")
    assert len(infected) == round(simulation.series["I"].iloc[-1] / simulation.world.scale) > 0
    assert all(isinstance(person, mesa.Agent) and person.hiv is True for person in infected)


def test_mesa_steps_the_processes():
    simulation = abm.Simulation(SMALL)
    assert isinstance(simulation, mesa.Model)
    assert all(isinstance(process, mesa.Agent) for process in simulation.processes)
    simulation.run_model()
    assert (simulation.steps, simulation.now) == (12, 2018)


def test_a_data_collector_reports_on_the_model_and_on_people():
    simulation = abm.Simulation(SMALL)
    collector = mesa.DataCollector(
        {"year": "now"}, agent_reporters={"sex": "sex"}, agenttype_reporters={abm.Person: {"state": "state"}}
    )
    simulation.step()
    collector.collect(simulation)
    people = simulation.people().set_index("id")
    assert collector.get_model_vars_dataframe()["year"].tolist() == [2017 + 1 / 12]
    assert collector.get_agent_vars_dataframe().loc[1, "sex"].to_dict() == people["sex"].to_dict()
    assert (
        collector.get_agenttype_vars_dataframe(abm.Person).loc[1, "state"].to_dict()
        == people["state"].to_dict()
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_batch_run_varies_a_parameter():
    rows = mesa.batch_run(
        abm.Simulation, {"scenario": SMALL, "beta": [0, 5]}, max_steps=50, display_progress=False
    )
    infections = pd.DataFrame(rows).groupby("beta")["new_infections"].max()
    assert infections[0] == 0 < infections[5]


def test_a_rule_written_for_one_person_changes_the_epidemic():
    def treat(person):
        if person.state in ("I", "D"):
            person.state = "V"
            person.treated_in = person.model.now

    simulation = abm.Simulation(SMALL, beta=5, theta2=0)
    simulation.agents.do(treat)
    simulation.run_model()
    assert simulation.series["new_infections"].sum() == 0
    assert simulation.agents.select(lambda person: getattr(person, "treated_in", None) == 2017)


def test_a_persons_own_attributes_set_their_rates_once_changed():
    simulation = abm.Simulation(SMALL, beta=5, Lambda=0, population={"attributes": "individual"})
    for practice in ("polygynous", "cleansed", "inherited"):
        simulation.agents.set(practice, False)
    simulation.run_model()
    assert simulation.series["new_infections"].sum() == 0


def test_a_view_of_someone_who_has_left_never_shows_their_successor():
    simulation = abm.Simulation("siat", agents=50, mu=50, Lambda=5e6, years=1)
    person = next(iter(simulation.agents))
    simulation.run_model()
    assert not person.alive
    with pytest.raises(abm.InputError, match="died or left"):
        _ = person.state


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [("state", "X", "not a state"), ("hiv", True, "cannot be set"), ("stigma", "high", "should be a number")],
)
def test_an_impossible_change_to_a_person_is_refused(attribute, value, cause):
    with pytest.raises(abm.InputError, match=cause):
        setattr(next(iter(abm.Simulation(SMALL).agents)), attribute, value)


def test_a_pickled_simulation_carries_on_as_the_original_does():
    simulation = abm.Simulation(SMALL, contacts={"kind": "partnerships"})
    simulation.step()
    assert simulation.agents
    copy = pickle.loads(pickle.dumps(simulation))
    for model in (simulation, copy):
        model.run_model()
    pd.testing.assert_frame_equal(copy.series, simulation.series)


def test_a_snapshot_is_a_graph_of_men_and_women():
    graph = abm.Simulation(SMALL, contacts={"kind": "partnerships"}).network()
    assert isinstance(graph, nx.Graph)
    assert graph.number_of_nodes() == 300
    assert all(graph.nodes[a]["sex"] != graph.nodes[b]["sex"] for a, b in graph.edges)
    assert dict(graph.degree) == nx.get_node_attributes(graph, "partners")
