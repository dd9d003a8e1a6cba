import json

import numpy as np
import plotly.graph_objects as go
import pytest

from reglogit.experiments.annealing.approach import study
from reglogit.experiments.annealing.modes import contest, posterior_of_nu, regularisation_path
from reglogit.experiments.annealing.verdict import judge, selection_sentence
from reglogit.model.mode import find_mode, objective
from reglogit.plots import annealing as plots
from reglogit.plots import modes as mode_plots
from reglogit.sampler.simulation import Simulation
from reglogit.ui.annealing.examples import EXAMPLES
from tests.experiments.runs import PAPER, finished, problem

pytestmark = pytest.mark.arviz

PIMA_MODE = [-6.79, 15.57, 97.76, -1.97, 0, -0.76, 50.12, 11.31, 4.78]
WEAK = ("binomial", 30, 9, 3)


@pytest.fixture(scope="module")
def cold():
    return study(finished(**PAPER, kappa="1:10000:5").fit)


def follow(simulation, verdict):
    """Do what the verdict's button does, and judge again."""
    if verdict.step.changes:
        simulation = Simulation(
            simulation.fit.design, simulation.settings.replace(**verdict.step.changes), threads=1
        )
    else:
        verdict.step.extend(simulation)
    simulation.finish()
    return judge(study(simulation.fit))


def test_a_long_schedule_has_converged_to_the_known_mode(cold):
    verdict = judge(cold)
    assert (verdict.kind, verdict.step) == ("converged", None)
    mean = cold.fit.stage.trace("theta").mean(axis=(0, 1))
    assert cold.model.to_prior_scale(mean) == pytest.approx(PIMA_MODE, abs=0.05)


def test_the_excess_is_the_objectives_and_falls_as_theory_says(cold):
    excesses, errors = cold.excesses()
    direct = objective(cold.model, cold.fit.stages[1].trace("theta"), 6.0).mean() - cold.target.objective
    assert excesses[1] == pytest.approx(direct)
    assert cold.limiting_excess == 8 / 2 + 1
    assert abs(excesses[-1] - cold.limiting_excess / 1e4) < 4 * errors[-1]


def test_the_spreads_fall_at_their_rates_and_pick_the_exact_zeros(cold):
    slopes, errors = cold.slopes()
    assert np.all(np.abs(slopes - np.where(np.equal(PIMA_MODE, 0), -1, -0.5)) < 4 * errors)
    table = cold.selection()
    assert list(table.index[table.annealing != "kept"]) == ["triceps"]
    assert list(table.annealing) == list(table.optimiser)
    assert "keep 7 of 8 coefficients and drop “triceps”" in selection_sentence(cold)


@pytest.mark.parametrize("kappa", ["1", "1,2,4"])
def test_a_short_schedule_is_told_to_raise_kappa_and_then_converges(kappa):
    simulation = finished(**PAPER, kappa=kappa)
    verdict = judge(study(simulation.fit))
    assert verdict.kind == "raise κ"
    assert follow(simulation, verdict).kind == "converged"


@pytest.mark.parametrize("draws", [1, 12, 30])
def test_a_short_run_is_told_to_draw_more_and_then_converges(draws):
    simulation = finished(**PAPER, kappa="1,1000", draws=draws)
    verdict = judge(study(simulation.fit))
    assert verdict.kind == "draw more"
    assert follow(simulation, verdict).kind == "converged"


def test_noise_that_hides_the_answer_asks_for_draws_not_for_kappa(cold):
    verdict = judge(cold, tolerance=cold.stages[-1].mcse.max() * 1.5)
    assert verdict.kind == "draw more"
    assert "Monte Carlo error" in verdict.finding


def test_mh_at_a_high_kappa_is_stuck_and_auto_cures_it():
    simulation = finished(**PAPER, kappa="1,100", sampler="mh", thinning=1, draws=300)
    annealing = study(simulation.fit)
    verdict = judge(annealing)
    assert annealing.distances()[0][-1] > 0.01  # it really is wrong
    assert verdict.kind == "stuck"
    assert follow(simulation, verdict).kind == "converged"


@pytest.mark.parametrize(
    ("name", "kind"), [("early", "raise κ"), ("stuck", "stuck"), ("collapsed", "collapsed")]
)
def test_an_example_shows_what_it_promises(name, kind):
    example = EXAMPLES[name]
    simulation = Simulation(example.source.design(example.settings), example.settings.replace(draws=400))
    simulation.finish()
    assert judge(study(simulation.fit)).kind == kind


def test_the_chart_shows_the_coefficient_and_the_distance_that_the_verdict_names():
    annealing = study(finished(**PAPER, kappa="1,2,4").fit)
    verdict = judge(annealing)
    name, chart = (
        annealing.model.names[verdict.coefficient],
        plots.offsets(annealing, 0.01, verdict.coefficient),
    )
    assert f"“{name}” is still {chart['data'][1]['x'][0]:.2g} " in verdict.finding
    assert name in chart["layout"]["yaxis"]["ticktext"][0]
    *_, last, mode = plots.densities(annealing.fit, verdict.coefficient, annealing.target)["data"]
    distance = abs(np.average(last["x"], weights=last["y"]) - mode["x"][0])
    assert distance == pytest.approx(chart["data"][1]["x"][0], rel=0.2)


@pytest.mark.parametrize(
    ("rows", "tolerance", "kind", "why"),
    [
        (3, 0.01, "converged", "does no harm here"),
        (100, 0.01, "stuck", "more than 2% of the rows"),
        (3, 1e-6, "stuck", "That matters here"),
    ],
)
def test_the_verdict_says_why_stuck_rows_do_or_do_not_matter(cold, monkeypatch, rows, tolerance, kind, why):
    monkeypatch.setattr(type(cold.fit.stage), "stuck_rows", np.arange(rows))
    verdict = judge(cold, tolerance)
    assert verdict.kind == kind and why in verdict.finding
    assert ("stuck" in str(verdict)) == (kind == "stuck")


