"""Held-out performance against R's rms 6.5, and what a fold may know."""

import joblib
import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.data.subsets import as_new_rows, restricted
from reglogit.errors import InputError
from reglogit.experiments.validation.folds import deal
from reglogit.experiments.validation.validate import validation
from reglogit.results.performance import HeldOut, Performance
from reglogit.run import fit_of
from tests.results.fitted import fitted, sample_run
from tests.results.mixed import MODELS, people, run_of, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
SHORT = {"chains": 1, "draws": 150, "burn_in": 100}


def scored(chance, happened, cases=None, fold=None, cluster=None):
    logs, ones = np.log(np.c_[1 - chance, chance]), np.ones(len(chance))
    cases, fold = ones if cases is None else cases, 0 * ones if fold is None else fold
    held_out = HeldOut(logs, np.asarray(happened, int), cases, np.log(0 * logs + 0.5), fold, cluster)
    return Performance(held_out, {"event": [1]}, 0.95)


@pytest.fixture(scope="module")
def outside():
    """Pima's rows from 301, predicted by R's glm on the first 300."""
    rows = reglogit.load_sample("pima")[300:]
    odds = rows[["glucose", "mass", "age"]].to_numpy() @ [0.02688245234, 0.08014301091, 0.02802884087]
    return 1 / (1 + np.exp(7.42820278591 - odds)), (rows.diabetes == "pos").to_numpy()


def test_the_figures_are_those_of_rms(outside):
    table = scored(*outside).table
    error = (table.upper - table.lower) / (2 * 1.959964)
    # val.prob bins the probabilities for its C, so that is from Hmisc's rcorr.cens.
    expected = {"auc": 0.8391306146, "brier": 0.152356072, "calibration_slope": 1.243825995}
    expected["calibration_intercept"] = -0.2150753224  # glm(y ~ offset(qlogis(p)))
    assert table.estimate[list(expected)].to_dict() == pytest.approx(expected, abs=1e-6)
    assert error["calibration_slope"] == pytest.approx(0.1385107361, rel=1e-4)  # robcov
    assert error["auc"] == pytest.approx(0.03875795631 / 2, rel=0.01)  # rcorr.cens


def test_cross_validation_of_a_flat_prior_agrees_with_rms():
    """validate(lrm, method="crossvalidation") gave Dxy 0.666 and a Brier score of 0.157, on other folds."""
    table = validation(sample_run("pima", prior="flat")).finish().performance.table
    assert table.estimate["auc"] == pytest.approx(0.5 + 0.6664 / 2, abs=0.012)
    assert table.estimate["brier"] == pytest.approx(0.1571, abs=0.003)
    assert table.without_predictors["accuracy"] == pytest.approx(500 / 768)


def test_net_benefit_follows_its_definition(outside):
    chance, happened = outside
    curve = scored(*outside).decision_curve("event").set_index("threshold")
    for t in (0.05, 0.3, 0.7):
        acted = chance >= t
        assert curve.model[t] == pytest.approx(
            np.mean(acted & happened) - np.mean(acted & ~happened) * t / (1 - t)
        )
        assert curve["all"][t] == pytest.approx(np.mean(happened) - np.mean(~happened) * t / (1 - t))


def test_the_calibration_curve_finds_a_known_distortion():
    rng = np.random.default_rng(0)
    odds = rng.normal(size=20_000)
    found = scored(1 / (1 + np.exp(-2 * odds)), rng.logistic(size=len(odds)) < odds)
    curve = found.calibration_curve("event")
    truth = 1 / (1 + np.sqrt(1 / curve.predicted - 1))
    assert (abs(curve.observed - truth) < curve.upper - curve.lower).all()
    assert [warning.code for warning in found.warnings] == ["miscalibrated"]


@pytest.mark.parametrize("seed", range(3))
def test_counts_score_as_their_cases_and_copies_in_a_cluster_add_nothing(seed):
    rng = np.random.default_rng(seed)
    chance, cases = rng.choice(np.linspace(0.1, 0.9, 9), 200), rng.integers(1, 5, 200)
    happened, rows = rng.random(200) < chance, np.arange(200)
    each = scored(chance.repeat(cases), happened.repeat(cases))
    pd.testing.assert_frame_equal(scored(chance, happened, cases).table, each.table)
    copies = scored(chance.repeat(3), happened.repeat(3), cluster=rows.repeat(3))
    pd.testing.assert_frame_equal(copies.table, scored(chance, happened).table, atol=0.01)


def test_noise_scores_chance_though_it_can_be_fitted():
    aucs = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        run = reglogit.fit(rng.normal(size=(120, 50)), rng.random(120) < 0.4, prior="ridge", nu=1, **SHORT)
        aucs.append(run.validate(folds=4)["auc"]["estimate"])
    assert np.mean(aucs) == pytest.approx(0.5, abs=3 * 0.07 / np.sqrt(6))  # the fitted AUC is about 0.9


