"""Projection against R's projpred 2.3, and selection from a known truth."""

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.experiments.validation.selection import _reference, selection
from reglogit.run import fit_of
from tests.results.fitted import fitted, sample_run
from tests.results.mixed import people, run_of, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
SHORT = {"chains": 1, "draws": 150, "burn_in": 100}


def test_pima_is_selected_as_by_projpred():
    """The figures are from cv_varsel by LOO and project(nclusters=1), on stan_glm with its weak prior."""
    fit = sample_run("pima", prior="flat")
    found = selection(fit, 5).finish()
    assert found.path == ("glucose", "mass", "pregnant", "pedigree", "pressure", "age", "insulin", "triceps")
    assert found.size in (3, 4)  # projpred suggests 3, by a margin of half a standard error
    assert found.table.difference[:3].tolist() == pytest.approx([-125.2, -33.4, -15.3], abs=7)
    assert found.table.se[:3].tolist() == pytest.approx([15.0, 9.3, 7.1], rel=0.15)
    projector = _reference(fit).projector()
    small = projector.start(np.array([fit.design.names.index(name) for name in found.path[:3]]))
    odds = (
        projector.standardised(np.vstack([np.zeros(8), np.eye(8)[small.columns[1:]]]))[:, small.columns]
        @ small.beta[0]
    )
    assert [odds[0], *(odds[1:] - odds[0])] == pytest.approx([-8.066, 0.03401, 0.08045, 0.1375], rel=0.03)


def test_noise_is_not_selected_and_a_few_real_effects_are():
    sizes = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x = pd.DataFrame(rng.normal(size=(200, 50))).add_prefix("x")
        sizes.append(reglogit.fit(x, rng.random(200) < 0.4, **SHORT).select(folds=4, max_size=6)["size"])
    assert sum(sizes) <= 1
    found = reglogit.fit(x, rng.logistic(size=200) < 2 * x.x7 - 1.5 * x.x30, **SHORT).select(
        folds=4, max_size=6
    )
    assert found["path"][:2] == ["x7", "x30"] and found["size"] in (2, 3)


def test_an_interaction_brings_its_factors_first_and_focus_stays():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 7)), columns=[*"abcdef", "my arm"])
    frame["y"] = rng.logistic(size=400) < 2 * frame.e * frame.f + 0.4 * frame.a
    run = reglogit.fit(frame, "y", interactions=True, focus="my arm", **SHORT)
    found = run.select(folds=3, max_size=7)
    assert found["path"][0] == "my arm" and {*found["path"][1:3]} == {"e", "f"} and found["path"][3] == "e:f"
    small = reglogit.fit(frame, settings=run.settings, **found["keywords"])
    assert set(fit_of(small).design.names) == set(found["path"][: found["size"]]) >= {"e:f"}


@pytest.mark.parametrize(
    "kind", ["plain", "products", "formula", "multinomial", "ordinal", "groups", "pooled"]
)
def test_each_size_is_a_model_that_can_be_fitted_and_the_last_is_the_full_one(kind):
    fit, frame = run_of(kind), with_gaps(people()) if kind == "pooled" else people()
    found = selection(fit, 3).finish()
    assert abs(found.table.difference.iloc[-1]) < 1.5 < -found.table.difference.iloc[0]
    for size, remedy in found.remedies.items():
        design = prepare(frame, fit.settings.replace(**remedy.changes))
        assert len(design.encoding.terms) == size
        assert (design.has_groups, design.has_offset) == (fit.design.has_groups, fit.design.has_offset)
    assert len(design.names) == len(fit.design.names)
    if kind == "multinomial":
        assert found.path.index("age") < found.path.index("I(age^2)")


def test_a_formula_keeps_its_spelling_and_loses_the_settings_of_terms_that_go():
    options = {"formula": "y ~ factor(n) + age + log(dose)", "unpenalised": ("log(dose)", "age")}
    fit = fitted(people(), **options, informative="n=3=normal(0, 0.1)", **SHORT)
    found = selection(fit, 3).finish()
    smallest, larger = (fit.settings.replace(**found.remedies[size].changes) for size in (1, 2))
    assert smallest.formula == "y ~ factor(n)" and not smallest.unpenalised  # an informed term always stays
    assert smallest.informative == fit.settings.informative
    assert "factor(n)" in found.remedies[3].changes["formula"]
    assert prepare(people(), larger).sigma[-1] == np.inf


def test_matched_sets_are_selected_within_their_sets():
    women = reglogit.read_table("sample_data/infert.csv").assign(
        noise=np.random.default_rng(0).normal(size=248)
    )
    fit = fitted(women, formula="case ~ noise + induced + spontaneous + strata(stratum)", **SHORT)
    found = selection(fit, 5).finish()
    assert found.formula == "case ~ spontaneous + induced + strata(stratum)"
    assert found.table.elpd[0] == pytest.approx(-82 * np.log(3) - np.log(2))


def test_nothing_to_select_is_refused():
    with pytest.raises(InputError, match="nothing to select"):
        selection(run_of("groups alone"))
