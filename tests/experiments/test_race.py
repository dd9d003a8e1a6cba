import dataclasses
import functools

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.errors import InputError
from reglogit.experiments.races import latents
from reglogit.experiments.races.race import Race
from reglogit.experiments.races.rules import Entrant, Rules
from reglogit.experiments.races.standings import Heat, conclusion, standings
from reglogit.plots import race as plots
from reglogit.results.cautions import cautions
from reglogit.results.diagnostics import autocorrelation
from reglogit.sampler.simulation import Simulation
from reglogit.settings import REPRESENTATIONS, SAMPLERS, Settings
from reglogit.ui.compare.setup import LINEUPS, Setup, entrants, read_link
from tests.experiments.runs import PAPER, problem

pytestmark = pytest.mark.arviz

SMALL = ("binomial", 20, 3, 2)
quick = functools.partial(settings, derandomize=True, deadline=None)
any_entrant = st.builds(
    Entrant,
    st.sampled_from(SAMPLERS),
    st.sampled_from(REPRESENTATIONS),
    st.none() | st.integers(1, 10_000),
    st.booleans(),
)


def raced(who, data=SMALL, model=None, **rules):
    race = Race(*problem(data, **(model or {})), Rules(entrants(who), **rules))
    race.finish()
    return race


@pytest.fixture(scope="module")
def pima():
    return raced("mh,slice,drum,auto", "pima", PAPER, draws=600, burn_in=100)


def test_on_pima_every_sampler_agrees_and_none_is_stuck(pima):
    (heat,) = standings(pima)
    assert list(heat.table().posterior) == ["agrees", "agrees", "agrees", "reference"]
    assert "The posteriors agree" in str(heat)
    assert "stuck" not in str(heat) + "".join(w for lane in pima.lanes for w in cautions(lane.simulation.fit))
    assert heat.scores[0].acceptance == pytest.approx(0.84, abs=0.01)


def test_a_wrong_posterior_disagrees_and_is_not_ranked(pima):
    (heat,) = standings(pima)
    first = heat.scores[0]
    shifted = dataclasses.replace(
        first, mean=first.mean + 12 * first.mcse * (np.arange(9) == 2), seconds=1e-6
    )
    heat = dataclasses.replace(heat, scores=[shifted, *heat.scores[1:]])
    assert heat.standing(shifted) == "disagrees"
    assert shifted not in heat.ranking
    assert "“MH” puts “glucose”" in str(heat)


def test_a_lead_within_the_noise_wins_nothing(pima):
    (heat,) = standings(pima)
    mh, sliced = (dataclasses.replace(score, ess=np.full(9, 300.0), seconds=1.0) for score in heat.scores[:2])
    close, clear = (
        Heat(kappa, heat.entrants[:2], heat.names, [dataclasses.replace(mh, seconds=seconds), sliced], 0)
        for kappa, seconds in ((1, 0.8), (5, 0.2))
    )
    assert "5 times as many as “slice”" in str(clear)
    assert "same ESS per sweep, but its sweep is 5 times as fast, with 1 against 1.8 proposals" in str(clear)
    assert "within the noise" in conclusion([close, clear], close)
    assert conclusion([close, clear], close).endswith("At κ = 5 “MH” wins.")


def test_mh_is_stuck_on_spambase_in_rows_with_a_large_mu():
    race = raced("mh,auto", "spambase", {"scaling": "unit-norm", "nu": 55}, draws=150, burn_in=100, chains=1)
    (heat,) = standings(race)
    rows = latents.rows(heat.scores[0].stage)
    assert heat.scores[0].acceptance > 0.5
    assert "“MH” is stuck in" in str(heat)
    assert any("stuck" in warning for warning in cautions(race.lanes[0].simulation.fit))
    assert np.median(rows.abs_mu[rows.stuck]) > 3 * np.median(rows.abs_mu)
    assert latents.stickiest(race, 0)[0] in rows.row[rows.stuck]


def test_the_tries_match_the_samplers_own_count(pima):
    stage = pima.lanes[1].simulation.fit.stage
    tries = latents.slice_tries(stage)
    every = np.repeat(np.arange(len(tries.counts)), tries.counts.astype(int))
    assert len(every) == 768 * 600 * 2
    assert (tries.median, tries.maximum) == (np.median(every), every.max())
    assert tries.mean == pytest.approx(stage.tries)
    assert latents.slice_tries(pima.lanes[0].simulation.fit.stage) is None


def test_in_the_stickiest_row_mh_stands_still_where_the_slice_moves(pima):
    row, sign = latents.stickiest(pima, 0)
    mh, sliced, drum, auto = (latents.lambda_trace(lane, 0, row, sign) for lane in pima.lanes)
    assert np.mean(np.diff(mh) != 0) < 0.7 < 0.95 < np.mean(np.diff(sliced) != 0)
    assert (drum, auto) == (None, None)
    assert latents.stickiest(pima, 0, row=5)[0] == 5


def test_the_figures_are_valid_and_each_names_its_entrants(pima):
    (heat,) = standings(pima)
    figures = [plots.agreement(heat), plots.autocorrelations(heat, 0), plots.posteriors(heat, 0)]
    figures += [plots.tries(pima, 0), plots.row_by_row(pima, 0)]
    named = [[trace.name.split(":")[0] for trace in go.Figure(f).data if trace.showlegend] for f in figures]
    everyone = pima.rules.names
    assert named == [everyone[:3], everyone, everyone, ["slice"], ["MH", "slice"]]
    assert all(figure["layout"]["showlegend"] for figure in figures)
    assert figures[3]["data"][0]["y"].sum() == pytest.approx(1)


