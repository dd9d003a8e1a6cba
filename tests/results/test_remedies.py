"""Each warning about a run is drawn by a case, and its remedy, given as flags, mends that case."""

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.cli.parser import parse
from reglogit.data.samples import SAMPLES
from reglogit.findings import Severity
from reglogit.results.assessment import all_warnings
from reglogit.results.separation import heavy_tail
from reglogit.results.summary import headings
from reglogit.settings import FIELDS
from tests.results.runs import small_table, three_classes


def finished(frame, **changes):
    return reglogit.start(frame, **{"response": "y"} | changes).finish()


def mended(frame, changes, remedy):
    parsed = vars(parse(["fit", "data.csv", *remedy.flags]))
    flags = {name: parsed[name] for name in (*FIELDS, "recommended") if parsed.get(name) is not None}
    return finished(frame, **changes | flags)


def saying(run, words):
    return [warning for warning in all_warnings(run._fit) if words in warning]


def separated(by):
    frame = small_table()
    return frame.assign(y=(frame[list(by)].sum(axis=1) > 0).astype(int))


def small_trial():
    """An odds ratio of 3 among 100 patients, half of them women."""
    treated, y = np.repeat([0, 1], 50), np.repeat([1, 0, 1, 0], [16, 34, 30, 20])
    return pd.DataFrame({"treated": treated, "woman": [0, 1] * 50, "y": y})


def noise():
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(size=(200, 8))).add_prefix("x").assign(y=rng.integers(2, size=200))


@pytest.mark.parametrize(
    ("frame", "changes", "kinds"),
    [
        (small_table(), {"draws": 10}, "draw more"),
        (small_table(), {"draws": 60, "kappa": [1, 5]}, "draw more"),
        (small_table(), {"draws": 30, "until_converged": True, "max_draws": 50}, "draw more"),
        (small_table(), {"sampler": "mh", "kappa": 300, "nu": 5, "thinning": 1, "draws": 300}, "stuck"),
        (separated("a"), {}, "divergent"),
        (separated("ab"), {"prior": "ridge", "scaling": "unit-norm"}, "divergent, draw more"),
        (separated("a"), {"sampler": "exact"}, "draw more"),
        (separated("a"), {"prior": "horseshoe"}, "no mean"),
        (separated("ab"), {"prior": "horseshoe"}, "no mean"),
    ],
)
def test_the_first_remedy_of_a_verdict_mends_it(frame, changes, kinds):
    found = finished(frame, **changes).verdict()
    assert found.kind in kinds
    after = mended(frame, changes, found.remedies[0]).verdict()
    assert after.ok and not after.remedies


def test_divergences_without_separation_are_mended_too():
    run = finished(small_table(), until_converged=True)
    run._fit.stage.trace("divergent")[:, ::10] = 1
    found = run.verdict()
    assert found.kind == "divergent" and len(saying(run, "divergent")) == 1
    assert not any("divergent" in warning for warning in all_warnings(run._fit, run._fit.stage))
    assert mended(small_table(), {}, found.remedies[0]).verdict().ok


@pytest.mark.parametrize("prior", ["lasso", "horseshoe"])
@pytest.mark.parametrize("by", ["a", "ab"])
def test_separation_is_said_once_with_advice_that_works(by, prior):
    run = finished(separated(by), prior=prior)
    (warning,) = saying(run, "separat")
    assert ("slab" if prior == "horseshoe" else "nu") in warning.remedies[0].changes
    assert not any(words in " ".join(run.warnings()) for words in ("burn-in", "exact", "Add about"))


@pytest.mark.parametrize(("columns", "largest", "said"), [(70, 20, True), (70, 5, False), (8, 20, False)])
def test_a_far_draw_of_nu_in_wide_data_is_put_down_to_separation(columns, largest, said):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(60, columns))).add_prefix("x").assign(y=rng.integers(2, size=60))
    fit = finished(frame, chains=1, burn_in=20, draws=50)._fit
    fit.stage.trace("theta")[:], fit.stage.trace("nu")[:] = 0, 1  # no draw separates the classes
    fit.stage.trace("nu")[0, 7] = largest
    assert bool(heavy_tail(fit, fit.stage)) == said


def test_no_draws_are_spent_where_there_is_no_mean():
    run = finished(separated("a"), prior="horseshoe", until_converged=True)
    assert "has no finite mean" in str(run.verdict())
    beside = all_warnings(run._fit, run._fit.stage)
    assert not [remedy for warning in beside for remedy in warning.remedies if "slab" in remedy.changes]
    assert all(warning.severity == Severity.NOTE for warning in beside)
    assert run._fit.stage.kept == 1000


def test_drawing_until_converged_says_how_it_ended():
    assert "reached the cap of 50" in str(
        finished(small_table(), draws=30, until_converged=True, max_draws=50).verdict()
    )
    assert "It converged within" in str(finished(small_table(), draws=30, until_converged=True).verdict())


SEPARATED_CLASSES = three_classes().assign(y=lambda frame: np.digitize(frame["a"], [-0.5, 0.5]))
SHORT = {"draws": 150, "burn_in": 150}


@pytest.mark.parametrize(
    ("frame", "changes", "words"),
    [
        (small_trial(), {}, "has shrunk the clear effect of “treated”"),
        (noise(), SHORT, "collapsed"),
        (noise(), SHORT | {"kappa": 5}, "collapsed"),
        (small_table(), SHORT | {"nu": 1e-3}, "so strong"),
        (small_table(), SHORT | {"nu": 1, "tolerance": 0.02, "max_kappa": 4}, "schedule stopped"),
        (small_table(), SHORT | {"sampler": "slice", "slice_cap": 1}, "gave up"),
        (separated("ab"), SHORT | {"nu": 1, "kappa": [1, 3], "power_prior": False}, "has no limit"),
        (SEPARATED_CLASSES, SHORT | {"family": "ordinal"}, "would be improper"),
    ],
)
def test_the_first_remedy_of_a_warning_answers_it(frame, changes, words):
    (warning,) = saying(finished(frame, **changes), words)
    assert not saying(mended(frame, changes, warning.remedies[0]), words)


def test_one_fault_in_several_stages_is_said_once():
    run = finished(small_table(), sampler="mh", kappa=[200, 300, 400], nu=5, thinning=1, draws=150)
    (warning,) = saying(run, "stuck")
    assert "κ = 400" in warning and "κ = 200 and 300" in warning


@pytest.mark.parametrize(
    "name", [name for name in SAMPLES if name not in ("spambase", "iris", "contraception")]
)
def test_the_samples_raise_no_warning_about_the_run(name):
    fit = (
        reglogit.start(reglogit.load_sample(name), **SAMPLES[name].changes, until_converged=True)
        .finish()
        ._fit
    )
    assert not [warning for warning in all_warnings(fit) if warning.severity > Severity.NOTE]


def test_a_collapsed_mode_gives_way_to_the_one_at_the_mean_of_nu():
    run = finished(noise(), **SHORT)
    table, nu = run.summary(), run.draws()["(nu)"].mean()
    assert not run.map.iloc[1:].any()
    assert headings(table)["map"] == "Mode at mean ν" and "posterior mean" in table.attrs["caption"]
    np.testing.assert_allclose(table["map"], [*reglogit.start(run, nu=nu).map, nu], atol=1e-6)
