"""Matched case-control studies through the public interface."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

import reglogit
from reglogit.cli import main
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.results.loo import loo
from reglogit.run import fit_of
from reglogit.settings import Settings
from tests.harness import LIMIT, error_of_mean

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.run.RegLogitWarning")
FILE = Path(__file__).parents[1] / "sample_data" / "infert.csv"
INFERT = pd.read_csv(FILE)
FORMULA = "case ~ spontaneous + induced + strata(stratum)"


@pytest.fixture(scope="module")
def run():
    return reglogit.fit(INFERT, formula=FORMULA, prior="flat")


def notes(frame, **settings):
    return {note.code: note for note in prepare(frame, Settings(**settings)).notes}


def matched_study(rng, sets, controls=1, effect=0.8):
    """Each set has a confounder that it shares, and its case is drawn from the conditional model."""
    x = rng.normal(size=(sets, 1)) + rng.normal(size=(sets, controls + 1))
    chosen = (effect * x + rng.gumbel(size=x.shape)).argmax(axis=1)
    case = (np.arange(controls + 1) == chosen[:, None]).astype(int)
    frame = pd.DataFrame({"case": case.ravel(), "x": x.ravel(), "set": np.arange(sets).repeat(controls + 1)})
    return frame.assign(noise=rng.normal(size=len(frame)))


def test_the_mle_and_its_errors_are_those_of_clogit(run):
    fit = fit_of(run)
    assert list(run.summary().index) == ["spontaneous", "induced"]
    assert list(run.summary()["mle"]) == pytest.approx([1.986, 1.409], abs=5e-4)
    jacobian = fit.model.to_data_scale(np.eye(2))
    covariance = jacobian.T @ np.linalg.inv(fit.model.information(fit.mle.theta)) @ jacobian
    assert np.sqrt(covariance.diagonal()) == pytest.approx([0.352, 0.361], abs=5e-4)


def test_intervals_cover_a_known_effect_under_the_recommended_settings():
    rng, tables = np.random.default_rng(0), []
    for controls in [1, 3] * 15:
        study = matched_study(rng, 150, controls)
        fitted = reglogit.fit(study, formula="case ~ . + strata(set)", recommended=True, chains=2, draws=400)
        tables.append(fitted.summary().loc["x"])
    found = pd.DataFrame(tables)
    assert found["mean"].mean() == pytest.approx(0.8, rel=0.15)
    assert ((found["lower"] < 0.8) & (found["upper"] > 0.8)).sum() >= 24  # 95% gives fewer once in 1,700


@pytest.mark.parametrize(
    "formula",
    [
        "case ~ strata(stratum) + induced + spontaneous + 1",
        "case ~ 0 + spontaneous + induced + strata(factor(stratum))",
        "case ~ spontaneous + induced + strata(pooled.stratum, stratum)",
        "case ~ spontaneous + induced + strata(label) + strata(education)",
        "case ~ I(spontaneous + 2000 * stratum) + induced + strata(stratum)",
    ],
)
def test_other_spellings_and_orders_give_the_same_fit(formula):
    frame = INFERT.assign(label="S" + INFERT.stratum.astype(str)).sample(frac=1, random_state=1)
    found = reglogit.fit(frame, formula=formula, prior="flat", draws=10, burn_in=10).summary()
    assert sorted(found["mle"]) == pytest.approx([1.409, 1.986], abs=5e-4)


def test_counts_stand_for_members():
    keys = ["pooled.stratum", "spontaneous", "induced"]
    counted = INFERT.groupby(keys)["case"].agg(["sum", "size"]).reset_index()
    right = " ~ spontaneous + induced + strata(pooled.stratum)"
    by_row, by_count = (
        reglogit.fit(frame, formula=left + right, prior="flat", draws=10, burn_in=10).summary()["mle"]
        for frame, left in ((INFERT, "case"), (counted, "cbind(sum, size - sum)"))
    )
    assert list(by_row) == pytest.approx(list(by_count), abs=1e-5)


def test_what_the_sets_share_is_left_out_but_can_interact():
    formula = "case ~ factor(induced) + spontaneous * age + education + strata(stratum)"
    design = prepare(INFERT, Settings(formula=formula))
    assert len(design.names) == 4 and design.names[2:] == ("spontaneous", "spontaneous:age")
    (note,) = design.notes
    assert (note.code, len(note.facts["columns"])) == ("constant-within-sets", 3)


def test_sets_without_a_case_or_a_control_are_left_out():
    frame = INFERT.assign(induced=INFERT.induced.mask((INFERT.stratum <= 3) & (INFERT.case == 1)))
    frame = frame[(frame.stratum != 4) | (frame.case == 1)]
    assert notes(frame, formula=FORMULA)["uninformative-sets"].facts == {"sets": 4, "total": 83, "rows": 7}
    assert prepare(frame, Settings(formula=FORMULA)).strata.max() == 78


def test_separation_and_collinearity_are_judged_within_the_sets():
    frame = INFERT.assign(tell=INFERT.age + INFERT.case, later=INFERT.age + INFERT.induced)
    assert "separating-column" in notes(frame, formula="case ~ tell + induced + strata(stratum)")
    assert "collinear" in notes(frame, formula="case ~ later + induced + strata(stratum)")
    with pytest.raises(InputError, match="separated"):
        reglogit.fit(frame, formula="case ~ tell + strata(stratum)", prior="flat")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"sampler": "mh"}, "auto sampler"),
        ({"impute": 5}, "Imputation"),
        ({"weights": "parity"}, "weights are refused"),
        ({"family": "ordinal"}, "binary response"),
        ({"formula": FORMULA + " + (1 | education)"}, "cannot have groups"),
        ({"formula": "case ~ induced:strata(stratum)"}, "on its own"),
        ({"formula": "case ~ induced + strata(age > 30)"}, "takes the column"),
        ({"formula": "case ~ induced + strata(case)"}, "is the response"),
        ({"formula": "case ~ age + strata(stratum)"}, "No predictor varies"),
        ({"formula": "case ~ induced + strata(row)"}, "both a case and a control"),
        ({"formula": "cbind(many, more) ~ induced + strata(education)"}, "too large"),
    ],
)
def test_what_cannot_be_fitted_is_refused(changes, reason):
    frame = INFERT.assign(row=np.arange(248), many=50 + INFERT.case, more=90)
    with pytest.raises(InputError, match=reason):
        reglogit.fit(frame, **{"formula": FORMULA} | changes)


def test_the_intercept_comes_back_when_the_sets_go():
    settings = Settings(formula=FORMULA)
    assert not settings.intercept
    assert settings.replace(formula=None).intercept and settings.replace(formula="case ~ induced").intercept


def test_risks_are_refused_with_the_reason(run):
    for ask in (
        lambda: run.predict(INFERT),
        lambda: run.effects(),
        lambda: run.compare("induced", 1, 0),
        lambda: run.to_arviz(posterior_predictive=True),
    ):
        with pytest.raises(InputError, match="absolute risk"):
            ask()


def test_loo_leaves_out_a_set(run):
    """The exact answer is on a grid, which also gives the posterior without each set."""
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 5, 61)] * 2), axis=-1).reshape(-1, 2)
    by_set = []
    for _, one in INFERT.groupby("stratum"):
        eta = grid @ one[["spontaneous", "induced"]].to_numpy().T
        by_set.append(eta @ one.case.to_numpy() - special.logsumexp(eta, axis=1))
    total = np.sum(by_set, axis=0)
    right = special.logsumexp(total) - special.logsumexp(total - np.array(by_set), axis=1)
    assert loo(fit_of(run)).pointwise == pytest.approx(right, abs=0.05)
    assert run.loo()["elpd"] == pytest.approx(right.sum(), abs=0.2)
    assert run.to_arviz(log_likelihood=True).log_likelihood["counts"].shape == (4, 1000, 83)


def test_the_command_line_saves_continues_and_reports(tmp_path, capsys):
    saved = str(tmp_path / "run.nc")
    assert not main(["fit", str(FILE), "--formula", FORMULA, "--recommended", "--out", saved])
    capsys.readouterr()
    assert not main(["show", saved, "--loo", "--sensitivity", "--json"])
    assert json.loads(capsys.readouterr().out).keys() >= {"loo", "sensitivity"}
    reopened = reglogit.load(saved)
    reopened.add_draws(100)
    reopened.finish()
    assert "conditional logistic" in reopened.methods() and "83 matched sets" in reopened.methods()
    assert "PSIS-LOO" in reopened.report() and "absolute risk" in reopened.report()


@pytest.mark.parametrize(
    "settings",
    [
        {"response": "case"},
        {"response": "case", "exclude": ["set"], "sampler": "mh"},
        {"response": "case", "categorical": ["set"]},
        {"formula": "case ~ x + noise + (1 | set)"},
        {"formula": "case ~ x + noise"},
    ],
)
@pytest.mark.parametrize("controls", [1, 4])
def test_a_matched_design_is_recognised_and_its_remedy_conditions(settings, controls):
    study = matched_study(np.random.default_rng(1), 40, controls).sample(frac=1, random_state=1)
    found = notes(study, **settings)
    assert "recurring-units" not in found
    (remedy,) = found["matched-sets"].remedies
    design = prepare(study, Settings(**settings).replace(**remedy.changes))
    assert design.is_matched and design.names == ("x", "noise") and not design.notes


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize("rate", [0.15, 0.5])
def test_ordinary_clusters_are_not_taken_for_matched_sets(size, rate):
    rng = np.random.default_rng(size)
    for count in (12, 30, 300):
        frame = pd.DataFrame({"set": np.arange(count).repeat(size), "x": rng.normal(size=count * size)})
        frame["y"] = np.r_[0, 1, rng.random(len(frame) - 2) < rate]
        assert "matched-sets" not in notes(frame, response="y")


def test_periods_of_follow_up_are_not_taken_for_matched_sets():
    periods = 1 + np.random.default_rng(0).geometric(0.3, 200)
    frame = pd.DataFrame({"id": np.arange(200).repeat(periods)})
    frame["period"] = frame.groupby("id").cumcount()
    frame["died"] = frame["period"] + 1 == periods[frame["id"]]
    assert "matched-sets" not in notes(frame, formula="died ~ period")


def test_a_factor_is_included_as_a_whole_with_the_probability_that_integration_gives():
    frame = INFERT[INFERT.stratum <= 30]
    prior = {"prior": "spike-slab", "prior_on": "terms", "slab": 1.0, "nu": 0.6, "inclusion": 0.4}
    run = reglogit.fit(frame, formula="case ~ factor(induced) + strata(stratum)", **prior, draws=4000)
    nodes, weights = np.polynomial.hermite_e.hermegauss(31)
    scaled = 0.6 * np.stack(np.meshgrid(*[nodes] * 3), axis=-1).reshape(-1, 3)
    weights = np.prod(np.meshgrid(*[weights / weights.sum()] * 3), axis=0).ravel()
    log_ratio = -(scaled**2).sum(axis=1) / 2  # the slab, and then the likelihood over that without the factor
    for _, one in frame.groupby("stratum"):
        eta = 2 * scaled[:, one.induced]  # a level's effect is twice its scaled coefficient
        log_ratio += eta @ one.case.to_numpy() - special.logsumexp(eta, axis=1) + np.log(len(one))
    odds = 0.4 / 0.6 * weights @ np.exp(log_ratio)
    included = (run.draws().to_numpy()[:, :2] != 0).reshape(4, -1, 2)
    assert (included[..., 0] == included[..., 1]).all()
    assert abs(error_of_mean(1.0 * included[..., 0], odds / (1 + odds))) < LIMIT


def test_a_missed_curve_is_found_within_the_sets_and_its_remedy_mends_it():
    def warnings(frame, **changes):
        settings = {"formula": "case ~ x + noise + strata(set)", "recommended": True} | changes
        return {warning.code: warning for warning in reglogit.fit(frame, **settings).warnings()}

    rng = np.random.default_rng(0)
    straight = matched_study(rng, 300, 2)
    assert "missed-curve" not in warnings(straight)
    bent = straight.assign(x=np.sqrt(straight.x - straight.x.min()) * rng.choice([-1, 1], len(straight)))
    found = warnings(bent)["missed-curve"]
    assert found.facts["columns"] == ["x"]
    assert "missed-curve" not in warnings(bent, **found.remedies[0].changes)


def test_a_focus_is_protected_from_what_confounds_it_within_the_sets():
    """Both predictors also vary between the sets, in opposite ways, which would hide their link."""
    rng, study = np.random.default_rng(0), matched_study(np.random.default_rng(0), 200)
    between = 1.4 * rng.normal(size=200)[study["set"]]
    study = study.assign(z=study.noise - between, x=2 * study.noise + rng.normal(size=400) + between)
    settings = Settings(formula="case ~ x + z + strata(set)", focus="x")
    model = Model(prepare(study, settings), settings)
    direction = model.to_data_scale(np.eye(model.size)[-1])[1] * model.predictors.spread[-1]
    within_sd = 2.5**0.5  # of x around the mean of its pair
    assert direction == pytest.approx(2 / within_sd, rel=0.15)
