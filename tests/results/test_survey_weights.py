"""Survey weights are not counts: a respondent is one case, whatever its weight."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_expit, logsumexp

import reglogit
from reglogit.results.loo import loo
from tests.results.test_assessment import SHORT, finished, mended, plain, warning

SURVEY = {"weights": "w", "relative_weights": True}


def survey(rows=300):
    return plain(rows).assign(w=np.random.default_rng(1).lognormal(5, 0.7, rows), area=np.arange(rows) // 10)


def test_loo_leaves_out_the_whole_respondent():
    frame = survey(80)
    run = finished(frame, formula="y ~ a", prior="flat", **SURVEY)
    w, sign = (frame.w / frame.w.mean()).to_numpy(), 2 * frame.y.to_numpy() - 1
    intercept, slope = (axis.reshape(-1, 1) for axis in np.meshgrid(*[np.linspace(-3, 5, 161)] * 2))
    logs = log_expit(sign * (intercept + slope * frame.a.to_numpy()))

    def exact(removed):
        rest = (logs @ w)[:, None] - logs * removed
        return logsumexp(rest + logs, axis=0) - logsumexp(rest, axis=0)

    found, right, by_unit = loo(run._fit), exact(w), exact(w.clip(max=1))
    assert abs(found.elpd - w @ right) < abs(w @ (by_unit - right)) / 4
    assert found.se == pytest.approx(np.linalg.norm(w * (right - np.average(right, weights=w))), rel=0.05)
    assert pd.Series(run.to_arviz(log_likelihood=True).log_likelihood["row"].values).is_unique


def test_the_warning_says_how_much_too_narrow_the_intervals_are():
    frame = survey(2000)
    run = finished(frame, formula="y ~ a", **SURVEY, **SHORT)
    found, x = warning(run, "weights-rescaled"), np.column_stack([np.ones(2000), frame.a])
    w, p = (frame.w / frame.w.mean()).to_numpy(), np.exp(log_expit(x @ run.mle))
    bread, scores = np.linalg.inv((x.T * w * p * (1 - p)) @ x), x.T * w * (frame.y.to_numpy() - p)
    sandwich = np.sqrt(np.diag(bread @ scores @ scores.T @ bread) / np.diag(bread))
    assert found.severity == "caution" and f"{found.facts['design_effect'] ** 0.5:.2f} times as wide" in found
    np.testing.assert_allclose(found.facts["design_effect"] ** 0.5, sandwich, rtol=0.1)


def test_unequal_weights_with_groups_are_refused_with_remedies_that_fit():
    frame, changes = survey(), {"formula": "y ~ a + (1 | area)"} | SURVEY | SHORT
    with pytest.raises(reglogit.InputError, match="invents differences") as refusal:
        finished(frame, **changes)
    unweighted, ungrouped = (mended(frame, changes, remedy) for remedy in refusal.value.args[0].remedies)
    assert "sd(area)" in unweighted.summary().index and "sd(area)" not in ungrouped.summary().index
    assert reglogit.start(frame.assign(w=7.5), **changes).settings.has_groups
    rescaled = reglogit.start(
        frame.assign(w=frame.w / frame.w.mean()), **changes | {"relative_weights": False}
    )
    assert warning(rescaled, "survey-weights-as-counts").severity == "serious"
