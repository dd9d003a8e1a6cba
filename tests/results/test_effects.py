import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import expit

from reglogit.data.design.originals import values_of
from reglogit.data.prepare import from_arrays
from reglogit.errors import InputError
from reglogit.results import averaging
from reglogit.results.contrasts import compare, effect_curve
from reglogit.results.effects import effects, in_points
from reglogit.results.prediction import curve, predict
from reglogit.results.predictive import ModelRows, log_probabilities, posterior_draws
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.results.fitted import fitted
from tests.results.mixed import GRADES, people, run_of

# Each average and its standard error from statsmodels 0.15 on `people(20_000)`: get_margeff(dummy=True) of
# Logit, and the slopes of MNLogit.
STATSMODELS = {
    "y": {"age": (0.0072763, 0.00021665), "dose": (-0.099505, 0.0044109), "smoke": (0.18246, 0.0066919)},
    "grade": {
        "low: age": (-0.0065617, 0.00020888),
        "low: dose": (0.094052, 0.0038445),
        "mid: age": (0.00029184, 0.0002229),
        "mid: dose": (-0.0053385, 0.0043902),
        "high: age": (0.0062699, 0.00021256),
        "high: dose": (-0.088714, 0.0046844),
    },
}


def directly(run, frame, draws=None, **changes):
    """[draw, class]: the table changed, encoded as new rows and averaged."""
    encoded = run.design.encoding.encode(frame.assign(**changes))
    rows, draws = (
        ModelRows(encoded.x, encoded.offset, encoded.groups),
        draws or posterior_draws(run, run.stage),
    )
    return np.average(
        np.exp(log_probabilities(run, draws, rows)), axis=1, weights=run.design.counts.sum(axis=1)
    )


def assert_row(table, name, draws):
    expected = [draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.025, 0.975])]
    found = table.loc[name, ["mean", "sd", "lower", "upper"]].to_numpy(float)
    assert found == pytest.approx(expected, abs=1e-4 * draws.std())


@pytest.mark.parametrize("kind", ["plain", "products", "formula", "multinomial", "ordinal", "groups"])
def test_every_effect_equals_a_direct_calculation(kind):
    run, frame = run_of(kind), people()
    table = effects(run).table
    expected = {"smoke": directly(run, frame, smoke=1) - directly(run, frame, smoke=0)}
    for name in {"age", "dose"} & set(table.predictor):
        above, below = (directly(run, frame, **{name: frame[name] + step}) for step in (1e-6, -1e-6))
        expected[name] = (above - below) / 2e-6
    for level in "bc" * (kind != "groups"):
        expected[f"race={level}"] = directly(run, frame, race=level) - directly(run, frame, race="a")
    classes = (
        {"": 1} if len(run.design.classes) == 2 else {f"{c}: ": at for at, c in enumerate(run.design.classes)}
    )
    assert set(table.index) == {prefix + name for prefix in classes for name in expected}
    for name, draws in expected.items():
        for prefix, at in classes.items():
            assert_row(table, prefix + name, draws[:, at])


def test_effects_follow_from_the_reported_coefficients_by_weight():
    run, frame = run_of("plain"), people()
    beta = run.model.to_data_scale(run.stage.trace("theta")).reshape(-1, 6)
    p = expit(beta[:, :1] + beta[:, 1:] @ run.design.x.T)
    assert_row(effects(run).table, "age", beta[:, 1] * np.average(p * (1 - p), axis=1, weights=frame.n))


def test_each_draw_of_a_pooled_run_is_averaged_over_its_own_table():
    run, parts = run_of("pooled"), []
    for table, draws in posterior_draws(run, run.stage).by_table():
        frame = pd.DataFrame(values_of(run.design, table), columns=["age", "smoke", "race"])
        frame["race"] = np.array(["a", "b", "c"])[frame.race.astype(int)]
        parts.append(directly(run, frame, draws, smoke=1) - directly(run, frame, draws, smoke=0))
    assert_row(effects(run).table, "smoke", np.concatenate(parts)[:, 1])


@pytest.mark.parametrize(("response", "changes"), [("y", {}), ("grade", {"family": "multinomial", **GRADES})])
def test_large_data_agree_with_statsmodels_and_with_every_row(response, changes, monkeypatch):
    roles = {"response": response, "predictors": ("age", "dose", "smoke")}
    run = fitted(people(20_000), **roles, prior="flat", chains=2, draws=250, burn_in=150, **changes)
    table = effects(run).table
    for name, (mean, error) in STATSMODELS[response].items():
        assert table.loc[name, "mean"] == pytest.approx(mean, abs=4 * error / 250**0.5)
        assert table.loc[name, "sd"] == pytest.approx(error, rel=4 / (2 * 150) ** 0.5)
    monkeypatch.setattr(averaging, "SAMPLED_ROWS", 20_000)
    whole = effects(run).table
    for part in ("mean", "lower", "upper"):
        assert (abs(table[part] - whole[part]) < 0.05 * whole["sd"]).all()


def test_sparse_columns_give_the_same_as_dense_ones():
    x, chosen = people()[["age", "smoke"]].to_numpy(float), Settings(chains=1, draws=30, burn_in=30)
    simulation = Simulation(from_arrays(x, people().y, chosen), chosen)
    simulation.finish()
    run = simulation.fit
    dense, split = effects(run).figures, effect_curve(run, run.design.names[0], run.design.names[1])
    run.design = dataclasses.replace(run.design, x=sparse.csr_array(x))
    pd.testing.assert_frame_equal(effects(run).figures, dense, rtol=1e-4)
    assert effect_curve(run, *run.design.names).mean == pytest.approx(split.mean, abs=1e-6)


