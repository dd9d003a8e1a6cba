import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import expit

import reglogit
from reglogit.data.design.originals import values_of
from reglogit.data.imputation import impute_new_rows
from reglogit.data.imputation.models import Logit, with_ones
from reglogit.data.prepare import design_changes, from_arrays, prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.storage import data_groups
from tests.data.checks.helpers import newton


def people(rows, seed=0):
    """Whole, and with missing values that depend on the response and z."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=rows)
    x = 0.7 * z + 0.7 * rng.normal(size=rows)
    g = (np.outer(z, [0, 1, -1]) + rng.gumbel(size=(rows, 3))).argmax(axis=1)
    y = (rng.random(rows) < expit(1.5 * x - z + (g == 1))).astype(int)
    whole = pd.DataFrame({"y": y, "x": x, "z": z, "g": np.array(list("abc"))[g]})
    lost = rng.random((2, rows)) < expit(-1.8 + 1.5 * y + 0.5 * z)
    return whole, whole.assign(x=whole.x.mask(lost[0]), g=whole.g.mask(lost[1]))


def imputed(frame, tables=3, **changes):
    return prepare(frame, Settings(**{"response": "y", "impute": tables} | changes))


def test_the_filled_values_are_distributed_like_the_lost_ones_in_each_class():
    whole, incomplete = people(6000)
    design = imputed(incomplete, 5)
    for column, truth, of in zip(
        design.imputed, (whole.x, whole.g == "b"), (lambda v: v, lambda v: v == 1), strict=True
    ):
        for y in (0, 1):
            own = whole.y.to_numpy()[column.rows] == y
            lost, drawn = truth.to_numpy(float)[column.rows][own], of(column.values[:, own])
            error = lost.std() * np.sqrt(2 / len(lost))
            assert abs(drawn.mean() - lost.mean()) < 3 * error
            assert drawn.std() == pytest.approx(lost.std(), rel=0.1)
        assert abs(truth.drop(column.rows).mean() - truth[column.rows].mean()) > 4 * error


def test_tables_differ_as_much_as_the_posterior_says():
    """With nothing to go by, the share of ones among the imputed values is beta-binomial."""
    x = np.r_[np.arange(40) % 2, np.full(60, np.nan)]
    frame = pd.DataFrame({"s": 1, "n": 2, "number": x, "level": pd.Series(x).map({0: "a", 1: "b"})})
    expected = np.sqrt(0.25 / 41 + 0.25 * 40 / 41 / 60)
    for name in ("number", "level"):
        (column,) = imputed(frame, 100, response="s", trials="n", predictors=name).imputed
        assert column.values.mean(axis=1).std() == pytest.approx(expected, rel=3 / np.sqrt(200))


def test_the_model_for_levels_agrees_with_scikit_learn():
    from sklearn.linear_model import LogisticRegression

    whole, _ = people(4000)
    codes, helpers = whole.g.map({"a": 0, "b": 1, "c": 2}).to_numpy(), whole[["x", "z"]].to_numpy()
    weights = np.random.default_rng(0).exponential(size=4000)
    peer = LogisticRegression(C=1e6).fit(helpers, codes, weights)
    slopes = np.c_[peer.intercept_, peer.coef_]
    assert Logit(with_ones(helpers), codes, weights, 3).slopes == pytest.approx(
        slopes[1:] - slopes[0], abs=0.01
    )


@settings(derandomize=True, max_examples=12, deadline=None)
@given(
    st.integers(0, 999),
    st.sampled_from([{}, {"interactions": True}, {"formula": "y ~ ns(x, df=3) + g * I(x > 0) + z"}]),
)
def test_only_missing_values_change_and_the_tables_are_stored_whole(seed, model):
    incomplete = people(80, seed)[1]
    chosen = Settings(response="y", impute=3, seed=seed, **model)
    design = prepare(incomplete, chosen)
    read = design.encoding.read(incomplete).values
    reopened = data_groups.to_design(data_groups.from_design(design), chosen)
    assert design.x is design.completions[0]
    for table, x in enumerate(design.completions):
        values = values_of(design, table)
        np.testing.assert_array_equal(np.where(np.isnan(read), np.nan, values), read)
        assert all(np.isin(filled, seen).all() for filled, seen in zip(values.T, read.T, strict=True))
        np.testing.assert_array_equal(design.encoding.build(values).x, x)
        np.testing.assert_array_equal(reopened.completions[table], x)


def test_the_seed_decides():
    incomplete = people(100)[1]
    first, again, other = (np.array(imputed(incomplete, seed=seed).completions) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert design_changes(Settings(impute=2), Settings(impute=2, seed=2)) == ["seed"]
    assert design_changes(Settings(), Settings(seed=2)) == []


def test_rows_without_a_response_an_offset_or_a_group_are_still_dropped():
    incomplete = people(100)[1].assign(site=np.arange(100) % 7)
    for row, name in enumerate(["y", "z", "site"]):
        incomplete[name] = incomplete[name].mask(incomplete.index == row)
    design = imputed(incomplete, formula="y ~ x + offset(z) + (1|site)")
    assert (len(design.counts), design.tables) == (97, 3)
    assert any("missing at random" in note for note in design.notes)


def test_a_property_of_a_group_gets_one_value_in_it():
    patient = np.arange(120) // 4
    age = np.where((patient < 5) | (np.arange(120) % 7 == 0), np.nan, 20.0 + patient)
    frame = people(120)[0].assign(patient=patient, age=age)
    design = imputed(frame, formula="y ~ age + z + (1|patient)")
    for x in design.completions:
        assert not np.ptp(x[:, 0].reshape(30, 4), axis=1).any()
        np.testing.assert_array_equal(x[20:, 0], 20 + patient[20:])


def test_a_table_without_missing_values_is_fitted_once():
    design = imputed(people(50)[0])
    assert design.tables == 1 and any("nothing to pool" in note for note in design.notes)


def test_what_cannot_be_imputed_says_why():
    whole, incomplete = people(300)
    with pytest.raises(InputError, match="3 known values"):
        imputed(whole.assign(x=whole.x[:3]))
    with pytest.raises(InputError, match="60 levels"):
        imputed(whole.assign(g=pd.Series(np.arange(290) % 60)), categorical="g")
    with pytest.raises(InputError, match="more than once"):
        imputed(incomplete.assign(w=3), weights="w")
    with pytest.raises(InputError, match="sparse"):
        from_arrays(sparse.csr_array(incomplete[["x", "z"]].to_numpy()), incomplete.y, Settings(impute=2))
    assert imputed(incomplete.assign(w=3 + whole.z**2), weights="w", relative_weights=True).tables == 3


def test_a_new_rows_missing_value_is_drawn_given_its_other_values_alone():
    design = imputed(people(3000)[1])
    rows = pd.DataFrame({"x": [None, 0.1, None, None], "z": [1, 0, -1, 0], "g": ["b", "a", None, "new"]})
    filled = impute_new_rows(design, rows, 1)
    assert (list(filled.rows), list(filled.encoded.usable)) == ([0, 2], [True, True, True, False])
    assert "averages over" in filled.encoded.notes[-1]
    drawn = np.array([version.values for version in filled.versions()])
    assert drawn[:, :, 0].mean(axis=0) == pytest.approx([0.7, -0.7], abs=0.3)
    assert drawn[:, :, 0].std(axis=0) == pytest.approx([0.7, 0.7], abs=0.25)
    assert (drawn[:, 1, 2] == 2).mean() == pytest.approx(np.e / (1 + np.e + 1 / np.e), abs=0.1)
    for place, row in enumerate(filled.rows):
        alone = impute_new_rows(design, rows.iloc[[row]].assign(y=1), 1).versions()
        np.testing.assert_array_equal(
            [own.x for own in alone], [own.x for own in filled.versions(slice(place, place + 1))]
        )


@pytest.mark.filterwarnings("ignore:The prediction for")
def test_a_pooled_run_reopens_and_predicts_a_row_with_a_missing_value(tmp_path):
    incomplete = people(150)[1]
    run = reglogit.start(incomplete, "y", impute=3, chains=1, draws=40, burn_in=40).finish()
    run.save(tmp_path / "run.nc")
    predicted = reglogit.load(tmp_path / "run.nc").predict(incomplete[:12])
    pd.testing.assert_frame_equal(predicted, run.predict(incomplete[:12]))
    assert incomplete[:12].isna().any(axis=None) and predicted["probability"].notna().all()


@pytest.mark.parametrize(("name", "value"), [("gap_row", 80), ("gap_source", -1), ("imputed", 3)])
def test_stored_missing_values_out_of_bounds_are_refused(name, value):
    group = data_groups.from_design(imputed(people(80)[1]))
    group.arrays[name].put(-1, value)
    with pytest.raises(ValueError, match="out of bounds"):
        data_groups.to_design(group, Settings(response="y", impute=3))


def screened(rows, seed=0):
    """Whether x is missing depends on the response and on `screen`, which is outside the model."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rows)
    screen, y = x + 0.5 * rng.normal(size=rows), rng.random(rows) < expit(x)
    lost = rng.random(rows) < expit(-0.5 + 1.5 * screen * (2 * y - 1))
    whole = pd.DataFrame({"y": y.astype(int), "x": x, "screen": screen, "noise": rng.normal(size=rows)})
    return whole, whole.assign(x=whole.x.mask(lost))


