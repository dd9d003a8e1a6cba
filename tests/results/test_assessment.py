"""The summary weighs more than the chains, each automatic check finds its fault, and its remedy mends it."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import reglogit
from reglogit.cli import main
from reglogit.cli.parser import parse
from reglogit.results.checks.misfit import misfit_warnings
from reglogit.results.checks.score_tests import chi_squared_tail
from reglogit.results.checks.unpenalised import unpenalised
from reglogit.results.replication import predictive_checks
from reglogit.settings import FIELDS

SHORT = {"chains": 2, "draws": 200, "burn_in": 150}


def finished(frame, **changes):
    return reglogit.start(frame, **{"response": "y"} | changes).finish()


def warning(run, code):
    return next((each for each in run.warnings() if each.code == code), None)


def mended(frame, changes, remedy):
    """Apply a remedy by way of its flags."""
    parsed = vars(parse(["fit", "data.csv", *remedy.flags]))
    flags = {
        name: parsed[name] if parsed[name] != "" else None
        for name in (*FIELDS, "recommended")
        if parsed.get(name) is not None
    }
    return finished(frame, **changes | flags)


def plain(rows=400, seed=0, score=lambda frame: frame.a - frame.b / 2):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(rows, 4)), columns=list("abcd"))
    return frame.assign(y=(score(frame) + rng.logistic(size=rows) > 0).astype(int))


def litters(sd, seed=0, trials=40):
    rng, frame = np.random.default_rng(seed), plain(50, seed)[["a", "b"]]
    return frame.assign(n=trials, y=rng.binomial(trials, expit(0.6 * frame.a + rng.normal(0, sd, 50))))


def ratings(proportional, seed=0):
    """Without proportional odds, treatment moves people from the middle to both ends."""
    rng, frame = np.random.default_rng(seed), plain(600, seed)[["a"]].assign(treated=[0, 1] * 300)
    spread = 1 if proportional else 1 + 1.5 * frame.treated
    return frame.assign(
        y=np.digitize(frame.a + frame.treated + spread * rng.logistic(size=600), [-1, 0.3, 1.5])
    )


def mostly_missing():
    frame = plain(1500)
    return frame.assign(c=frame.c.where(frame.index % 10 < np.where(frame.y, 2, 5)))


def test_a_sound_run_can_be_used():
    found = finished(plain(), recommended=True).assessment()
    assert found.ok and found.headline == "The estimates and intervals can be used."
    assert found.statuses == "Chains: converged. Data: passed. Prior: passed. Fit: passed."


def test_no_interface_says_can_be_used_beside_a_serious_warning(tmp_path, capsys):
    run = finished(mostly_missing(), until_converged=True)
    assert run.verdict().ok and run.verdict().kind == "converged"
    assert run.assessment().aspects["data"].level == run.assessment().level == "serious"
    run.save(path := tmp_path / "run.nc")
    main(["show", str(path)])
    terminal = capsys.readouterr().out
    main(["show", str(path), "--json"])
    record = capsys.readouterr().out
    assert json.loads(record)["assessment"]["data"] == "serious" and json.loads(record)["verdict"]["ok"]
    for text in (
        str(run),
        str(run.verdict()),
        run._repr_html_(),
        run.report().split("<script>")[0],
        terminal,
        record,
    ):
        assert "serious problem with the data" in text and "can be used" not in text
    assert terminal.index("serious problem") < terminal.index("Coefficient")


def test_what_was_not_checked_is_not_called_sound():
    found = finished(plain(), kappa=5, nu=1, **SHORT).assessment()
    assert [found.aspects[name].level for name in ("prior", "fit")] == [None, None]
    assert "not ready" in reglogit.start(plain(), "y").assessment().headline


def test_dropped_rows_are_judged_by_the_events_that_they_take():
    frame = mostly_missing()
    lost, found = frame[frame.c.isna()], warning(reglogit.start(frame, "y"), "rows-dropped")
    assert f"{lost.y.sum()} of the {frame.y.sum()} events" in found and f"{lost.y.mean():.1%}" in found
    few = plain(3000, score=lambda frame: frame.a - 3)
    for gone, severity in ((few.y.eq(1) & (few.index % 4 > 0), "serious"), (few.index % 16 == 0, "note")):
        assert (
            warning(reglogit.start(few.assign(c=few.c.mask(gone)), "y"), "rows-dropped").severity == severity
        )


@pytest.mark.parametrize("changes", [{}, {"kappa": [1, 3], "sampler": "exact"}])
def test_an_effect_for_each_row_mends_overdispersion(changes):
    frame, changes = litters(0.8), changes | {"trials": "n"}
    run = finished(frame, **changes | SHORT)
    found = warning(run, "overdispersion")
    assert found.severity == "serious" and run.assessment().aspects["fit"].level == "serious"
    assert misfit_warnings(run._fit, predictive_checks(run._fit))[0].remedies[0] == found.remedies[0]
    after = mended(frame, changes, found.remedies[0])
    assert after.assessment().ok
    table = after.summary()
    assert table.lower["sd(.row)"] < 0.8 < table.upper["sd(.row)"]
    assert table.sd["a"] > 2 * run.summary().sd["a"]
    with pytest.warns(reglogit.RegLogitWarning):
        assert reglogit.start(after).finish().predict(frame[:2])["new group"].all()


@pytest.mark.parametrize("weighted", [False, True])
def test_overdispersion_is_found_and_mended_however_the_counts_are_laid_out(weighted):
    counts = litters(0.8)
    frame = pd.concat(
        [counts.assign(n=counts.y, y=1), counts.assign(n=counts.n - counts.y, y=0)], ignore_index=True
    )
    changes = SHORT | {"weights": "n"} if weighted else SHORT
    frame = frame if weighted else frame.loc[frame.index.repeat(frame.n)].drop(columns="n")
    found = warning(finished(frame, **changes), "overdispersion")
    by_row = warning(finished(counts, trials="n", **SHORT), "overdispersion")
    assert found.facts["dispersion"] == pytest.approx(by_row.facts["dispersion"], rel=0.02)
    after = mended(frame, changes, found.remedies[0])
    assert not warning(after, "overdispersion")
    assert after.summary().lower["sd(a:b)"] < 0.8 < after.summary().upper["sd(a:b)"]


def test_the_multinomial_model_mends_odds_that_are_not_proportional():
    frame, changes = ratings(proportional=False), {"family": "ordinal"}
    found = warning(finished(frame, **changes | SHORT), "proportional-odds")
    assert found.facts["columns"][0] == "treated"
    after = mended(frame, changes, found.remedies[0])
    assert after.settings.family == "multinomial" and after.assessment().aspects["fit"].level == "ok"
    fitted = after.predict(frame).filter(like="probability")[frame.treated == 1].mean()
    np.testing.assert_allclose(
        fitted, frame.y[frame.treated == 1].value_counts(normalize=True).sort_index(), atol=0.03
    )


def test_a_curve_mends_a_missed_one():
    frame = plain(score=lambda frame: frame.a**2 - 1 + frame.b / 2)
    found = warning(finished(frame, **SHORT), "missed-curve")
    assert found.facts["columns"] == ["a"]
    assert not warning(mended(frame, SHORT, found.remedies[0]), "missed-curve")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("make", "changes"),
    [
        (lambda seed: litters(0, seed), {"trials": "n"}),
        (lambda seed: litters(0, seed, trials=2), {"trials": "n"}),
        (lambda seed: ratings(True, seed), {"family": "ordinal"}),
    ],
)
def test_a_true_model_raises_no_alarm_about_its_fit(make, changes, seed):
    assert finished(make(seed), **changes | SHORT).assessment().aspects["fit"].level == "ok"


@pytest.mark.parametrize(("statistic", "degrees"), [(7.9, 1), (20, 6), (80, 50), (3, 3.5)])
def test_the_tail_of_chi_squared_is_close_enough(statistic, degrees):
    assert chi_squared_tail(statistic, degrees) == pytest.approx(stats.chi2.sf(statistic, degrees), rel=0.1)


@pytest.mark.parametrize(
    ("rule", "columns", "severity"),
    [
        (lambda frame: frame.a + frame.c > 0.3, "ac", "serious"),
        (lambda frame: frame.a + frame.b - frame.d > 0, "abd", "serious"),
        (lambda frame: (frame.b > 1) | (frame.d > 0.5), "bd", "serious"),
        (lambda frame: (frame.a < 0.5) & (frame.e != "q"), "ae", "serious"),
        (lambda frame: (80 + 14 * frame.a) / (1.7 + 0.1 * frame.b) ** 2 > 28, "ab", None),
    ],
)
def test_columns_that_together_give_the_response_away_are_named(rule, columns, severity):
    frame = plain().assign(e=list("pqrs") * 100)
    frame, changes = frame.assign(y=rule(frame)), SHORT | {"nu": 1}
    found = warning(finished(frame, **changes), "joint-leak")
    assert found.facts["columns"] == list(columns) and severity in (None, found.severity)
    assert not warning(mended(frame, changes, found.remedies[0]), "joint-leak")


def trend():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"trt": [0, 1] * 1000, "year": rng.integers(2005, 2021, 2000)})
    return frame.assign(y=0.12 * frame.trt * (frame.year - 2012) + rng.logistic(size=2000) > 0)


@pytest.mark.parametrize("prior", ["lasso", "ridge", "horseshoe", "spike-slab"])
def test_an_effect_that_was_shrunk_away_is_found_under_every_prior(prior):
    run = finished(trend(), formula="y ~ trt * year", prior=prior, nu=1, **SHORT)
    assert warning(run, "shrunk-effect").severity == "serious"
    assert run.assessment().aspects["prior"].level == "serious"


def test_each_remedy_restores_an_effect_that_was_shrunk_away():
    changes = {"formula": "y ~ trt * year", "nu": 1} | SHORT
    run = finished(trend(), **changes)
    remedies = warning(run, "shrunk-effect").remedies
    assert [next(iter(remedy.changes)) for remedy in remedies] == ["focus", "recommended"]
    for remedy in remedies:
        after = mended(trend(), changes, remedy)
        assert not warning(after, "shrunk-effect")
        assert after.summary()["mean"]["trt:year"] == pytest.approx(run.mle["trt:year"], rel=0.15)


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
@pytest.mark.parametrize("formula", ["y ~ a + b + site", "y ~ a + b + site + (1 | ward)"])
def test_the_prior_decides_a_level_that_holds_one_person(formula):
    frame = plain(600).assign(site=["lone", *list("ABC") * 200][:600], ward=np.arange(600) // 20)
    table = finished(frame, formula=formula, recommended=True).sensitivity()
    assert table.finding["site=lone"] == "the prior decides" and table.data_share["site=lone"] < 0.1
    assert table.finding["a"] == "the data decide" and table.data_share["a"] > 0.8


@pytest.mark.parametrize("family", ["binary", "ordinal"])
def test_with_groups_the_fit_without_a_prior_matches_a_flat_prior(family):
    rng, ward = np.random.default_rng(1), np.arange(900) // 30
    frame = plain(900)[["a"]].assign(ward=ward, size=rng.normal(size=30)[ward])
    latent = frame.a + frame["size"] + rng.normal(size=30)[ward] + rng.logistic(size=900)
    frame["y"] = np.digitize(latent, [0] if family == "binary" else [-1, 1])
    changes = {"formula": "y ~ a + size + (1 | ward)", "family": family, "chains": 2, "draws": 500}
    flat = finished(frame, prior="flat", **changes).summary().loc[["a", "size"]]
    alone = unpenalised(finished(frame, prior="ridge", nu=0.4, **changes)._fit)
    assert (flat["mean"] - alone.posterior_mean[-2:] > flat.sd / 2).all()
    assert (abs(alone.estimate[-2:] - flat["mean"]) < flat.sd / 2).all()
    np.testing.assert_allclose(alone.se[-2:], flat.sd, rtol=0.2)
