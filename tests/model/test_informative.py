"""Informative priors against closed forms and quadrature, which know nothing of the working columns."""

import functools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import reglogit
from reglogit.cli import main
from reglogit.data.prepare import prepare
from reglogit.experiments.validation.selection import plan_selection
from reglogit.model.model import Model
from reglogit.results.diagnostics import diagnose
from reglogit.results.priors import prior_draws
from reglogit.settings import Settings

DOSES = pd.DataFrame(
    {"x": [0.0, 1, 2, 0, 1, 2], "smoke": ["no"] * 3 + ["yes"] * 3, "y": [1, 3, 4, 3, 4, 7], "n": 8}
)
ARMS = pd.DataFrame({"arm": ["a", "b", "c"], "y": [3, 6, 9], "n": 12})
CLASSES = pd.DataFrame({"x": [0] * 3 + [1] * 3, "y": ["p", "q", "r"] * 2, "n": [4, 6, 9, 8, 5, 4]})
SMOKE = {"formula": "y ~ smoke + x", "trials": "n", "informative": "smoke=normal(1.5, 0.4)"}
SHORT = {"draws": 100, "burn_in": 100}


def finished(frame, **changes):
    return reglogit.start(frame, **{"draws": 1500} | changes).finish()


def grid(*ranges, points=71):
    return np.meshgrid(*(np.linspace(*each, points) for each in ranges), indexing="ij", sparse=True)


def binomial(frame, etas):
    rows = zip(frame.y, frame.n, etas, strict=True)
    return sum(y * eta - n * np.logaddexp(0, eta) for y, n, eta in rows)


def moments(log_density, **values):
    weights = special.softmax(log_density)
    return {name: [(weights * value**k).sum() for k in (1, 2)] for name, value in values.items()}


def errors(run, expected, kappa=None):
    """Return the errors of the first two moments, in Monte Carlo standard errors."""
    draws, found = run.draws(kappa), []
    for name, exact in expected.items():
        own = draws[name].to_numpy().reshape(run.settings.chains, -1)
        centred = (own - exact[0]) ** 2 - (exact[1] - exact[0] ** 2)
        found += [each.mean() / diagnose(each[..., None])["mcse"][0] for each in (own - exact[0], centred)]
    return np.abs(found).ravel()


def recommended_density(run, sizes):
    """Return the lasso's log density with ν integrated out, times the slab, for scaled coefficients."""
    settings = run.settings
    assert settings.alpha == 1
    penalty = -(len(sizes) + settings.nu_shape) * np.log(settings.nu_scale + sum(map(np.abs, sizes)))
    return penalty - sum(size**2 for size in sizes) / (2 * settings.slab**2)


@functools.cache
def smoking(prior, kappa=1.0, power_prior=True):
    a, b, c = grid((-5, 2), (-0.6, 3.4), (-1.5, 3), points=91)
    t = c * DOSES.x.std(ddof=0)
    of_x = {
        "fixed": -np.abs(t) / 0.3,
        "sampled": -3 * np.log(1 + np.abs(t)),
        "ridge": -((t / 0.3) ** 2),
        "flat": 0 * t,
    }[prior]
    likelihood = binomial(DOSES, (a + b * (row.smoke == "yes") + c * row.x for row in DOSES.itertuples()))
    log_prior = of_x + stats.norm.logpdf(b, 1.5, 0.4)
    density = kappa * likelihood + (kappa if power_prior else 1) * log_prior
    return moments(density, **{"(intercept)": a, "smoke=yes": b, "x": c})


@pytest.mark.parametrize(
    "changes",
    [
        *({"sampler": name} for name in ("auto", "exact", "mh", "slice", "drum")),
        {"sampler": "mh", "representation": "cdf"},
    ],
    ids=str,
)
def test_every_sampler(changes):
    run = finished(DOSES, **SMOKE, nu_scale=1, **changes)
    assert errors(run, smoking("sampled")).max() < 4


