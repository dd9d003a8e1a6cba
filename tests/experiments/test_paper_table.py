"""A paper's table: its odds ratios against exact answers, its rows, its rounding and its labels."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.special import digamma
from scipy.stats import betaprime

import reglogit
from reglogit.experiments.paper_table import ratio_cell
from tests.browser import ROOT
from tests.storage.handed_over import MODELS, fitted, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
SHORT = {"chains": 2, "draws": 150, "burn_in": 150}


def figures(run, **options):
    return run.paper_table(rounded=False, **options).set_index(["title", "level"])


def log_odds(run, **case):
    """The posterior mean, from the coefficients' draws and the case's encoded row."""
    encoding = run._fit.design.encoding
    return encoding.encode(encoding.typical_row() | case).x[0] @ run.draws()[list(encoding.names)].mean()


def test_counts_and_unadjusted_ratios_are_those_of_the_cross_table():
    births = pd.read_csv(ROOT / "sample_data/birthwt.csv")
    run = reglogit.fit(births, formula="low ~ factor(race) + smoke + lwt", **SHORT)
    table, rng = figures(run), np.random.default_rng(0)
    for name in ("race", "smoke"):
        counts = pd.crosstab(births[name], births.low).to_numpy()
        own = table.loc[name]
        assert own.n.tolist() == counts.sum(axis=1).tolist() and own.events.tolist() == counts[:, 1].tolist()
        assert own.reference.tolist() == [True] + [False] * (len(counts) - 1)
        # Under a flat prior each level's odds have a beta prime posterior.
        means = digamma(counts[:, 1]) - digamma(counts[:, 0])
        odds = np.log(
            betaprime.rvs(counts[:, 1], counts[:, 0], size=(200_000, len(counts)), random_state=rng)
        )
        ratios = (odds - odds[:, :1])[:, 1:]
        error = ratios.std(axis=0) / np.sqrt(
            1500
        )  # the MCSE of a mean; that of these quantiles is 2.7 times it
        found = np.log(own[["unadjusted", "unadjusted_lower", "unadjusted_upper"]].to_numpy(float)[1:].T)
        assert (np.abs(found[0] - (means - means[0])[1:]) < 4 * error).all()
        assert (np.abs(found[1:] - np.quantile(ratios, [0.025, 0.975], axis=0)) < 4 * 2.7 * error).all()
    summary = run.summary()
    assert table.loc[("race", "3"), "adjusted_upper"] == pytest.approx(summary.odds_upper["race=3"])
    assert table.loc[("lwt", "per 10"), "adjusted"] == pytest.approx(summary.odds_ratio["lwt"] ** 10)


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_model_has_a_table_with_both_columns(name):
    table = figures(fitted(name)).query("not reference and level != 'Missing, imputed'")
    for kind in ("unadjusted", "adjusted"):
        assert ((table[f"{kind}_lower"] < table[kind]) & (table[kind] < table[f"{kind}_upper"])).all()


def test_curves_and_interactions_are_contrasts_between_rows():
    run = fitted("curved")
    table = figures(run, unadjusted=False, units={"age": 10})
    ages = table.loc["age"]
    middle = float(ages.index[ages.reference][0].removeprefix("at "))
    expected = log_odds(run, age=middle + 20) - log_odds(run, age=middle)
    assert np.log(ages.adjusted.iloc[-1]) == pytest.approx(expected)
    within = table.loc[("sex, where arm = low", "m")]
    assert np.log(within.adjusted) == pytest.approx(
        log_odds(run, sex="m", arm="low") - log_odds(run, sex="f", arm="low")
    )
    assert within.n == len(trial().query("sex == 'm' and arm == 'low'"))
    assert (
        table.loc["visits"].n.tolist()
        == pd.cut(trial().visits, [-1, 2, 5, 99]).value_counts(sort=False).tolist()
    )


def test_working_columns_and_a_block_for_the_baseline_class_give_the_summarys_ratios():
    run = fitted("multinomial")
    table = run.paper_table(rounded=False, unadjusted=False, units={"age": 1}).query("predictor == 'age'")
    for name, ratio in zip(table["class"], table.adjusted, strict=True):
        assert ratio == pytest.approx(run.summary().odds_ratio[f"{name}: age"])
    run = fitted("recommended")
    table = run.paper_table(unadjusted=False, rounded=False)
    assert table.query("predictor == 'sex'").adjusted.iloc[1] == pytest.approx(
        run.summary().odds_ratio.filter(like="sex").item()
    )
    assert any("hold at age = " in text for text in table.attrs["footnotes"])


def test_matched_sets_stay_in_the_unadjusted_model():
    women = pd.read_csv(ROOT / "sample_data/infert.csv")
    run = reglogit.fit(women, formula="case ~ spontaneous + strata(stratum)", prior="flat")
    row = run.paper_table(rounded=False).iloc[0]
    assert np.log(row.unadjusted) == pytest.approx(np.log(row.adjusted), abs=4 * 0.23 * np.sqrt(2 / 1500))
    assert run.paper_table().columns[1] == "Cases" and row.events == women.case.sum()


def test_a_factor_that_the_formula_makes_has_its_own_levels_and_reference():
    formula = "y ~ relevel(arm, 'low') + factor(sex, labels=c('Woman', 'Man')) + I(visits > 2)"
    run = reglogit.fit(trial(), formula=formula, **SHORT)
    table = run.paper_table(unadjusted=False, rounded=False)
    assert table.level[table.reference].tolist() == ["low", "Woman", "visits > 2: no"]
    assert np.allclose(table.adjusted[~table.reference], run.summary().odds_ratio.dropna())


def test_imputed_values_are_counted_apart():
    rows = figures(fitted("imputed"), unadjusted=False).loc["gappy"]
    assert rows.n.tolist() == [trial().gappy.notna().sum(), trial().gappy.isna().sum()]


def test_an_empty_cell_is_not_estimable_and_a_computed_term_has_one_row():
    table = trial().query("not (arm == 'low' and sex == 'm')")
    run = reglogit.fit(table, formula="y ~ arm * sex + I(dose / time^2)", **SHORT)
    cells = run.paper_table(unadjusted=False, units={"I(dose/time^2)": "sd"})
    assert (cells.iloc[:, -1] == "Not estimable").tolist() == (cells["n"] == "0").tolist()
    assert (cells["n"] == "0").sum() == 2 and cells.index[-1].startswith("I(dose/time^2), per SD (")


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_a_file_gives_its_labels_and_a_large_amount_gets_a_large_unit(write, tmp_path):
    table = trial().assign(loan=lambda own: (own.age * 2500).round(), man=lambda own: (own.sex == "m") * 1)
    labels = {"loan": "Loan in dollars", "man": "Sex", "y": "Default"}
    path = str(tmp_path / "loans")
    write(
        table[list(labels)], path, column_labels=labels, variable_value_labels={"man": {0: "Woman", 1: "Man"}}
    )
    reglogit.fit(path, "y", baseline_rule="natural", **SHORT).save(tmp_path / "run.nc")
    cells = reglogit.load(tmp_path / "run.nc").paper_table(unadjusted=False)
    assert list(cells.index) == ["Loan in dollars, per 10,000", "Sex", "  Woman", "  Man"]
    assert "Default" in cells.attrs["caption"] and cells.iloc[2, -1] == "1 (reference)"


@pytest.mark.parametrize(
    ("ratios", "text"),
    [
        ((1.523, 1.104, 2.11), "1.52 (1.10, 2.11)"),
        ((1.4, 1.003, 1.9), "1.40 (1.003, 1.90)"),
        ((1.00012, 1.00007, 1.00018), "1.00012 (1.00007, 1.00018)"),
        ((12.34, 0.0456, 234.5), "12.3 (0.046, 234)"),
        ((40.0, 1e-5, 1e7), "40.0 (<0.001, >1000)"),
    ],
)
def test_rounding_shows_whether_the_interval_excludes_one(ratios, text):
    assert ratio_cell(*ratios) == text


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"agee": 5}, "no column “agee”"),
        ({"age": 0}, "positive number"),
        ({"arm": 2}, "is a category"),
        ("age", "column=value"),
    ],
)
def test_a_bad_unit_is_refused(units, message):
    with pytest.raises(reglogit.InputError, match=message):
        fitted("plain").paper_table(units=units)
