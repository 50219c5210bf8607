import pytest
from support import hivabm

import abm
from abm.analysis.fit.observations import observe
from abm.scenario import BUNDLED

TARGETS = BUNDLED / "data" / "kenya_targets.csv"


@pytest.fixture
def observed(tmp_path):
    def read(scenario, heading, cell, **options):
        path = tmp_path / "table.csv"
        path.write_text(f'year,"{heading}"\n2010,{cell}\n', encoding="utf-8")
        return observe(abm.load(scenario), path, **options)

    return read


@pytest.mark.parametrize(
    ("scenario", "heading", "cell", "options", "expected"),
    [
        (
            "kenya",
            "Prevalence of HIV, total (% of population ages 15-49)",
            0.4,
            {},
            ("prevalence_15_49", 0.4),
        ),
        ("kenya", "HIV prevalence - Sex: female - Age: 15-49", 7, {}, ("prevalence_women_15_49", 7)),
        (
            "kenya",
            "Incidence of HIV, ages 15-49 (per 1,000 uninfected)",
            16.27,
            {},
            ("incidence_15_49", 1.627),
        ),
        ("kenya", "Adult (15-49) incidence rate (per 100)", 1.82, {}, ("incidence_15_49", 1.82)),
        ("kenya", "AIDS-related deaths in adults (15+)", "53 000", {}, ("aids_deaths", 53_000)),
        ("kenya", "Estimated adults (15+) living with HIV (millions)", 1.4, {}, ("living_with_hiv", 1.4e6)),
        ("kenya", "Percent of adults(15+) living with HIV receiving ART", 30, {}, ("art_coverage", 30)),
        ("youth", "Young men (15-24) prevalence (%)", 2, {}, ("prevalence_men_15_24", 2)),
        ("stigma", "Adults newly infected with HIV", 50_000, {}, ("new_infections", 50_000)),
        ("stigma", "Prevalence", "0.5%", {}, ("prevalence", 0.5)),
        ("stigma", "Prevalence", 0.056, {"unit": "fraction"}, ("prevalence", 5.6)),
    ],
)
def test_a_heading_that_settles_it_is_matched_and_put_in_the_models_unit(
    observed, scenario, heading, cell, options, expected
):
    ((name, series),) = observed(scenario, heading, cell, **options).series.items()
    assert (name, series.values[0]) == (expected[0], pytest.approx(expected[1]))


@pytest.mark.parametrize(
    ("scenario", "heading", "cell", "options", "words"),
    [
        ("stigma", "Prevalence", 0.056, {}, "does not say its unit.*--unit percent, per-100, fraction"),
        ("kenya", "Incidence, ages 15-49", 3.2, {}, "does not say its unit.*per-1000"),
        ("kenya", "Deaths", 900, {}, "which ages it counts. Pick one with --measure:\n  aids_deaths"),
        ("kenya", "People (all ages) living with HIV", 900, {}, "It is of all ages.*--measure"),
        ("kenya", "Adults and children newly infected with HIV", 900, {}, "It is of all ages"),
        ("kenya", "Incidence of HIV, all (per 1,000 uninfected population)", 1, {}, "It is of all ages"),
        ("kenya", "New HIV infections (per 1000 uninfected)", 1, {}, "which ages.*\n  incidence_15_49"),
        ("kenya", "Women's share of population ages 15+ living with HIV (%)", 60, {}, "--measure"),
        ("kenya", "Prevalence of anemia (% of women ages 15-49)", 30, {}, "--measure"),
        ("kenya", "HIV prevalence among men who have sex with men (%)", 18, {}, "a key population"),
        ("youth", "Adult (15-49) prevalence (%)", 5, {}, "It is of ages 15-49"),
        ("stigma", "Young women (15-24) prevalence (%)", 5, {}, "--measure"),
        ("stigma", "Number of adults on treatment", 900, {}, "is in count, and percent_treated is in %"),
        ("stigma", "Prevalence", 5.6, {"unit": "fraction"}, "not always from 0 to 100%"),
        ("stigma", "Prevalence", 5.6, {"measure": "prevalance"}, "Did you mean prevalence"),
        ("stigma", "Prevalence", 5.6, {"measure": ["S", "I1"], "unit": ["count"] * 3}, "once, or 3 times"),
    ],
)
def test_a_heading_that_leaves_doubt_is_refused_with_the_choices(
    observed, scenario, heading, cell, options, words
):
    with pytest.raises(abm.InputError, match=words):
        observed(scenario, heading, cell, **options)