@pytest.mark.parametrize(("kappa", "power_prior"), [(0.7, True), (4, True), (4, False)])
@pytest.mark.parametrize("sampler", ["auto", "exact"])
def test_any_kappa(sampler, kappa, power_prior):
    run = finished(
        DOSES, **SMOKE, prior="ridge", nu=0.3, kappa=kappa, power_prior=power_prior, sampler=sampler
    )
    assert errors(run, smoking("ridge", kappa, power_prior)).max() < 4


def test_the_check_rejects_a_prior_with_another_mean():
    run = finished(DOSES, **SMOKE | {"informative": "smoke=normal(1.4, 0.4)"}, nu=0.3)
    assert errors(run, smoking("fixed")).max() > 4


@pytest.mark.parametrize("prior", ["flat", "horseshoe", "normal-gamma", "spike-slab"])
def test_every_prior_is_the_same_as_an_offset(prior):
    """A normal prior with mean m is one with mean 0, and m times the column as an offset."""
    frame = DOSES.assign(smoke=1.0 * (DOSES.smoke == "yes"), moved=1.5 * (DOSES.smoke == "yes"))
    offset = {"formula": "y ~ smoke + x + offset(moved)", "informative": "smoke=normal(0, 0.4)", "seed": 2}
    first, second = (finished(frame, **SMOKE | each, prior=prior).summary() for each in ({}, offset))
    second.loc["smoke", "mean"] += 1.5
    gap = (first["mean"] - second["mean"]) / np.hypot(first["mcse"], second["mcse"])
    assert gap[["(intercept)", "smoke", "x"]].abs().max() < 4


@pytest.mark.parametrize("sampler", ["auto", "exact"])
def test_a_level_under_recommended(sampler):
    known = {"arm=b": (1.5, 0.3)}
    run = finished(ARMS, formula="y ~ arm", trials="n", recommended=True, informative=known, sampler=sampler)
    a, b, c = grid((-4, 1.5), (0, 3), (-2, 6))
    # The effects of levels a and c are still shrunk. Sum over a's, given their difference.
    of_a = np.linspace(-20, 20, 801)
    of_c = special.logsumexp(recommended_density(run, [of_a / 2, (of_a + c[..., None]) / 2]), axis=-1)
    density = binomial(ARMS, (a, a + b, a + c)) + stats.norm.logpdf(b, 1.5, 0.3) + of_c
    assert errors(run, moments(density, **{"arm=b": b, "arm=c": c})).max() < 4


def test_a_main_effect_beside_an_interaction_under_recommended():
    frame = DOSES.assign(smoke=1.0 * (DOSES.smoke == "yes"), x=DOSES.x + 1)
    run = finished(frame, **SMOKE | {"formula": "y ~ smoke * x"}, recommended=True)
    # In terms of the log odds at x = 2, and of the slope halfway between the groups.
    centre, b, slope, product = grid((-3, 2), (-0.4, 3.4), (-1, 3), (-1.8, 1.6), points=45)
    c, sd = slope - product / 2, frame.x.std(ddof=0)
    etas = (
        centre + b * row.smoke + c * (row.x - 2) + product * row.smoke * row.x for row in frame.itertuples()
    )
    density = binomial(frame, etas) + stats.norm.logpdf(b, 1.5, 0.4)
    density = density + recommended_density(run, [slope * sd, product * sd * run.settings.indicator_sd])
    assert errors(run, moments(density, **{"smoke": b, "x": c, "smoke:x": product})).max() < 4