def test_a_chain_that_never_moves_is_stuck_even_at_the_mode():
    simulation = finished(**PAPER, kappa="1000", draws=100)
    simulation.fit.stage.trace("theta")[0] = simulation.fit.mode.theta
    verdict = judge(study(simulation.fit))
    assert verdict.kind == "stuck"
    assert "never moved" in verdict.finding


def test_a_collapsed_mode_is_explained_and_plug_in_mends_it():
    simulation = finished(WEAK, kappa="1:10000:5")
    verdict = judge(study(simulation.fit))
    assert (verdict.kind, verdict.step.changes["nu"]) == ("collapsed", "plug-in")
    assert follow(simulation, verdict).kind == "converged"


def test_powering_the_likelihood_alone_leads_to_the_mle():
    annealing = study(finished(**PAPER, kappa="1,1000", power_prior=False).fit)
    assert "of the MLE" in judge(annealing).finding
    assert judge(annealing).kind == "converged"
    assert np.abs(annealing.model.gradient(annealing.target.theta)).max() < 1e-4
    assert not annealing.droppable.any()


@pytest.mark.parametrize(
    ("data", "changes"),
    [("iris", {"power_prior": False}), ("pima", {"prior": "horseshoe"})],
)
def test_with_nothing_to_anneal_towards_the_step_leads_to_a_mode(data, changes):
    simulation = Simulation(*problem(data, **changes))
    verdict = judge(study(simulation.fit))
    assert verdict.kind == "no mode"
    mended = Simulation(simulation.fit.design, simulation.settings.replace(**verdict.step.changes))
    assert study(mended.fit).target is not None


def test_ordered_classes_keep_their_names_and_their_zeros_in_step():
    annealing = study(finished("housing", nu=0.02, kappa="1,100,10000").fit)
    table = annealing.selection()
    assert judge(annealing).kind == "converged"
    assert not table.index.str.startswith("(cut").any()
    assert set(table.optimiser) == {"kept", "dropped"}
    assert list(table.annealing) == list(np.where(table.optimum == 0, "dropped", "kept"))


def test_only_stages_that_grew_are_measured_again():
    simulation = finished(**PAPER, kappa="1,10", draws=50)
    before = study(simulation.fit)
    simulation.add_draws(50)
    simulation.finish()
    after = study(simulation.fit, before)
    assert after.stages[0] is before.stages[0]
    assert after.stages[1].kept == 100


def test_chains_quenched_in_a_poor_mode_are_trapped():
    design, settings = problem(alpha=0.5, nu=0.02, kappa="10000", draws=200)
    model = Simulation(design, settings).fit.model
    start = dict(zip(model.names, model.to_data_scale(model.null_fit()), strict=True))
    simulation = Simulation(design, settings.replace(start=start))
    simulation.finish()
    annealing = study(simulation.fit)
    assert judge(annealing).kind == "stuck"
    assert judge(annealing).step.label == "Anneal more slowly"
    assert "The local optimiser found the better mode" in str(contest(annealing))


def test_annealing_finds_the_better_mode_on_the_example_for_most_seeds():
    example, wins = EXAMPLES["modes"], 0
    for seed in range(1, 6):
        simulation = Simulation(example.source.design(example.settings), example.settings.replace(seed=seed))
        simulation.finish()
        annealing = study(simulation.fit)
        found = contest(annealing)
        wins += found.lead > 0
        if found.lead > 0:
            assert annealing.target.objective < simulation.fit.mode.objective
            assert str(found).startswith("Annealing found the better mode")
    assert wins >= 3
    go.Figure(mode_plots.descents(annealing, found))
    go.Figure(mode_plots.finishes(found))


def test_the_path_runs_from_nothing_to_the_mle_and_spans_the_posterior_of_nu():
    simulation = finished(scaling="unit-norm")
    model, draws = simulation.fit.model, posterior_of_nu(simulation.fit)
    path = regularisation_path(model, simulation.fit.mode.nu)
    assert not path.coefficients[0, path.shown].any()
    assert path.coefficients[-1] == pytest.approx(model.standardised(simulation.fit.mle.theta), abs=0.03)
    assert path.coefficients[20] == pytest.approx(
        model.standardised(find_mode(model, path.nus[20]).theta), abs=1e-4
    )
    assert path.nus[0] < draws.min() < np.quantile(draws, 0.99) < path.nus[-1]
    assert go.Figure(mode_plots.regularisation(path, model.names, draws, {})).data[0].name == "posterior of ν"


def test_the_figures_are_valid_and_keep_names_as_text(cold, monkeypatch):
    monkeypatch.setattr(cold.model, "names", tuple(f"<b>{name}" for name in cold.model.names))
    figures = [
        plots.distance(cold, 0.01),
        plots.offsets(cold, 0.01),
        plots.excess(cold),
        plots.spreads(cold),
        plots.bands(cold, range(9)),
    ]
    figures.append(plots.densities(cold.fit, 2, cold.target))
    # `meta` holds the text alternative, which is plain text and which Plotly does not draw.
    drawn = [go.Figure(figure).update_layout(meta=None) for figure in figures]
    text = json.dumps([json.loads(figure.to_json()) for figure in drawn])
    assert "&lt;b&gt;glucose" in text
    assert "<b>glucose" not in text
    widths = [np.ptp(trace["x"]) for trace in figures[-1]["data"][:-1]]
    assert len(widths) == 5
    assert widths == sorted(widths, reverse=True)
