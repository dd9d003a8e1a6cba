import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import expit, softmax
from sklearn import metrics

from reglogit.data.samples import load_sample
from reglogit.errors import InputError
from reglogit.results import predictive
from reglogit.results.prediction import curve, predict
from reglogit.results.scores import Scores, held_out
from tests.results.fitted import DOSES, Grid, doses_run, fitted, sample_run

EFFECTIVE_DRAWS = 1000  # of 4,000: a cautious count for the standard errors


@pytest.mark.parametrize("dose", [-3.0, 0.0, 2.5])
def test_means_and_intervals_match_quadrature(dose):
    row, grid = predict(doses_run(), {"dose": dose}, 0.9).table.iloc[0], Grid()
    exact = grid.probability(dose)
    assert row.probability == pytest.approx(grid.mean(exact), abs=4 * grid.sd(exact) / EFFECTIVE_DRAWS**0.5)
    error = np.sqrt(0.05 * 0.95 / EFFECTIVE_DRAWS)
    assert grid.mean(exact < row.lower) == pytest.approx(0.05, abs=4 * error)
    assert grid.mean(exact > row.upper) == pytest.approx(0.05, abs=4 * error)


def reported_draws(run):
    draws = run.model.to_data_scale(predictive.pooled(run.stages[0].trace("theta")))
    return pd.DataFrame(draws, columns=run.model.names)


def test_multinomial_follows_from_the_reported_coefficients():
    run, row = sample_run("iris"), load_sample("iris").iloc[[70], :4]
    eta = reported_draws(run).to_numpy().reshape(-1, 2, 5) @ np.r_[1, row.iloc[0]]
    expected = softmax(np.c_[eta, np.zeros(len(eta))], axis=1)
    table = predict(run, row).table
    assert table.filter(like="probability").iloc[0].to_numpy() == pytest.approx(expected.mean(axis=0))
    assert table["upper: virginica"].item() == pytest.approx(np.quantile(expected[:, 2], 0.975))


def test_ordinal_follows_from_the_reported_coefficients():
    run = sample_run("housing")
    draws = reported_draws(run)
    eta = draws["Type=Tower"] + draws["Infl=Low"]
    table = predict(run, {"Cont": "High", "Type": "Tower", "Infl": "Low"}).table
    assert table["probability: Low"].item() == pytest.approx(expit(draws["(cut 1)"] - eta).mean())
    assert table["probability: High"].item() == pytest.approx(expit(eta - draws["(cut 2)"]).mean())


def test_column_order_chunks_and_sparseness_change_nothing(monkeypatch):
    run, rows = sample_run("pima"), load_sample("pima").head(9)
    expected = predict(run, rows).table
    monkeypatch.setattr(predictive, "CHUNK_NUMBERS", 2500)
    for same in (rows.iloc[:, ::-1], sparse.csr_array(rows.iloc[:, :8].to_numpy())):
        pd.testing.assert_frame_equal(predict(run, same).table, expected)


def test_every_row_gets_a_row_and_an_unseen_level_is_named():
    rows = pd.DataFrame({"Infl": ["Low", "Low", None], "Type": ["Tower", "Igloo", "Tower"], "Cont": "Low"})
    made = predict(sample_run("housing"), rows.set_axis([7, 7, 2]))
    assert list(made.table.index) == [7, 7, 2]
    assert list(made.usable) == list(made.table.predicted.notna()) == [True, False, False]
    assert "Igloo" in " ".join(made.notes)


def test_only_the_posterior_gives_intervals():
    row = load_sample("pima").head(1)
    plain, annealed = sample_run("pima", nu=6), sample_run("pima", nu=6, kappa=(1, 20))
    pd.testing.assert_frame_equal(predict(annealed, row).table, predict(plain, row).table)
    run = sample_run("pima", nu=6, kappa=20)
    made, beta = predict(run, row), run.model.to_data_scale(run.mode.theta)
    assert made.table.probability.item() == pytest.approx(
        expit(beta @ np.r_[1, row.iloc[0, :8].astype(float)])
    )
    assert made.table.lower.isna().all() and "no draws at κ = 1" in made.notes[0]
    with pytest.raises(InputError, match="κ = 1"):
        predict(run, row, method="posterior")


@pytest.mark.parametrize("options", [{"interval": 95}, {"interval": "wide"}, {"method": "mean"}])
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        predict(doses_run(), DOSES, **options)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(allow_nan=True, allow_infinity=True))
def test_any_value_gives_probabilities_or_a_reason(dose):
    made = predict(doses_run(), {"dose": [dose]})
    if made.usable[0]:
        assert made.probabilities.sum() == pytest.approx(1)
        assert 0 <= made.lower[0, 1] <= made.upper[0, 1] <= 1
    assert bool(made.notes) == (not -4.5 <= dose <= 5.5)


def test_a_curve_passes_through_the_row_and_rebuilds_interactions():
    frame = load_sample("pima")[["glucose", "mass", "diabetes"]]
    run = fitted(frame, response="diabetes", interactions=True, draws=50, burn_in=50)
    along, draws = curve(run, "glucose", {"mass": 40}), reported_draws(run)
    assert along.index[[0, -1]].tolist() == [0, 199]
    assert along.probabilities[-1, 1] == pytest.approx(expit(draws @ [1, 199, 40, 199 * 40]).mean())


def test_held_out_counts_trials_and_skips_rows_without_an_answer():
    rows = pd.concat(
        [DOSES, pd.DataFrame({"dose": [np.nan, 1], "dead": [1, np.nan], "n": 3})], ignore_index=True
    )
    made = predict(doses_run(), rows)
    scores, p = held_out(doses_run(), rows, made), made.probabilities[:6, 1]
    loss = -(DOSES.dead @ np.log(p) + (DOSES.n - DOSES.dead) @ np.log1p(-p)) / 36
    assert (scores.cases, scores.log_loss) == pytest.approx((36, loss))
    assert held_out(doses_run(), rows[["dose"]], made) is None


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 5), st.integers(0, 5)), min_size=2, max_size=20))
def test_scores_match_scikit_learn(rows):
    tenths, no, yes = np.array([*rows, (3, 1, 1)], dtype=float).T
    p = tenths / 10.5
    scores = Scores(("no", "yes"), [1], np.log(np.c_[1 - p, p]), np.c_[no, yes], np.full(2, 0.5))
    y, both, weight = np.repeat([0, 1], len(p)), np.r_[p, p], {"sample_weight": np.r_[no, yes]}
    assert scores.roc(1).area == pytest.approx(metrics.roc_auc_score(y, both, **weight))
    assert scores.log_loss == pytest.approx(metrics.log_loss(y, both, **weight))
    assert scores.confusion(0.3).to_numpy() == pytest.approx(
        metrics.confusion_matrix(y, both > 0.3, **weight)
    )
    bins = scores.calibration(1)
    assert (bins.observed @ bins.cases, bins.predicted @ bins.cases) == pytest.approx(
        (yes.sum(), p @ (no + yes))
    )
