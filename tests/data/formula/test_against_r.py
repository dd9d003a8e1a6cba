"""glm.json holds what R 4.2.2's glm gave on survey.csv: the coefficients that are not NA, the first three
fitted probabilities, and the log odds of three new rows that lie beyond the knots."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from reglogit.data.prepare import prepare
from reglogit.settings import Settings

FIGURES = json.loads(Path(__file__).with_name("glm.json").read_text())


def columns(encoded, intercept):
    return np.column_stack([np.ones((encoded.x.shape[0], int(intercept))), encoded.x])


def log_odds(encoded, intercept, beta):
    return columns(encoded, intercept) @ beta + (0 if encoded.offset is None else encoded.offset)


def maximum_likelihood(design, intercept):
    x, trials = columns(design, intercept), design.counts.sum(axis=1)
    beta = np.linalg.lstsq(x, -log_odds(design, intercept, np.zeros(x.shape[1])))[0]
    for _ in range(20):
        p = expit(log_odds(design, intercept, beta))
        beta += np.linalg.solve((x.T * trials * p * (1 - p)) @ x, x.T @ (design.counts[:, 1] - trials * p))
    return beta


@pytest.mark.parametrize("formula", FIGURES)
def test_coefficients_and_predictions_are_those_of_glm(survey, formula):
    settings, expected = Settings(formula=formula, intercept_sd=1e6, prior="flat"), FIGURES[formula]
    design = prepare(survey, settings)
    beta = maximum_likelihood(design, settings.intercept)
    assert expit(log_odds(design, settings.intercept, beta))[:3] == pytest.approx(
        expected["fitted"], rel=1e-5
    )
    assert beta == pytest.approx(expected["coefficients"], rel=1e-4, abs=1e-7)
    new = design.encoding.encode(survey[:3].assign(age=[10, 50, 95], income=[2, 30, 150], dose=[0, 30, 1]))
    assert log_odds(new, settings.intercept, beta) == pytest.approx(expected["new"], rel=1e-4, abs=1e-6)
