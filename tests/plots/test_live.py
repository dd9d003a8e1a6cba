import json

import plotly.graph_objects as go
import pytest

from reglogit.data.prepare import prepare
from reglogit.plots import digest as digests
from reglogit.plots import live, theme
from reglogit.plots.digest import Digest
from reglogit.replay.figures import content, plain
from reglogit.sampler.simulation import Simulation
from reglogit.ui.shell.presets import PRESETS


def simulate(preset="pima", sweeps=0, rename=None, **changes):
    settings = PRESETS[preset].settings.replace(**{"chains": 2, "burn_in": 20, "draws": 100, **changes})
    simulation = Simulation(
        prepare(PRESETS[preset].source.frame.rename(columns=rename or {}), settings), settings
    )
    simulation.advance(sweeps)
    return simulation


def frame(digest, columns=(0, 1)):
    return [live.boxplots(digest, columns, "prior"), live.traces(digest, columns, "prior")]


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.mark.parametrize("preset", ["pima", "iris", "housing", "spike-slab"])
def test_frames_are_valid_plotly_at_every_point_of_a_run(preset):
    simulation = simulate(preset)
    digest = Digest(simulation.fit)
    for step in (simulation.advance, simulation.next_stage, digest.find_marks, simulation.finish):
        for figure in frame(digest):
            json.dumps(plain(figure), allow_nan=False)
        step()
    assert all(go.Figure(figure).data for figure in frame(digest))


def test_boxes_are_the_quartiles_of_the_kept_draws_beside_the_papers_mode():
    simulation = simulate(sweeps=240)
    digest = Digest(simulation.fit)
    digest.find_marks()
    figure = live.boxplots(digest, (2, 4), "prior")
    draws = simulation.fit.model.to_prior_scale(simulation.fit.stages[1].trace("theta"))[..., [2, 4]]
    box = named(figure, "κ = 5")
    for part, level in {"q1": 0.25, "median": 0.5, "upperfence": 0.975}.items():
        assert (draws <= box[part]).mean(axis=(0, 1)) == pytest.approx(level, abs=0.006)
    assert box["line"]["color"] == theme.kappa_colour(5)
    assert named(figure, "MAP")["y"][::3] == pytest.approx([97.76, 0], abs=0.01)
    assert figure["layout"]["xaxis"]["ticktext"] == ["glucose", "triceps"]


def test_the_truth_is_marked_and_the_real_effects_rank_first():
    simulation = simulate("binomial", 120)
    digest = Digest(simulation.fit)
    digest.find_marks()
    assert named(live.boxplots(digest, (0, 1, 2, 5), "data"), "Truth")["y"] == pytest.approx([1, 2, -3, 0])
    assert sorted(digests.ranking(simulation.fit, simulation.fit.stages[0], {})[:4]) == [1, 2, 3, 4]


def test_a_frame_reads_a_bounded_number_of_draws(monkeypatch):
    simulation = simulate("menarche", 40_000, kappa=1, draws=40_000)
    digest, sizes = Digest(simulation.fit), []
    monkeypatch.setattr(digests, "rescale", lambda _, theta, __: sizes.append(theta[..., 0].size) or theta)
    frame(digest)
    assert 0 < max(sizes) <= digests.BOX_DRAWS


def test_names_stay_text():
    digest = Digest(simulate(sweeps=1, rename={"pregnant": "<b>x</b>"}).fit)
    for figure in frame(digest)[:2]:
        text = json.dumps(plain(figure))
        assert "&lt;b&gt;x" in text
        assert "<b>x" not in text


def test_every_kappa_has_its_own_colour():
    kappas = [0.1, 1, 2, 5, 10, 20, 50, 100, 1000, 1e4, 1e8]
    assert len({theme.kappa_colour(kappa) for kappa in kappas}) == len(kappas)


def test_a_figure_has_a_sentence_for_those_who_cannot_see_it():
    figure = live.boxplots(Digest(simulate(sweeps=1).fit), (1,), "prior")
    assert content(figure, "key")["alt"].startswith("Coefficients by κ 1 of 9. Log odds of diabetes = pos")
    figure["layout"]["meta"] = {"alt": "Its own."}
    assert (content(figure, "key")["alt"], content(figure, "key", alt="Given.")["alt"]) == (
        "Its own.",
        "Given.",
    )