@pytest.mark.parametrize("term", ["I(age > 50)", "sqrt(age)"])
def test_a_jump_or_a_vertical_start_gets_a_difference_and_no_slope(term):
    frame = people().assign(age=lambda frame: (frame.age // 1 - 22).clip(0) * 2)
    run = fitted(frame, formula=f"y ~ {term} + smoke", chains=1, draws=100, burn_in=50)
    found = effects(run)
    assert_row(
        found.table, "age", (directly(run, frame, age=frame.age.max()) - directly(run, frame, age=0))[:, 1]
    )
    assert "in place of a slope" in found.notes[0]


@pytest.mark.parametrize("kind", ["formula", "ordinal", "groups"])
def test_a_split_curve_holds_both_predictors(kind):
    run = run_of(kind)
    along = effect_curve(run, "age", "smoke", 0.8)
    expected = directly(run, people(), age=along.values[3], smoke=1)[:, -1]
    assert along.lines == ["smoke = 0", "smoke = 1"]
    assert along.mean[1, 3, -1] == pytest.approx(expected.mean(), abs=1e-6)
    assert along.upper[1, 3, -1] == pytest.approx(np.quantile(expected, 0.9), abs=1e-6)


def test_two_values_are_compared_in_each_measure():
    run = run_of("formula")
    old, young = (directly(run, people(), age=age)[:, 1] for age in (60, 30))
    odds = old / (1 - old) / (young / (1 - young))
    for measure, draws, size in (
        ("difference", old - young, 0.2),
        ("risk-ratio", old / young, 1.5),
        ("odds ratio", odds, 3),
    ):
        table = compare(run, "age", 60, "30", measure, size)
        assert_row(table, "yes", draws)
        assert 0 < table.p_beyond.item() == np.mean(draws > size) < 1
    assert compare(run, "age", 30, 60, size=-0.2).p_beyond.item() == np.mean(old - young > 0.2)
    assert "seen only from" in compare(run, "age", 90, 30).attrs["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("agee", 1, 2), "Is it “age”"),
        (("time", 1, 2), "no predictor “time”"),
        (("race", "z", "a"), "no level “z”"),
        (("age", "old", 2), "holds numbers"),
        (("dose", -1, 2), "have no value"),
        (("age", 40, 30, "hazard"), "no measure"),
        (("age", 40, 30, "difference", 5), "0.05 for 5 points"),
    ],
)
def test_a_bad_comparison_gets_its_reason(arguments, reason):
    with pytest.raises(InputError, match=reason):
        compare(run_of("formula"), *arguments)


def test_a_sentence_has_the_figures_the_event_and_the_baseline():
    row = effects(run_of("plain")).table.loc["smoke"]
    size, ends = (f"{100 * row['mean']:.0f}", f"{100 * row.lower:.0f} to {100 * row.upper:.0f}")
    assert row.sentence == (
        f"The probability of y = yes is on average {size} points higher where “smoke” is 1 rather than 0 "
        f"(95% credible interval {ends}), other predictors held as observed."
    )
    assert in_points(-0.03, -0.05, -0.011, 0.9) == ("3.0 points lower", "90% credible interval 1.1 to 5.0")
    assert in_points(0.03, -0.02, 0.08, 0.95)[1] == "95% credible interval 2.0 lower to 8.0 higher"


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.floats(20, 70), st.floats(20, 70), st.sampled_from(["ordinal", "multinomial"]))
def test_what_one_class_gains_the_others_lose(first, second, kind):
    forth, back = compare(run_of(kind), "age", first, second), compare(run_of(kind), "age", second, first)
    assert forth["mean"].sum() == pytest.approx(0, abs=1e-12)
    assert forth["lower"].to_numpy() == pytest.approx(-back["upper"].to_numpy())


def test_a_new_group_is_averaged_over_and_marked():
    run, row = run_of("groups"), {"age": 60, "dose": 2.0, "smoke": 1}
    made = predict(run, pd.DataFrame([row | {"site": "w"}, row | {"site": "elsewhere"}]))
    eta = run.model.to_data_scale(run.stage.trace("theta")).reshape(-1, 4) @ [1, *row.values()]
    effect, tau = run.stage.trace("effects").reshape(-1, 16), run.stage.trace("tau").reshape(-1, 2)
    assert made.probabilities[0, 1] == pytest.approx(expit(eta + effect[:, 7] + 2 * effect[:, 15]).mean())
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    spread = expit(eta[:, None] + np.hypot(tau[:, 0], 2 * tau[:, 1])[:, None] * nodes)
    mean, square = ((spread**power @ weights).mean() / weights.sum() for power in (1, 2))
    assert made.probabilities[1, 1] == pytest.approx(mean, abs=2 * np.sqrt((square - mean**2) / len(eta)))
    assert np.diff(made.upper[:, 1] - made.lower[:, 1]) > 0
    assert list(made.table["new group"]) == [False, True] and "averag" in " ".join(made.notes)


def test_a_row_with_a_gap_is_averaged_over_and_marked():
    made = predict(run_of("pooled"), pd.DataFrame({"age": [20, np.nan, 45, 70], "smoke": 1, "race": "a"}))
    young, unknown, _, old = made.table.probability
    width = made.table.upper - made.table.lower
    assert young < unknown < old and width[1] > width[2]
    assert list(made.table["imputed"]) == [False, True, False, False]


def test_the_curve_through_a_row_with_a_gap_is_smooth_and_meets_it():
    run = run_of("pooled")
    row = {"age": run.design.encoding.columns[0].high, "smoke": 1, "race": None}
    along = curve(run, "age", row).probabilities
    assert np.abs(np.diff(along[:, 1], 2)).max() < 1e-4
    assert along[-1] == pytest.approx(predict(run, row).probabilities[0])
