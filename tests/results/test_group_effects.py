"""The tables and the plot of a model with groups."""

import numpy as np
import plotly.graph_objects as go
import pytest

from reglogit.errors import InputError
from reglogit.plots.groups import pooling
from reglogit.results.groups import group_effects, rate_name, variance_shares
from reglogit.settings import Settings
from tests.harness import grouping, run, small_design

CASES, EVENTS = np.array([4, 400, 4, 400, 40, 40]), np.array([3, 300, 1, 100, 20, 24])
NAMES = ["<b>a", "b", "c", "d", "e", "f"]


def fitted(counts, *groups, **changes):
    design = small_design(np.zeros((len(counts), 0)), counts, groups=groups)
    return run(design, Settings(**{"chains": 2, "burn_in": 100, "draws": 500} | changes))


@pytest.fixture(scope="module")
def fit():
    return fitted(np.c_[CASES - EVENTS, EVENTS], grouping("ward", NAMES))


def test_small_groups_are_pooled_most(fit):
    table = group_effects(fit, fit.stage)
    assert list(table.index) == NAMES
    assert table["observed"].to_numpy() == pytest.approx(EVENTS / CASES)
    small_high, large_high, small_low, large_low = table["fitted"][:4]
    assert 0.25 < large_low < 0.27 < small_low < small_high < 0.73 < large_high < 0.75
    assert table["upper"].to_numpy() == pytest.approx(
        np.quantile(fit.stage.trace("effects"), 0.975, axis=(0, 1))
    )


def test_shares_weigh_a_slope_by_its_size():
    slope = np.array([1, 2, 3, 1, 2, 3])
    fit = fitted(
        np.ones((6, 2)), grouping("g", [0, 0, 0, 1, 1, 1]), grouping("x|g", [0, 0, 0, 1, 1, 1], slope)
    )
    variances = fit.stage.trace("tau").reshape(-1, 2) ** 2 * [1, 14 / 3]
    shares = variances / (variances.sum(axis=1, keepdims=True) + np.pi**2 / 3)
    assert variance_shares(fit, fit.stage)["share"].to_numpy() == pytest.approx(shares.mean(axis=0))
    assert "yaxis2" not in pooling(fit, fit.stage, 1)["layout"], "a slope has no rate"


def test_ordered_classes_are_split_near_the_middle():
    fit = fitted([[9, 1, 2], [3, 4, 1]], grouping("g", [0, 1]), family="ordinal")
    assert rate_name(fit.design) == "c1 or above"
    assert list(group_effects(fit, fit.stage)["observed"]) == [3 / 12, 5 / 8]


def test_the_plot_is_sorted_and_keeps_names_inert(fit):
    figure = go.Figure(pooling(fit, fit.stage))
    assert (np.diff(figure.data[2].y) > 0).all()
    assert "&lt;b&gt;a" in figure.layout.xaxis.ticktext and "<b>" not in str(figure.to_dict())


def test_of_many_groups_the_plot_shows_some_with_both_extremes():
    events = np.random.default_rng(1).integers(0, 6, 2000)
    fit = fitted(np.c_[5 - events, events], grouping("g", np.arange(2000)), chains=1, burn_in=20, draws=20)
    figure, means = pooling(fit, fit.stage), group_effects(fit, fit.stage)["mean"]
    assert "100 of 2,000" in figure["layout"]["xaxis"]["title"]["text"]
    assert list(figure["data"][2]["y"][[0, -1]]) == [means.min(), means.max()]


def test_a_model_without_groups_is_told_how_to_get_them():
    fit = fitted([[1, 2], [2, 1]], draws=5)
    with pytest.raises(InputError, match="no groups"):
        variance_shares(fit, fit.stage)