def test_an_intercept_alone_scores_exactly_chance():
    table = validation(run_of("intercept"), 3).finish().performance.table
    assert table.estimate["auc"] == 0.5 and np.isnan(table.estimate["calibration_slope"])


@pytest.mark.parametrize("kind", [kind for kind in MODELS if kind != "intercept"])
def test_every_kind_of_model_is_validated(kind):
    fit = run_of(kind)
    record = validation(fit, 3).finish().to_record()
    assert 0.6 < record["auc"]["estimate"] < 0.9
    assert record["cases"] == fit.design.counts.sum()
    assert len(record["events"]) == {"multinomial": 3, "ordinal": 2}.get(kind, 1)


def test_groups_say_nothing_of_a_new_group():
    fit = run_of("groups alone")
    within, new = (validation(fit, 4, hold_out).finish() for hold_out in (None, "site"))
    assert within.performance.table.estimate["auc"] > 0.65
    assert new.performance.table.estimate["auc"] == 0.5
    assert pd.crosstab(new.folds.cluster, new.folds.fold).gt(0).sum(axis=1).eq(1).all()
    assert "validated-within-groups" in [warning.code for warning in within.warnings]


def test_a_fold_learns_nothing_from_the_rows_that_it_holds_out():
    frame, held = with_gaps(people()), np.arange(300) >= 200
    changed = frame.assign(y=frame.y.where(~held, "yes"), age=frame.age.where(~held, 90 - frame.age / 2))
    options = {"formula": "y ~ ns(age, df=3) + race", "impute": 2, "auxiliary": ("dose",), **SHORT}
    fits = [fitted(each, **options) for each in (frame, changed, frame.assign(y=changed.y))]
    parts = [restricted(fit.design, fit.settings, fit.design.counts * ~held[:, None]) for fit in fits]
    assert not np.allclose(fits[0].design.x[:200], fits[1].design.x[:200])
    np.testing.assert_allclose(parts[0].matrices, parts[1].matrices)
    np.testing.assert_allclose(parts[0].matrices, fitted(frame[:200], **options).design.matrices)
    first, other_response = (as_new_rows(fits[at].design, np.arange(200, 300), parts[at], 1) for at in (0, 2))
    np.testing.assert_allclose([own.x for own in first], [own.x for own in other_response])


def test_frequencies_are_split_and_respondents_are_not():
    fit = run_of("plain")
    cases = deal(fit.design, fit.settings, 5)
    assert len(cases.row) > len(fit.design.counts)
    assert np.ptp(np.bincount(cases.fold, cases.cases * cases.observed)) <= 1
    assert len(deal(fit.design, fit.settings.replace(relative_weights=True), 5).row) == len(fit.design.counts)


@pytest.mark.parametrize("recommended", [False, True])
def test_a_level_that_only_one_row_has_can_be_held_out(recommended):
    frame = people(120)
    frame.loc[7, "race"] = "d"
    run = reglogit.fit(
        frame, formula="y ~ age * race", recommended=recommended, until_converged=False, **SHORT
    )
    assert np.isfinite(run.validate(folds=3)["log_loss"]["estimate"])
    assert run.select(folds=3)["path"][0] == "age"


def test_the_result_is_the_same_in_steps_on_threads_and_after_saving(tmp_path):
    run = reglogit.fit(with_gaps(people(150)), formula="y ~ age + race", impute=2, auxiliary="dose", **SHORT)
    run.save(tmp_path / "run.nc")
    steps, shares = validation(fit_of(run), 3), []
    while not steps.finished:
        steps.advance_for(0)
        shares.append(steps.progress)
    assert shares == sorted(shares) and len(shares) > 3
    with joblib.parallel_config("threading", n_jobs=3):
        assert reglogit.load(tmp_path / "run.nc").validate(folds=3)["auc"] == steps.result.to_record()["auc"]


def test_what_cannot_be_validated_is_refused_before_any_fit():
    pairs = reglogit.read_table("sample_data/infert.csv")
    for fit, options, words in (
        (fitted(pairs, formula="case ~ induced + strata(stratum)", **SHORT), {}, "absolute risk"),
        (run_of("plain"), {"hold_out": "site"}, "no grouping"),
        (run_of("plain"), {"folds": 1}, "folds must be"),
        (
            fitted(pd.DataFrame({"x": np.arange(20.0) % 7, "y": np.arange(20) == 3}), response="y", **SHORT),
            {},
            "every case",
        ),
    ):
        with pytest.raises(InputError, match=words):
            validation(fit, **options)