def test_a_count_of_all_ages_may_be_used_for_adults_but_not_silently(observed):
    found = observed("kenya", "People (all ages) living with HIV", 900, measure="living_with_hiv")
    assert any("is of all ages, and living_with_hiv is of adults" in note for note in found.notes)


def test_a_prevalence_that_leaves_its_ages_unsaid_is_taken_for_adults_but_not_silently(observed):
    assert "does not say its ages" in observed("kenya", "HIV prevalence (%)", 5).notes[0]


def test_a_long_table_gives_every_measure_that_it_names_or_those_asked_for():
    kenya = abm.load("kenya")
    assert len(observe(kenya, TARGETS).series) == 9
    nyanza = observe(kenya, TARGETS, place="Nyanza", measure="prevalence_nyanza_15_49")
    assert nyanza.series["prevalence_nyanza_15_49"].values[0] == 10.41


def test_a_scenario_of_nyanza_reads_nyanzas_rows_and_says_so_if_given_others(tmp_path):
    path = tmp_path / "places.csv"
    path.write_text(
        'Entity,Year,prevalence_15_49\nKenya,1997,10\n"Kenya, Nyanza",1997,20\n', encoding="utf-8"
    )
    for name, place, value in (("nyanza", None, 20), ("kenya", None, 10), ("nyanza", "Kenya", 10)):
        found = observe(abm.load(name), path, place)
        assert found.series["prevalence_15_49"].values.tolist() == [value]
        assert any("the scenario is of" in note for note in found.notes) == bool(place)


def test_several_files_pair_with_their_options_in_order(tmp_path):
    for name, value in (("first", 0.05), ("second", 40)):
        (tmp_path / name).write_text(f"year,value\n2010,{value}\n2030,1\n", encoding="utf-8")
    files = [tmp_path / "first", tmp_path / "second"]
    found = observe(
        abm.load("stigma"), files, measure=["prevalence", "hiv_deaths"], unit=["fraction", "thousands"]
    )
    assert [series.values.tolist() for series in found.series.values()] == [[5], [40_000]]
    assert "2 data points lie outside" in found.notes[-1]


def test_a_runs_own_series_reads_back_as_the_mean_of_its_runs(tmp_path):
    scenario = abm.load("siat", years=3, agents=2000, runs=3)
    results = abm.run(scenario, workers=1)
    results.save(tmp_path / "out")
    found, mean = observe(scenario, tmp_path / "out" / "series.csv").series, results.mean()
    assert list(found) == list(mean.columns)
    for name, series in found.items():
        assert series.values == pytest.approx(mean.loc[series.years, name].to_numpy())


def test_yearly_counts_are_drawn_as_quarters_over_quarterly_rows(tmp_path):
    (tmp_path / "data.csv").write_text("year,new_infections\n1,40\n2,80\n", encoding="utf-8")
    found = observe(abm.load("sir", record_every=0.25), tmp_path / "data.csv")
    assert found.series["new_infections"].values.tolist() == [40, 80]
    assert found.frames()["new_infections"][["year", "value"]].to_numpy().tolist() == [[1, 10], [2, 20]]
    assert "0.25 times their size" in found.notes[-1]


def test_run_draws_the_data_over_its_results(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(
        "abm.figures.series.draw_data", lambda panel, data: drawn.append(data["value"].tolist())
    )
    (tmp_path / "data.csv").write_text("year,prevalence\n2005,6\n2006,5\n", encoding="utf-8")
    small = ("--agents", 300, "--runs", 1, "--years", 2)
    done = hivabm("run", "stigma", *small, "--data", tmp_path / "data.csv", "--out", tmp_path / "out")
    assert (done.exit_code, drawn) == (0, [[6, 5]])
