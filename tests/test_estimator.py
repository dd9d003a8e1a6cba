import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

import reglogit
from reglogit.data.samples import load_sample
from reglogit.errors import InputError
from reglogit.estimator import RegLogitClassifier

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.run.RegLogitWarning")
REFERENCES = json.loads(Path(__file__).with_name("references.json").read_text())


@pytest.fixture(scope="module")
def pima():
    frame = load_sample("pima")
    return frame.drop(columns="diabetes"), frame["diabetes"]


@pytest.mark.parametrize(
    "changes", [{"chains": 1, "draws": 40, "burn_in": 40}, {"predict_with": "map", "nu": 1.0, "chains": 1}]
)
def test_scikit_learns_own_checks(changes):
    results = check_estimator(RegLogitClassifier(**changes), on_fail=None, on_skip=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert sum("sample_weight_equivalence" in r["check_name"] for r in results) == 2


def test_the_posterior_matches_the_reference(pima):
    model = reglogit.RegLogitClassifier().fit(*pima)
    errors = model.run_.summary()["mcse"]
    found = dict(zip(["(intercept)", *pima[0]], [*model.intercept_, *model.coef_[0]], strict=True))
    for name, known in REFERENCES["pima-defaults"]["stages"][0]["coefficients"].items():
        assert abs(found[name] - known["mean"]) < 4 * np.hypot(errors[name], known["mcse"])
    np.testing.assert_allclose(model.predict_proba(pima[0])[:, 1], model.run_.predict(pima[0])["probability"])
    assert model.run_.classes == tuple(model.classes_) == ("neg", "pos")


@pytest.mark.parametrize("store", [np.asarray, sparse.csc_matrix])
def test_the_map_needs_no_draws_and_skips_a_constant_column(pima, store):
    x = store(np.c_[np.full(768, 3.0), pima[0]])
    model = RegLogitClassifier(predict_with="map").fit(x, pima[1])
    intercept, *slopes = REFERENCES["pima-defaults"]["map"].values()
    assert [*model.intercept_, *model.coef_[0]] == pytest.approx([intercept, 0, *slopes], rel=1e-5)
    expected = special.expit(x @ model.coef_[0] + model.intercept_)
    np.testing.assert_allclose(model.predict_proba(x)[:, 1], expected)
    assert not model.run_.finished


@pytest.mark.parametrize("labels", [["a", "b", "c"], ["A", "NA", "a"], ["", "None", "x,y"], [-1, 0, 10]])
def test_coefficients_give_the_probabilities_of_several_classes(labels):
    x, y = load_sample("iris").iloc[:, :4], np.repeat(labels, 50)
    model = RegLogitClassifier(predict_with="map", nu=1).fit(x, y)
    expected = special.softmax(x.to_numpy() @ model.coef_.T + model.intercept_, axis=1)
    np.testing.assert_allclose(model.predict_proba(x), expected)
    assert model.score(x, y) > 0.9


def test_an_ordinal_pipeline_with_counts_matches_the_reference():
    frame, known = load_sample("housing"), REFERENCES["housing-ordinal"]["map"]
    encoder = make_column_transformer((OneHotEncoder(drop="first"), ["Infl", "Type", "Cont"]))
    pipeline = make_pipeline(encoder, RegLogitClassifier(ordinal=True, nu=1, predict_with="map"))
    rank = frame["Sat"].map(["Low", "Medium", "High"].index)
    model = pipeline.fit(frame, rank, reglogitclassifier__sample_weight=frame["Freq"])[-1]
    assert [*-model.intercept_, *model.coef_[0]] == pytest.approx(list(known.values()), rel=1e-5)


def test_a_grid_search_rejects_the_empty_model(pima):
    model = RegLogitClassifier(chains=1, draws=100, burn_in=100)
    search = GridSearchCV(model, {"nu": [1e-4, "sample"]}, cv=3, scoring="neg_log_loss", error_score="raise")
    assert search.fit(*pima).best_params_ == {"nu": "sample"}


def test_a_collapsed_map_warns():
    rng = np.random.default_rng(0)
    with pytest.warns(reglogit.RegLogitWarning, match="plug-in"):
        RegLogitClassifier(predict_with="map").fit(rng.normal(size=(60, 7)), rng.integers(2, size=60))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"alpha": 3}, "alpha"),
        ({"predict_with": "mean"}, "predict_with"),
        ({"prior": "horseshoe", "predict_with": "map"}, "no MAP"),
        ({"settings": {"kappa": 5}}, "κ = 1"),
        ({"settings": {"nu": 1}}, "cannot hold nu"),
        ({"settings": {"samplr": "mh"}}, "Is it sampler"),
    ],
)
def test_bad_parameters_are_refused_by_name(pima, changes, cause):
    with pytest.raises(InputError, match=cause):
        RegLogitClassifier(**changes).fit(*pima)


def test_an_ordered_category_gives_the_order_of_the_classes():
    pima = reglogit.load_sample("pima")
    grade = pd.qcut(pima["glucose"] + 20 * np.sin(np.arange(768)), 3, labels=["low", "mid", "high"])
    x, model = pima[["glucose", "mass"]], RegLogitClassifier(ordinal=True, predict_with="map", nu=10)
    by_name, by_code = clone(model).fit(x, grade), clone(model).fit(x, grade.cat.codes)
    np.testing.assert_allclose(by_name.coef_, by_code.coef_, rtol=1e-6)
    assert list(by_name.classes_) == ["high", "low", "mid"]
    np.testing.assert_allclose(by_name.predict_proba(x), by_code.predict_proba(x)[:, [2, 0, 1]], atol=1e-6)
    with pytest.warns(reglogit.RegLogitWarning, match="alphabetical order: high < low < mid"):
        model.fit(x, grade.astype(str))


@pytest.mark.parametrize("class_weight", ["balanced", {"pos": 3}])
def test_class_weights_give_scikit_learns_fit(class_weight):
    pima = reglogit.load_sample("pima")
    x, y, rows = pima[["pedigree", "pregnant"]], pima["diabetes"], 1 + np.arange(768) % 3
    ours = RegLogitClassifier(alpha=2, nu=1, scaling="none", predict_with="map", class_weight=class_weight)
    theirs = LogisticRegression(C=0.5, tol=1e-10, class_weight=class_weight)
    for model in (ours, theirs):
        model.fit(x, y, sample_weight=rows)
    np.testing.assert_allclose(ours.predict_proba(x), theirs.predict_proba(x), atol=1e-5)


def test_weights_are_counts_and_remedies_are_parameters():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=200), np.r_[1, np.zeros(199)]])
    with pytest.warns(reglogit.RegLogitWarning) as caught:
        RegLogitClassifier(predict_with="map").fit(x, rng.random(200) < 0.5, rng.uniform(2, 9, 200))
    said = " ".join(str(warning.message) for warning in caught)
    assert "survey" not in said and "settings={'indicator_sd': 0.5}" in said