def pooled_slope(design):
    """The first slope's mean over the tables' maximum likelihood fits."""
    successes, trials = design.counts[:, 1], design.counts.sum(axis=1)
    return np.mean([newton(x, successes, trials)[1] for x in design.matrices])


def finding(design, code):
    return next((note for note in design.notes if note.code == code), None)


def test_an_auxiliary_variable_is_suggested_and_removes_the_bias():
    whole, incomplete = screened(4000)
    full = newton(whole[["x"]], whole.y)[1]
    without = imputed(incomplete, 5, formula="y ~ x")
    warning = finding(without, "auxiliary-suggested")
    assert (warning.severity, warning.facts["columns"]) == ("caution", ["screen"])
    assert pooled_slope(without) < full - 0.3
    mended = imputed(incomplete, 5, formula="y ~ x", **warning.remedies[0].changes)
    assert pooled_slope(mended) == pytest.approx(full, abs=0.08)  # about three standard errors
    assert finding(mended, "auxiliary-suggested") is None
    assert finding(mended, "imputed").facts["auxiliary"] == ["screen"] and "“screen”" in finding(
        mended, "imputed"
    )
    assert mended.encoding.encode({"x": 1}).usable.all()


def test_an_auxiliary_variable_is_no_predictor_and_costs_no_row():
    frame = screened(300)[1].drop(columns="noise")
    frame = frame.assign(screen=frame.screen.mask(frame.index % 7 == 0))
    designs = [
        imputed(frame, auxiliary="screen"),
        imputed(frame, auxiliary="screen", formula="y ~ ."),
        imputed(frame, auxiliary="screen", predictors="x"),
        from_arrays(frame[["x", "screen"]], frame.y, Settings(impute=3, auxiliary="screen")),
    ]
    for design in designs:
        assert (design.names, len(design.x), [own.name for own in design.imputed]) == (("x",), 300, ["x"])
        np.testing.assert_array_equal(design.matrices, designs[0].matrices)
    assert finding(imputed(frame, None, auxiliary="screen"), "setting-unused").remedies
    with pytest.raises(InputError, match="Is it “screen”"):
        imputed(frame, auxiliary="scren")


