import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy import signal, stats

from reglogit.data.synthetic import generate
from reglogit.errors import InputError
from reglogit.plots import mixing, posterior
from reglogit.plots.notebook import plot
from reglogit.plots.parts import label, smoothed
from reglogit.plots.report import report
from reglogit.results.coefficients import coefficients, largest
from reglogit.results.summary import summary
from reglogit.settings import Settings
from tests.results.fitted import fitted, sample_run
from tests.results.mixed import MODELS, people, run_of


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.mark.arviz
@pytest.mark.parametrize("data", ["pima", "iris", "housing"])
def test_the_forest_plot_shows_the_table(data):
    run = sample_run(data)
    table, chosen = summary(run), coefficients(run, run.stage, run.model.names)
    figure, table = posterior.forest(chosen, per_sd=False), table.loc[chosen.names]
    assert named(figure, "Mean")["x"] == pytest.approx(table["mean"].to_numpy())
    assert named(figure, "MAP")["x"] == pytest.approx(table["map"].to_numpy())
    assert named(figure, "95%")["x"][1::3] == pytest.approx(table["upper"].to_numpy())


def test_truth_is_marked_on_the_scale_of_the_plot():
    made = generate("binomial")
    run = fitted(made.frame, **made.changes, draws=50, burn_in=50)
    names = largest(run, run.stage, 3)
    expected = [made.truth[name] * made.frame[name].std(ddof=0) for name in names]
    assert named(posterior.forest(coefficients(run, run.stage, names)), "Truth")["x"] == pytest.approx(
        expected
    )


def test_an_indicator_is_shown_against_its_baseline_and_never_per_sd():
    run, names = run_of("plain"), ["age", "smoke", "race=c"]
    figure = posterior.forest(coefficients(run, run.stage, names))
    sd = np.sqrt(np.cov(people().age, fweights=people().n, ddof=0))
    assert named(figure, "Mean")["x"] == pytest.approx(summary(run)["mean"][names].to_numpy() * [sd, 1, 1])
    assert figure["layout"]["yaxis"]["ticktext"][2] == "race=c vs a"
    assert "y = yes" in figure["layout"]["title"]["text"]


def test_a_collapsed_mode_gives_way_to_a_labelled_one():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 10))).rename(columns="x{}".format)
    run = fitted(frame.assign(y=np.arange(80) % 2), response="y", draws=50, burn_in=50)
    assert run.mode.collapsed and set(coefficients(run, run.stage, ["x1"]).marks) == {"Mode at mean ν", "MLE"}


def test_a_long_name_keeps_its_level_and_its_baseline():
    short = label("How satisfied were you with the service overall?=Somewhat vs Not at all")
    assert len(short) <= 36 and short.endswith("=Somewhat vs Not at all")


def test_no_spread_is_drawn_above_kappa_one():
    run = sample_run("pima", nu=6, kappa=20)
    chosen = coefficients(run, run.stage, ["glucose", "mass"])
    assert {trace["mode"] for trace in posterior.forest(chosen)["data"]} == {"markers"}
    for draw in (posterior.pairs, lambda chosen: posterior.density(chosen, 0)):
        with pytest.raises(InputError, match="not uncertainty"):
            draw(chosen)


def test_a_smoothed_density_is_close_to_the_true_one():
    x, height = smoothed(stats.norm(5e-9, 1e-9).ppf(np.linspace(0, 1, 20_001)[1:-1]))
    assert height * 1e-9 == pytest.approx(stats.norm.pdf(x * 1e9 - 5), abs=0.006)


@pytest.mark.parametrize(("nu", "power"), [("sample", 1), ("sample-squared", 2)])
def test_the_prior_of_nu_is_inverse_gamma(nu, power):
    figure = posterior.nu_prior_and_posterior(
        np.linspace(1, 2, 50), Settings(nu=nu, nu_shape=3, nu_scale=0.7)
    )
    prior = named(figure, "Prior")
    v = prior["x"] ** power
    assert prior["y"] == pytest.approx(stats.invgamma(3, scale=0.7).pdf(v) * power * v)


def test_autocorrelation_of_an_autoregression_and_of_a_stuck_chain():
    moving = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=40_000))
    figure = mixing.autocorrelation(np.array([moving, np.ones(40_000)]))
    error = np.sqrt((1 + 0.36) / (1 - 0.36) / 40_000)  # Bartlett's, at long lags
    assert named(figure, "chain 1")["y"][:6] == pytest.approx(0.6 ** np.arange(6), abs=4 * error)
    assert (named(figure, "chain 2")["y"] == 1).all()


def test_ranks_show_chains_that_disagree():
    low, high = (t["y"] for t in mixing.rank_plot(np.arange(200.0).reshape(2, 100))["data"][::2])
    assert (low > 0).tolist() == (high == 0).tolist() == [True] * 10 + [False] * 10


class Contents(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.figures = []
        self.feed(text[: text.index("<script>")])

    def handle_starttag(self, tag, attributes):
        self.figures += [json.loads(value) for name, value in attributes if name == "data-figure"]


@pytest.mark.arviz
@pytest.mark.parametrize(
    ("data", "changes", "phrase"),
    [
        ("iris", {"prior": "spike-slab"}, "most visited models"),
        ("housing", {}, "PSIS-LOO gives"),
        ("menarche", {"kappa": (1, 5)}, "Means by κ"),
        ("pima", {"nu": 6, "kappa": 20}, "too narrow to be uncertainty"),
        ("pima", {"draws": 1, "chains": 1}, "too few draws"),
    ],
)
def test_the_report_holds_valid_charts_for_every_kind_of_run(data, changes, phrase):
    text = report(sample_run(data, **changes))
    assert phrase in text
    figures = [go.Figure(figure) for figure in Contents(text).figures]  # which refuses unknown properties
    assert len(figures) >= 4 and any(trace.name and "Mean" in trace.name for trace in figures[0].data)


@pytest.mark.parametrize("kind", MODELS)
def test_the_report_covers_every_kind_of_model_and_describes_each_chart(kind):
    run = run_of(kind)
    text = report(run)
    assert "Does the prior matter?" in text and "Methods, to paste" in text
    assert ("Effects as probabilities" in text) == bool(run.design.names)
    assert ("missing at random" in text) == (kind == "pooled")
    assert ("<h2>Groups" in text) == bool(run.design.groups)
    for figure in Contents(text).figures:
        assert figure["layout"]["meta"]["alt"].endswith(".")


def test_each_kind_of_plot_is_a_valid_figure_or_says_what_the_run_lacks():
    for kind, model in {"groups": "groups", "imputed": "pooled", "effects": "ordinal"}.items():
        assert plot(run_of(model), kind).data
    for kind in ("sensitivity", "prior"):
        assert plot(run_of("plain"), kind).data
    assert len(plot(run_of("plain"), "curve", ["age", "race"]).data) == 6
    for kind in ("groups", "imputed", "curve"):
        with pytest.raises(InputError, match="has no"):
            plot(run_of("intercept"), kind)