@pytest.mark.parametrize("sampler", ["auto", "exact"])
@pytest.mark.parametrize("recommended", [False, True])
def test_a_multinomial_class(recommended, sampler):
    changes = {"family": "multinomial", "weights": "n", "recommended": recommended, "sampler": sampler}
    run = finished(CLASSES, response="y", informative="p: x=normal(-1, 0.3)", nu_scale=1, **changes)
    p, q, px, qx = grid((-2, 2.5), (-3, 2), (-2.2, 0.7), (-4, 4), points=49)
    density = stats.norm.logpdf(px, -1, 0.3)
    for (_, rows), (first, second) in zip(CLASSES.groupby("x"), [(p, q), (p + px, q + qx)], strict=True):
        n = rows.n.tolist()
        density = density + n[0] * first + n[1] * second - sum(n) * np.log(1 + np.exp(first) + np.exp(second))
    if recommended:
        density = density + recommended_density(run, [qx * run.settings.indicator_sd])
    else:
        density = density - 3 * np.log(1 + np.abs(qx) * np.sqrt(19 * 17) / 36)
    assert errors(run, moments(density, **{"p: x": px, "q: x": qx, "p: (intercept)": p})).max() < 4


@pytest.mark.parametrize(
    ("changes", "name", "sign"),
    [({}, "(intercept)", 1), ({"family": "ordinal", "levels": "0,1"}, "(cut 1)", -1)],
)
def test_an_intercept_is_on_the_scale_of_the_data(changes, name, sign):
    frame = pd.DataFrame({"x": [3, 3, 5, 5], "y": [0, 1, 0, 1], "n": [7, 3, 4, 6]})
    known = {name: (-2 * sign, 0.5)}
    run = finished(frame, response="y", weights="n", informative=known, nu=0.3, **changes)
    a, b = grid((-5, 1), (-0.5, 1.3), points=201)
    density = binomial(pd.DataFrame({"y": [3, 6], "n": 10}), (a + 3 * b, a + 5 * b)) - np.abs(b) / 0.3
    assert errors(run, moments(density + stats.norm.logpdf(a, -2, 0.5), **{name: sign * a, "x": b})).max() < 4
    assert run.predict(frame).filter(like="probability").iloc[0, -1] == pytest.approx(
        special.expit(run.draws().iloc[:, :2] @ [sign, 3]).mean(), rel=0.01
    )


def people(rows=120):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(50, 5, rows), "z": rng.normal(size=rows)})
    frame = frame.assign(f=rng.choice(list("abc"), rows), t=rng.choice(["no", "yes"], rows))
    return frame.assign(y=1 * (frame.z + rng.logistic(size=rows) > 0), c=rng.choice(list("pqr"), rows))


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"formula": "y ~ f * x + z", "focus": "f"}, ["f=b", "f=c:x", "z"]),
        ({"formula": "y ~ f + z"}, ["f=b", "f=c"]),
        ({"formula": "y ~ f * t + x + I(x^2)"}, ["x", "t=yes"]),
        ({"formula": "c ~ f * x", "family": "multinomial"}, ["p: f=b", "q: f=b", "q: f=c:x"]),
        ({"formula": "c ~ t * x + z", "family": "ordinal", "levels": "p,q,r"}, ["t=yes", "z"]),
    ],
    ids=str,
)
def test_the_stated_priors_hold_exactly_and_the_model_spans_the_same(changes, names):
    known = {name: (0.5 + at, 0.1 + at) for at, name in enumerate(names)}
    settings = Settings(**changes, recommended=True, baseline_rule="sorted", informative=known)
    model, rng = Model(prepare(people(), settings), settings), np.random.default_rng(0)
    reporting = model.to_data_scale(np.eye(model.size))[:, [model.names.index(name) for name in names]]
    mean, sd = np.array(list(known.values())).T
    np.testing.assert_allclose(model.prior_mean @ reporting, mean)
    normal = ~model.penalised & (model.fixed_precision > 0)
    np.testing.assert_allclose(reporting[~normal], 0, atol=1e-9)
    covariance = reporting[normal].T / model.fixed_precision[normal] @ reporting[normal]
    np.testing.assert_allclose(covariance / np.outer(sd, sd), np.eye(len(sd)), atol=1e-4)
    values = model.to_data_scale(prior_draws(model, 3, rng))
    np.testing.assert_allclose(model.to_data_scale(model.from_data_scale(values)), values, atol=1e-7)


