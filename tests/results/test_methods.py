import pytest

from reglogit.results.mending import terms_to_add
from reglogit.results.methods import methods, references
from reglogit.results.replication import misfits, predictive_checks
from reglogit.results.summary import summary
from tests.results.fitted import fitted, sample_run
from tests.results.mixed import people, run_of, with_gaps

SHORT = {"chains": 2, "draws": 100, "burn_in": 100}


@pytest.mark.parametrize(
    ("kind", "phrases"),
    [
        ("plain", ["y = yes (the event)", "race = a", "300 rows, with n as counts", "shape 2 and scale 1."]),
        ("ordinal", ["proportional-odds", "grade ~ age * race + smoke", "cut points was flat"]),
        ("groups", ["site (8 levels)", "exponential prior with mean 1", "coefficients, τ and ν"]),
        ("pooled", ["age (60)", "imputed 2 times", "missing at random", "within each table"]),
        ("intercept", ["y ~ 1", "The prior on the intercept was flat"]),
    ],
)
def test_the_paragraph_follows_the_run(kind, phrases):
    run = run_of(kind)
    text, table = methods(run), summary(run)
    for phrase in [*phrases, f"R-hat was {table.r_hat.max():.3f}", "100 draws after 100 of burn-in"]:
        assert phrase in text
    assert ("lasso" in text) == (kind != "intercept")
    assert any("Buuren" in work for work in references(text)) == (kind == "pooled")


def test_it_owns_up_to_lost_rows_a_short_run_and_a_power():
    frame = with_gaps(people())
    lost = frame[["age", "race"]].isna().any(axis=1).sum()
    text = methods(fitted(frame, response="y", predictors=("age", "race"), chains=1, draws=30, burn_in=10))
    assert f"used {300 - lost} rows" in text and f"left out {lost} rows of 300" in text and "…" not in text
    assert "did not pass its checks" in text
    assert "does not measure uncertainty" in methods(sample_run("pima", nu=6, kappa=20))


def test_the_term_that_is_offered_mends_the_misfit():
    frame = people(800)
    frame["y"] = frame.y.mask((frame.age - 45).abs() < 8, "no")
    roles = {"response": "y", "predictors": ("age", "smoke"), "nu_scale": 1, **SHORT}
    run = fitted(frame, **roles)
    remedy = terms_to_add(run, checks := predictive_checks(run))[0]
    assert misfits(checks)[0].column == "age" and "ns(age, df=3)" in remedy.changes["formula"]
    curved = fitted(frame, **roles | remedy.changes)
    assert curved.stage.trace("log_likelihood").mean() > run.stage.trace("log_likelihood").mean() + 20
    assert all("curve" not in again.label for again in terms_to_add(curved, checks))
