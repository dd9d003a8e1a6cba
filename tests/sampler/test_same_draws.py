"""One seed gives the same draws however the run is cut up, threaded or restored."""

import copy
import os
import subprocess
import sys

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from reglogit.draws.stage import SCALARS
from reglogit.run import Run
from reglogit.sampler import simulation as module
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.harness import run, small_design
from tests.sampler.cases import PRIORS, SAMPLERS, each, lean_on_single_steps

_rng = np.random.default_rng(1)
X, COUNTS = _rng.normal(size=(30, 40)), _rng.integers(1, 3, (30, 3))
NARROW, THREE = small_design(X[:, :4], COUNTS[:, :2]), small_design(X[:, :4], COUNTS)
BASE = Settings(chains=3, burn_in=70, draws=20)
CASES = {
    **{name: (NARROW, sampler | {"kappa": (1, 3), "slice_cap": 50}) for name, sampler in SAMPLERS.items()},
    **{name: (NARROW, prior) for name, prior in PRIORS.items()},
    "drum": (NARROW, {"sampler": "drum"}),
    "plug-in": (NARROW, {"nu": "plug-in", "kappa": (1, 3)}),
    "rising": (NARROW, {"tolerance": 1e-9, "max_kappa": 4, "nu": 1}),
    "latents": (NARROW, {"sampler": "mh", "representation": "cdf", "keep_latents": True}),
    "wide": (small_design(X, COUNTS[:, :2]), {}),
    "sparse": (small_design(sparse.csr_array(X[:, :4].clip(0)), COUNTS[:, :2]), {}),
    "multinomial": (THREE, {"family": "multinomial"}),
    "multinomial mh": (THREE, {"family": "multinomial", "sampler": "mh"}),
    "ordinal": (THREE, {"family": "ordinal"}),
    "ordinal slice": (THREE, {"family": "ordinal", "sampler": "slice", "slice_cap": 50}),
}


def assert_same(first, second):
    assert first.finished and second.finished
    for ours, theirs in zip(first.stages, second.stages, strict=True):
        for name in (*ours.vectors, *SCALARS):
            np.testing.assert_array_equal(
                ours.trace(name, burn_in=True), theirs.trace(name, burn_in=True), name
            )
        if ours.tally:
            np.testing.assert_array_equal(ours.tally.sums, theirs.tally.sums)


def restored(simulation):
    return copy.copy(Run(simulation))._simulation


@each("case", CASES)
def test_in_single_steps_on_threads_and_restored(case, monkeypatch):
    lean_on_single_steps(monkeypatch)
    design, chosen = case[0], BASE.replace(**case[1])
    whole = run(design, chosen)

    stepped = Simulation(design, chosen)
    while stepped.advance(1):
        if stepped.sweeps_done in (
            1,
            21,
            30,
            70,
            80,
            90,
            125,
        ):  # in and at the ends of tuning, burn-in and stage
            stepped = restored(stepped)
    assert_same(whole, stepped.fit)

    monkeypatch.setattr(module, "_WORTH_THREADS", 1e-9)  # or work this small would stay on one thread
    for threads in (2, 3):
        assert_same(whole, run(design, chosen, threads))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.sampled_from(list(CASES)), st.lists(st.integers(1, 90), max_size=4), st.integers(0, 2**53 - 1))
def test_any_cuts(name, cuts, seed):
    design, chosen = CASES[name][0], BASE.replace(**CASES[name][1], seed=seed, chains=1)
    cut = Simulation(design, chosen)
    for sweeps in cuts:
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert_same(run(design, chosen), cut.fit)


def test_draws_and_stages_added_later_equal_those_planned():
    grown = Simulation(NARROW, BASE.replace(draws=5))
    grown.finish()
    grown.add_draws(15)
    grown.finish()
    grown.add_stage(3)
    grown.finish()
    grown.add_draws(15)
    grown.finish()
    assert_same(run(NARROW, BASE.replace(kappa=(1, 3))), grown.fit)


def test_seeds_and_chains_differ():
    last = [run(NARROW, BASE.replace(seed=seed)).stage.trace("theta")[:, -1, 0] for seed in (1, 2)]
    assert len(np.unique(last)) == 2 * BASE.chains


def test_a_first_run_that_compiles_gives_the_draws_of_later_ones(tmp_path):
    program = (
        "import hashlib, reglogit\n"
        "pima = reglogit.load_sample('pima')\n"
        "for sampler in 'auto', 'mh':\n"
        "    run = reglogit.start(pima, response='diabetes', sampler=sampler, draws=50)\n"
        "    run.finish()\n"
        "    print(hashlib.sha256(run.draws().to_numpy().tobytes()).hexdigest())\n"
    )
    environment = os.environ | {"REGLOGIT_CACHE": str(tmp_path)}
    compiling, cached = (
        subprocess.check_output([sys.executable, "-c", program], env=environment) for _ in "12"
    )
    assert any(tmp_path.rglob("*.nbc"))
    assert compiling == cached and len(set(cached.split())) == 2
