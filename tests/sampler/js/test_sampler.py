"""The JavaScript sampler passes the Python sampler's harness: quadrature, the references and misprints."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from reglogit.model.model import Model
from reglogit.results.diagnostics import load_arviz
from reglogit.settings import Settings
from tests import quadrature
from tests.browser import ROOT
from tests.harness import reference_errors, reference_problem, small_design, worst
from tests.javascript import run_javascript
from tests.sampler.cases import PRIORS, SAMPLERS, each

FOLDER = ROOT / "reglogit/sampler/js"
NARROW = small_design(
    [[0, 1.5], [1, 0], [2.5, 2], [0, 0], [3, 0.5]], [[3, 1], [2, 2], [1, 3], [3, 0], [1, 2]]
)
BASE = Settings(scaling="none", nu_shape=3, nu_scale=2, chains=2, draws=8000, burn_in=200, sampler="exact")
GIBBS = [name for name in SAMPLERS if name != "auto"]
RUN = """
    const { Simulation, DEFAULTS } = await load("simulation");
    const settings = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, given.settings[name]]));
    const run = new Simulation(given.data, settings);
    while (!run.finished) run.sweep();
    return run.stages.map((stage) => ({
        kappa: stage.kappa,
        fixed_nu: stage.fixedNu,
        stuck_rows: stage.tally.stuckRows,
        acceptance: stage.tally.acceptance,
        nu: run.kept(stage, "nu"),
        theta: Array.from(run.model.sigma, (_, j) => run.kept(stage, j)),
    }));
"""


def run(design, settings, folder=FOLDER):
    """Return as much of a `Fit` as the harness reads. Its θ is on the data's scale already."""
    data = {"columns": design.x.T, "failures": design.counts[:, 0], "successes": design.counts[:, 1]}
    given = {name: value for name, value in vars(settings).items() if not name.startswith("_")}
    stages = []
    for stage in run_javascript(RUN, {"data": data, "settings": given}, folder):
        traces = {"theta": np.moveaxis(stage.pop("theta"), 0, -1), "nu": np.array(stage.pop("nu"))}
        stages.append(SimpleNamespace(trace=traces.get, **stage))
    model = SimpleNamespace(names=Model(design, settings).names, to_data_scale=np.copy)
    return SimpleNamespace(design=design, settings=settings, model=model, stages=stages, stage=stages[-1])


def check(**changes):
    fit = run(NARROW, BASE.replace(**changes))
    assert not worst(quadrature.errors(fit))
    return fit


def run_reference(case, folder=FOLDER, **changes):
    design, settings = reference_problem(case)
    short = {"sampler": "exact", "chains": 1, "draws": 1500, "burn_in": 100}
    return run(design, settings.replace(**short | changes), folder)


@each("sampler", SAMPLERS, *GIBBS)
def test_every_step_for_lambda_as_kappa_changes(sampler):
    check(**sampler, kappa=(1, 0.6), nu=0.7, slice_cap=50)


@pytest.mark.parametrize("nu", ["sample", "sample-squared"])
@each("prior", PRIORS, "lasso", "ridge", "bridge 0.5", "bridge 1.5")
def test_every_exponent_with_nu_sampled(prior, nu):
    check(**prior, nu=nu, kappa=2.5)


def test_plugging_in_nu():
    first, second = check(nu="plug-in", kappa=(1, 2.5)).stages
    assert second.fixed_nu == pytest.approx(first.trace("nu").mean())


@pytest.mark.parametrize(
    "changes", [{"power_prior": False}, {"intercept": False}, {"prior": "flat"}], ids=str
)
def test_other_targets(changes):
    check(**changes, kappa=2.5)


@each("sampler", SAMPLERS, *GIBBS)
def test_the_six_samplers_on_pima(sampler):
    fit = run_reference("pima-lasso-fixed", **sampler, kappa=(1, 5), slice_cap=30)
    assert not worst(reference_errors("pima-lasso-fixed", fit))
    assert not fit.stages[0].stuck_rows


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("pima-lasso-fixed", {"kappa": 20, "sampler": "mh"}),
        ("pima-lasso-sampled", {}),
        ("pima-ridge-sampled", {"kappa": 5}),
        ("pima-bridge-half", {}),
        ("pima-defaults", {}),
        ("menarche-binomial", {"draws": 8000}),
    ],
)
def test_other_references(case, changes):
    assert not worst(reference_errors(case, run_reference(case, **changes)))


@pytest.mark.parametrize(
    ("representation", "right", "printed"),
    [("pdf", "u * u * proposal;", "u * u * lambda;"), ("cdf", "logNormalCdf((mu", "logNormalCdf(-(mu")],
)
def test_the_check_rejects_the_printed_weights(representation, right, printed, tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "js")
    (folder / "package.json").write_text('{"type": "module"}')
    source = (folder / "lambda.js").read_text(encoding="utf-8")
    assert source.count(right) == 1
    (folder / "lambda.js").write_text(source.replace(right, printed), encoding="utf-8")
    fit = run_reference("pima-lasso-fixed", folder, sampler="mh", representation=representation, kappa=1)
    assert abs(reference_errors("pima-lasso-fixed", fit)["mean of glucose at κ = 1"]) > 5


def test_mh_is_called_stuck_at_a_large_kappa():
    assert run_reference("pima-lasso-fixed", sampler="mh", kappa=200, draws=100, burn_in=0).stage.stuck_rows


@pytest.mark.arviz
@pytest.mark.parametrize(
    ("chains", "length", "memory"), [(4, 500, 0.9), (2, 301, -0.5), (3, 40, 0.99), (2, 9, 0)]
)
def test_the_diagnostics_are_those_of_arviz(chains, length, memory):
    draws = np.random.default_rng(length).standard_normal((chains, length))
    for t in range(1, length):
        draws[:, t] += memory * draws[:, t - 1]
    draws[:, 2::5] = draws[:, 1:-1:5]  # ties, as after a rejected proposal
    body = """
        const { essBulk, essTail, rHat, mcse } = await load("diagnostics");
        return [essBulk, essTail, rHat, mcse].map((measure) => measure(given));
    """
    arviz, data = load_arviz(), xr.Dataset({"x": (("chain", "draw"), draws)})
    tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))
    theirs = [arviz.ess(data, method="bulk"), tail, arviz.rhat(data), arviz.mcse(data, method="mean")]
    assert run_javascript(body, draws) == pytest.approx([float(each["x"]) for each in theirs], rel=1e-6)