def test_the_map_minimises_the_stated_objective():
    def objective(beta):
        etas = beta[0] + beta[1] * (DOSES.smoke == "yes") + beta[2] * DOSES.x
        penalty = abs(beta[2]) * DOSES.x.std(ddof=0) / 0.3
        return penalty - binomial(DOSES, etas) - stats.norm.logpdf(beta[1], 1.5, 0.4)

    best = optimize.minimize(objective, [0, 1, 1], method="BFGS", jac="3-point", tol=1e-8).x
    run = finished(DOSES, **SMOKE, nu=0.3, kappa=[1, 10_000], **SHORT)
    np.testing.assert_allclose(run.map, best, atol=1e-5)
    np.testing.assert_allclose(run.summary(10_000)["mean"], best, atol=0.005)


def test_a_saved_run_goes_on_with_the_same_draws(tmp_path, capsys):
    whole, part = finished(DOSES, **SMOKE, **SHORT), reglogit.start(DOSES, **SMOKE, **SHORT)
    part.advance(130)
    part.save(path := tmp_path / "run.nc")
    pd.testing.assert_frame_equal(reglogit.load(path).finish().draws(), whole.draws())
    main(["continue", str(path), "--json"])
    shown = json.loads(capsys.readouterr().out)["informative"]["smoke=yes"]
    assert shown["prior"]["mean"] == 1.5 and shown["data"]["mean"] == pytest.approx(
        whole.mle["smoke=yes"], 1e-3
    )
    assert shown["posterior"]["mean"] == pytest.approx(whole.summary()["mean"]["smoke=yes"])
    assert "smoke=yes had an informative normal prior with mean 1.5" in whole.methods()
    assert "Prior, data and posterior" in whole.report()


def test_a_level_that_was_not_named_is_stated_if_it_may_surprise():
    for baselines, stated in (({}, False), ({"smoke": "yes"}, True)):
        run = finished(DOSES, **SMOKE, **SHORT, baselines=baselines)
        assert ("informative-level" in [each.code for each in run.warnings()]) == stated


def test_selection_keeps_an_informed_term():
    run = finished(people(), formula="y ~ z + x + t", informative="x=normal(0, 0.01)", **SHORT)
    assert plan_selection(run._fit)[2].kept == [1]


def test_focus_still_protects_an_informed_coefficient():
    frame = people().assign(x=lambda frame: frame.x + 5 * frame.z)
    for focus in ((), "z"):
        run = finished(frame, formula="y ~ z + x", informative="z=normal(1, 1)", focus=focus, **SHORT)
        assert ("unpenalised-confounded" in [each.code for each in run.warnings()]) == (not focus)
        assert ("fitted values of z" in run.methods()) == bool(focus)


def with_missing_values():
    frame = people()
    return frame.assign(x=frame.x.mask(frame.index % 9 == 0))


def wide():
    noise = np.random.default_rng(1).normal(size=(70, 75))
    return people(70)[["y", "z"]].join(pd.DataFrame(noise).add_prefix("n"))


@pytest.mark.parametrize(
    ("frame", "changes"),
    [
        (people, {"formula": "y ~ z + x"}),
        (people, {"formula": "y ~ z + x", "kappa": 5}),
        (people, {"formula": "y ~ z + (1 | f)"}),
        (people, {"formula": "y ~ z + strata(f)"}),
        (with_missing_values, {"formula": "y ~ z + x", "impute": 3}),
        (wide, {"response": "y"}),
    ],
)
def test_a_conflict_is_warned_of_and_agreement_is_not(frame, changes):
    for mean, conflicts in ((1, False), (-1, True)):
        run = finished(frame(), informative={"z": (mean, 0.3)}, **SHORT, **changes)
        assert ("prior-data-conflict" in [each.code for each in run.warnings()]) == conflicts