def test_irrelevant_columns_are_not_suggested():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        others = pd.DataFrame(rng.exponential(size=(150, 15))).add_prefix("v")
        others = others.assign(rare=np.where(np.arange(150) < 3, "a", "b"), typo=[*range(149), "l"])
        design = imputed(people(150, seed)[1].join(others), 2, formula="y ~ x + z + g")
        assert finding(design, "auxiliary-suggested") is None


@pytest.mark.parametrize("kind", ["number", "indicator", "category"])
def test_unequal_trials_do_not_attenuate_the_slope(kind):
    rng, rows = np.random.default_rng(0), 6000
    z, trials = rng.normal(size=rows), rng.choice([1, 2, 30], rows)
    x = 0.5 * z + 0.87 * rng.normal(size=rows)
    x = x if kind == "number" else (x > 0) * 1.0
    s = rng.binomial(trials, expit(-0.5 + 0.8 * x - 0.6 * z))
    given = pd.Series(x).mask(rng.random(rows) < expit(-1.2 + 1.5 * s / trials + 0.4 * z))
    frame = pd.DataFrame({"s": s, "n": trials, "x": given, "z": z})
    design = imputed(frame, 4, response="s", trials="n", categorical="x" if kind == "category" else ())
    # Three standard errors. Ignoring the number of trials gives 0.67 for a number, and 0.59 for a category.
    assert pooled_slope(design) == pytest.approx(0.8, abs=0.045 if kind == "number" else 0.06)
