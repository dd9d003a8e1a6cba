"""The statistical harness that every sampler, move and prior has to pass.

Each check gives named errors in Monte Carlo standard errors, and `worst` picks those that chance cannot
explain. The oracles are tests/references.json, tests/quadrature.py and tests/joint.py.
"""

import functools
import json
from pathlib import Path

import numpy as np

from reglogit.data.design.design import Design, Grouping
from reglogit.data.prepare import prepare
from reglogit.data.samples import load_sample
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

REFERENCES = json.loads((Path(__file__).parent / "references.json").read_text())
LIMIT = 5.0  # with 40 batches, chance passes this once in 80,000 comparisons
BATCHES = 40
COARSEST = 0.1  # standard error, in posterior sds: a chain that barely moves must not pass by being vague


def worst(errors):
    return {name: round(float(error), 1) for name, error in errors.items() if not abs(error) < LIMIT}


def small_design(x, counts, sigma=None, **terms):
    """Straight from the numbers, so that any counts are allowed. `terms` are an offset and groups."""
    x, counts = x if hasattr(x, "nnz") else np.array(x, float), np.array(counts, float)
    names, classes = (
        tuple(f"{letter}{i}" for i in range(a.shape[1])) for letter, a in (("x", x), ("c", counts))
    )
    sigma = np.ones(len(names)) if sigma is None else np.array(sigma, float)
    return Design(x, counts, names, classes, sigma, **terms)


def grouping(name, labels, slope=None):
    levels, index = np.unique(labels, return_inverse=True)
    slope = None if slope is None else np.array(slope, float)
    return Grouping(name, tuple(map(str, levels)), index.astype(np.int32), slope)


def run(design, settings, threads=1):
    simulation = Simulation(design, settings, threads)
    simulation.finish()
    return simulation.fit


def mean_and_error(values):
    """Of [chain, sweep] values, by batch means."""
    parts = np.array_split(values, BATCHES // len(values), axis=1)
    means = np.array([part.mean(axis=1) for part in parts])
    return values.mean(), means.std(ddof=1) / np.sqrt(means.size)


def error_of_mean(values, expected, its_error=0.0):
    mean, error = mean_and_error(values)
    return (mean - expected) / np.hypot(error, its_error) if error < COARSEST * values.std() else np.inf


def statistics(parameters, log_nu=None):
    """Bounded functions of a list of parameters, so that heavy tails cannot upset the standard errors."""
    squashed = [np.tanh(parameter / 2) for parameter in parameters]
    found = {}
    for j, value in enumerate(squashed):
        found[f"parameter {j}"], found[f"parameter {j} squared"] = value, value**2
        found[f"parameter {j} near zero"] = np.exp(-np.sqrt(abs(parameters[j])))
        found[f"parameters {j - 1} and {j}"] = value * squashed[j - 1]
    if log_nu is not None:
        found |= {"log nu": log_nu, "log nu squared": log_nu**2}
    return found


def disagreement(first, second):
    """Between the last stages of two runs that should have one posterior, and the same parameters."""
    ours, theirs = (
        statistics(
            list(np.moveaxis(run.stage.trace("theta"), 2, 0)),
            np.log(run.stage.trace("nu")) if run.model.samples_nu else None,
        )
        for run in (first, second)
    )
    return {name: error_of_mean(values, *mean_and_error(theirs[name])) for name, values in ours.items()}


@functools.cache
def reference_problem(case):
    """The design and settings that the case's command line asks for."""
    file, *words = REFERENCES[case]["arguments"].split()
    settings = Settings(**{flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)})
    return prepare(load_sample(file.removesuffix(".csv")), settings), settings


def run_reference(case, **changes):
    design, settings = reference_problem(case)
    return run(design, settings.replace(**changes))


def reference_errors(case, fit, cases=REFERENCES):
    """Of every mean and variance, in every stage that was run."""
    errors, references = {}, {stage["kappa"]: stage for stage in cases[case]["stages"]}
    for stage in fit.stages:
        reference = references[stage.kappa]
        values = np.moveaxis(fit.model.to_data_scale(stage.trace("theta")), 2, 0)
        draws = dict(zip(fit.model.names, values, strict=True))
        for place, group in enumerate(fit.design.groups):
            draws[f"sd({group.name})"] = stage.trace("tau")[..., place]
        assert draws.keys() == reference["coefficients"].keys()
        draws["nu"] = stage.trace("nu")
        for name, right in (reference["coefficients"] | {"nu": reference.get("nu")}).items():
            if right is None:
                continue
            label = f"{name} at κ = {stage.kappa:g}"
            errors[f"mean of {label}"] = error_of_mean(draws[name], right["mean"], right["mcse"])
            if name != "nu" or right["sd"] < right["mean"] / 2:  # else ν has no fourth moment
                # An error of the reference's variance is at least √2 times its mean's, in these units.
                squares, unsure = (
                    ((draws[name] - right["mean"]) / right["sd"]) ** 2,
                    right["mcse"] / right["sd"],
                )
                errors[f"variance of {label}"] = error_of_mean(squares, 1.0, 2**0.5 * unsure)
    return errors