def many_levels():
    frame = people(1500)
    return frame.assign(g=[f"g{at % 40}" for at in frame.index])


MULTINOMIAL = {"response": "c", "family": "multinomial", "recommended": True, "baseline_rule": "sorted"}


@pytest.mark.parametrize(
    ("frame", "changes", "name"),
    [
        (people, MULTINOMIAL | {"formula": "c ~ f * x"}, "p: f=b"),
        (people, MULTINOMIAL | {"formula": "c ~ f + z", "prior": "spike-slab"}, "q: f=b"),
        (people, MULTINOMIAL | {"formula": "c ~ z + t"}, "q: (intercept)"),
        (many_levels, MULTINOMIAL | {"formula": "c ~ g + z"}, "p: z"),
        (lambda: wide().assign(c=people().c), MULTINOMIAL, "q: z"),
        (lambda: people(70_000), {"formula": "y ~ x + z + t"}, "t=yes"),
        (people, {"formula": "y ~ t + z + (1 | f)"}, "t=yes"),
        (people, {"formula": "y ~ t + z + strata(f)", "prior": "spike-slab"}, "t=yes"),
    ],
)
def test_a_narrow_prior_decides_and_the_chains_use_the_true_likelihood(frame, changes, name):
    run = finished(frame(), **changes, informative={name: (0.8, 1e-4)}, draws=300, burn_in=300)
    assert run.summary()["mean"][name] == pytest.approx(0.8, abs=1e-4)
    assert run.summary()["sd"][name] == pytest.approx(1e-4, rel=0.2)
    stage, model = run._fit.stage, run._fit.model
    if not model.design.groups:
        exact = model.log_likelihood(stage.trace("theta")[:, -1])
        np.testing.assert_allclose(stage.trace("log_likelihood")[:, -1], exact, rtol=1e-8)
    assert run.summary()["r_hat"].max() < 1.2


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("a=odds(2.0, 1.4,2.9)", "a=odds(2, 1.4, 2.9)"),
        (
            ["ns(x, df=3)[1] = Normal(−1, 1e-2)", "f=b=normal(0,1);"],
            "ns(x, df=3)[1]=normal(-1, 0.01), f=b=normal(0, 1)",
        ),
        ({"a, b": (0, 1)}, "a, b=normal(0, 1)"),
        ("", None),
    ],
)
def test_spellings(given, stored):
    assert Settings(informative=given).informative == Settings(informative=stored).informative == stored


def test_an_odds_ratio_and_repeated_flags(tmp_path, capsys):
    DOSES.to_csv(file := tmp_path / "doses.csv", index=False)
    priors = ["--informative", "smoke=odds(2.0, 1.4, 2.9)", "--informative", "x=normal(0, 1)"]
    main(["fit", str(file), "--response", "y", "--trials", "n", "--draws", "50", "--json", *priors])
    shown = json.loads(capsys.readouterr().out)["informative"]
    assert list(shown) == ["smoke=yes", "x"]
    assert [shown["smoke=yes"]["prior"][key] for key in ("mean", "sd")] == pytest.approx([0.693147, 0.185775])


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("z=normal(0, 0)", "sd above 0"),
        ("z=normal(nan, 1)", "finite mean"),
        ("z=odds(2, 2.5, 3)", "LOWER ≤ RATIO"),
        ("z=cauchy(0, 1)", "NAME=normal"),
        ("z", "NAME=normal"),
        ("f=normal(0, 1)", "such as “f=b”"),
        ("zz=normal(0, 1)", "no such coefficient"),
        ("t=normal(0, 1), t=yes=normal(0, 2)", "two priors"),
        ("(cut 2)=normal(0, 1)", "later cut points"),
    ],
)
def test_refusals(given, reason):
    with pytest.raises(reglogit.InputError, match=reason):
        reglogit.start(people(), formula="c ~ f + t + z", family="ordinal", levels="p,q,r", informative=given)