def test_the_reference_and_the_featured_coefficient_follow_from_the_set_up(pima):
    assert pima.first_fit.model.names[pima.featured] == "glucose"
    references = {"mh,slice": 0, "mh,exact,auto": 2, "mh-1,mh-20,mh-5": 1, "mh,mh-flat": 1, "slice,exact": 1}
    assert {who: Rules(entrants(who)).reference for who in references} == references


def test_nobody_is_blamed_for_differing_from_a_stuck_reference(pima):
    (heat,) = standings(pima)
    stuck = dataclasses.replace(heat.scores[0], stuck_rows=9, mean=heat.scores[0].mean + 100)
    heat = dataclasses.replace(heat, scores=[stuck, *heat.scores[1:]], reference_place=0)
    assert list(heat.table().posterior) == ["stuck", "unchecked", "unchecked", "unchecked"]
    assert "cannot be checked" in str(heat)


@quick(max_examples=10)
@given(st.lists(st.integers(1, 70), max_size=5))
def test_at_equal_sweeps_a_lane_has_the_draws_of_a_run_on_its_own(steps):
    race = Race(*problem(SMALL), Rules(entrants("mh,auto"), (1, 3), draws=30, burn_in=20))
    for step in steps:
        left = race.sweeps_total - race.sweeps_done
        assert race.advance_for(np.inf, step) == min(step, left)
        assert [lane.simulation.sweeps_done for lane in race.lanes] == [race.sweeps_done] * 2
    race.finish()
    assert race.sweeps_done == race.sweeps_total == 100
    for lane in race.lanes:
        alone = Simulation(race.design, lane.simulation.settings)
        alone.finish()
        assert np.array_equal(alone.fit.stage.trace("theta"), lane.simulation.fit.stage.trace("theta"))


def test_at_equal_time_each_lane_stops_with_the_sweep_that_spends_its_share(monkeypatch):
    """With a pretended clock, on which an MH sweep takes 1 ms and an exact one 4 ms."""
    sweep = Simulation._sweep

    def clocked(simulation, count):
        sweep(simulation, 1)
        simulation.fit.stage.cpu_seconds = simulation.fit.stage.done / (
            1000 if simulation.fit.stage.tally else 250
        )

    def one_sweep(simulation, seconds, limit=None):
        if limit and not simulation.fit.stage.finished:
            clocked(simulation, 1)

    monkeypatch.setattr(Simulation, "advance_for", one_sweep)
    race = raced("mh,exact", kappa=(1, 2), seconds=0.5, draws=20, burn_in=10)
    assert [[stage.done for stage in lane.simulation.fit.stages] for lane in race.lanes] == [
        [500, 500],
        [125, 125],
    ]
    assert race.sweeps_done == race.sweeps_total == 1000


def test_skipping_stages_leaves_a_race_that_says_so():
    race = Race(*problem(SMALL), Rules(entrants("mh,slice"), (1, 2)))
    for _ in range(3):
        race.advance_for(np.inf, 5)
        race.next_stage()
    assert (race.finished, race.sweeps_done, race.sweeps_total) == (True, 10, 10)
    assert [heat.scored for heat in standings(race)] == [[], []]


@pytest.mark.parametrize(
    ("who", "rules", "word"),
    [
        ("mh", {}, "2 to 4"),
        ("auto,auto-cdf", {}, "same"),
        ("mh,drum", {"kappa": (1, 5)}, "κ = 1"),
        ("mh,nuts", {}, "such as"),
    ],
)
def test_impossible_races_are_refused(who, rules, word):
    with pytest.raises(InputError, match=word):
        Rules(entrants(who), **rules).settings(Settings())


def test_the_autocorrelation_of_an_ar1_series_and_of_a_constant():
    noise = np.random.default_rng(1).standard_normal((2, 20_000))
    series = np.array([np.convolve(chain, 0.6 ** np.arange(60), "valid") for chain in noise])
    assert autocorrelation(series)[:5] == pytest.approx(0.6 ** np.arange(5), abs=0.03)
    assert autocorrelation(np.ones((2, 100))).min() == 1


@quick(max_examples=60)
@given(st.lists(any_entrant, min_size=2, max_size=4, unique=True), st.none() | st.floats(0.01, 60))
def test_any_race_survives_its_link_and_its_entrants_have_distinct_names(field, seconds):
    setup = Setup(Rules(tuple(field), (1, 2.5), seconds=seconds), "binomial")
    assert read_link(setup.link()) == (setup, [])
    assert len(set(setup.rules.names)) == len(field)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("race", "mh"),
        ("race", "mh-0,slice"),
        ("race", "x" * 5000),
        ("race_draws", "1e9"),
        ("race_kappa", "1:9:100,"),
        ("race_data", "?"),
    ],
)
def test_a_bad_value_in_a_link_gets_a_message_and_the_default(key, value):
    setup, (complaint,) = read_link({key: value})
    assert setup == read_link({})[0]
    assert key in complaint


def test_every_lineup_survives_its_link():
    for lineup in LINEUPS.values():
        setup = Setup(lineup.rules, lineup.data)
        assert read_link(setup.link()) == (setup, [])
