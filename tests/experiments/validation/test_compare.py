"""Comparing runs, and all three analyses on the command line and in the report."""

import json

import numpy as np
import pytest

import reglogit
from reglogit.cli import main
from reglogit.errors import InputError
from reglogit.results.loo import loo
from reglogit.run import fit_of
from tests.results.mixed import GRADES, people, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")


def fit(frame, formula, **changes):
    return reglogit.fit(frame, formula=formula, chains=2, draws=200, burn_in=100, nu_scale=1, **changes)


@pytest.mark.parametrize("weights", [{}, {"weights": "n"}, {"weights": "time", "relative_weights": True}])
def test_loo_is_paired_and_cross_validation_agrees(weights):
    runs = {
        "small": fit(people(), "y ~ smoke", **weights),
        "full": fit(people(), "y ~ smoke + age", **weights),
    }
    table = reglogit.compare(runs)
    small, full = (loo(fit_of(run)) for run in runs.values())
    assert list(table.index) == ["full", "small"] and table.elpd["full"] == pytest.approx(full.elpd)
    assert tuple(table.loc["small", ["difference", "se"]]) == pytest.approx(small.minus(full), rel=0.01)
    folded = reglogit.compare(runs, method="cv", folds=5)
    assert folded.difference["small"] == pytest.approx(table.difference["small"], abs=table.se["small"])


def test_runs_on_other_rows_are_refused_until_they_are_refitted_on_the_common_ones():
    frame = with_gaps(people())
    runs = [fit(frame, formula) for formula in ("y ~ age + smoke", "y ~ race + smoke")]
    with pytest.raises(InputError, match=r"different rows.*common_rows=True"):
        reglogit.compare(*runs)
    direct = reglogit.compare([fit(frame.dropna(), run.settings.formula) for run in runs])
    assert reglogit.compare(*runs, common_rows=True).to_numpy() == pytest.approx(direct.to_numpy(), abs=0.7)


def test_other_rows_with_the_same_outcomes_are_not_taken_for_the_same():
    frame = people().sort_values("y", ignore_index=True)
    runs = [fit(frame.assign(age=frame.age.mask(frame.index == at)), "y ~ age") for at in (0, 9)]
    assert np.array_equal(*(fit_of(run).design.counts for run in runs))
    with pytest.raises(InputError, match="298 rows are common"):
        reglogit.compare(runs)
    with pytest.raises(InputError, match="same cases"):
        reglogit.compare(runs[0], fit(people(seed=1), "y ~ age"))


def test_classes_and_rows_are_matched_whatever_their_order():
    ordered = fit(people(), "grade ~ age + smoke", family="ordinal", **GRADES)
    reversed_ = fit(people()[::-1], "grade ~ age + smoke", family="ordinal", levels=("high", "mid", "low"))
    for method in ("loo", "cv"):
        assert reglogit.compare(ordered, reversed_, method=method, folds=3).se.max() < 0.5


def test_imputation_groups_and_matched_sets_are_cross_validated():
    frame = with_gaps(people())
    runs = {"imputed": fit(frame, "y ~ age + smoke", impute=2), "sites": fit(frame, "y ~ smoke + (1 | site)")}
    assert reglogit.compare(runs, folds=4).index[0] == "sites"
    assert reglogit.compare(runs, folds=4, hold_out="site").index[0] == "imputed"
    with pytest.raises(InputError, match="flatter"):
        reglogit.compare(runs, method="loo")
    women = reglogit.read_table("sample_data/infert.csv")
    sets = [fit(women, f"case ~ {terms} + strata(stratum)") for terms in ("induced", "induced + spontaneous")]
    by_loo, folded = (reglogit.compare(sets, method=method, folds=5) for method in ("loo", "cv"))
    assert by_loo.elpd.iloc[0] == pytest.approx(sets[1].loo()["elpd"])
    assert folded.elpd.to_numpy() == pytest.approx(by_loo.elpd.to_numpy(), abs=4)


def test_the_command_line_and_the_report(tmp_path, capsys, monkeypatch):
    def output(*words):
        assert main(words) == 0
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    people().rename(columns={"smoke": "<b>smoke"}).to_csv("people.csv", index=False)
    people(seed=1).rename(columns={"smoke": "<b>smoke"}).to_csv("others.csv", index=False)
    start = ["fit", "people.csv", "--response", "y", "--draws", "200", "--folds", "3", "--predictors"]
    record = json.loads(
        output(*start, "age,<b>smoke,time", "--out", "a.nc", "--validate", "--select", "--json").out
    )
    assert record["validation"]["auc"]["lower"] > 0.5 and record["selection"]["path"][0] == "age"
    assert "intervals-ignore-selection" in [each["code"] for each in record["findings"]]
    text = output(*start, "time", "--out", "b.nc", "--validate", "--select")
    assert "Calibration slope" in text.out and "'y ~ 1'" in text.out and "no better than chance" in text.err
    ranked = json.loads(output("compare", "b.nc", "a.nc", "--json").out)
    assert [list(each) for each in ranked] == [["name", "elpd", "difference", "se"]] * 2
    assert (
        ranked[0]["name"] == "a.nc"
        and "“a.nc” predicts new cases best" in output("compare", "a.nc", "b.nc").out
    )
    auc = reglogit.load("a.nc").validate("others.csv")["auc"]["estimate"]
    assert f"AUC {auc:.3f} (" in output("predict", "a.nc", "others.csv").err
    page = output(
        "export", "a.nc", "report", "--validate", "--select", "--folds", "3", "--against", "b.nc"
    ).out
    assert all(
        f">{title}</h2>" in page
        for title in ("How well it predicts", "Against other models", "A smaller model")
    )
    assert "<b>smoke" not in page


def test_the_charts_are_plotly_figures():
    run = fit(people(), "y ~ age + smoke")
    run.validate(folds=2), run.select(folds=2)
    assert all(len(run.plot(kind).data) >= 3 for kind in ("calibration", "decision", "selection"))
