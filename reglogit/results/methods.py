"""A paragraph to paste into a paper. Every figure and choice in it is read from the run."""

import platform
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import scipy

from reglogit import __version__
from reglogit.data.formula import editing
from reglogit.results.figures import NU, statistics
from reglogit.results.summary import baselines, choose_stage, event
from reglogit.results.verdict import verdict
from reglogit.wording import counted, joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

SOURCES = {
    "Gramacy and Polson 2012": (
        "Simulation-based regularized logistic regression. Bayesian Analysis 7, 567–590."
    ),
    "Carvalho, Polson and Scott 2010": "The horseshoe estimator for sparse signals. Biometrika 97, 465–480.",
    "Griffin and Brown 2010": "Inference with normal-gamma prior distributions in regression problems. "
    "Bayesian Analysis 5, 171–188.",
    "Polson, Scott and Windle 2013": "Bayesian inference for logistic models using Pólya–Gamma "
    "latent variables. "
    "Journal of the American Statistical Association 108, 1339–1349.",
    "van Buuren 2007": "Multiple imputation of discrete and continuous data by fully "
    "conditional specification. "
    "Statistical Methods in Medical Research 16, 219–242.",
    "Vehtari and others 2021": "Rank-normalization, folding, and localization: "
    "an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis 16, 667–718.",
}
_MODELS = {"multinomial": "multinomial logistic", "ordinal": "proportional-odds (cumulative logit)"}
_PRIORS = {
    "bridge": "a {label} prior, with density proportional to exp(−|β/ν|^{s.alpha:g})",
    "horseshoe": "a horseshoe prior with global scale ν (Carvalho, Polson and Scott 2010)",
    "normal-gamma": "a normal-gamma prior with shape {s.gamma_shape:g} and scale ν (Griffin and Brown 2010)",
    "spike-slab": "a spike-and-slab prior, normal with standard deviation ν with probability {s.inclusion:g} "
    "and otherwise zero",
}
_SAMPLERS = {
    "exact": (
        "Gibbs sampling with exact Pólya–Gamma draws of the latent variables (Polson, Scott and Windle 2013)"
    ),
    "mh": "Gibbs sampling with Metropolis–Hastings steps for the latent variables",
    "slice": "Gibbs sampling with slice steps for the latent variables",
    "drum": "the difference-of-random-utilities (dRUM) Metropolis–Hastings sampler",
}
_SCALINGS = {"standardize": "standardised", "unit-norm": "scaled to unit norm", "none": "left unscaled"}
_MOST_NAMES = 20


def methods(fit: "Fit") -> str:
    """Plain text, which holds the user's names."""
    stage = choose_stage(fit)
    parts = (_model(fit), _rows(fit), _priors(fit, stage), _sampling(fit, stage), _convergence(fit, stage))
    software = (
        f"We used reglogit {__version__}, which builds on Gramacy and Polson 2012, with Python "
        f"{platform.python_version()}, NumPy {np.__version__} and SciPy {scipy.__version__}."
    )
    return " ".join([*(sentence for part in parts for sentence in part), software])


def references(paragraph: str) -> list[str]:
    """The works that the paragraph cites."""
    return [
        f"{name[:-5]} ({name[-4:]}). {work}" for name, work in sorted(SOURCES.items()) if name in paragraph
    ]


def _model(fit: "Fit") -> Iterator[str]:
    settings, design = fit.settings, fit.design
    counts = design.encoding.response.is_count
    kind = _MODELS.get(settings.family, "binomial logistic" if counts else "logistic")
    columns = [column.name for column in design.encoding.columns]
    if settings.formula:
        dotted = re.search(r"(?<![\w`.])\.(?![\w`.])", settings.formula)
        terms = f"with the formula {editing.formula_of(settings)}"
        terms += f", using the columns {joined(columns, _MOST_NAMES)}" if dotted or settings.exclude else ""
    else:
        terms = (
            f"on {joined(columns, _MOST_NAMES)}" + ", with their pairwise products" * settings.interactions
        )
        terms += ", without an intercept" * (not settings.intercept)
    yield f"We fitted a Bayesian {kind} regression of {event(fit)} {terms}."
    if levels := [f"{name} = {level}" for name, level in baselines(fit).items()]:
        yield f"The baseline{'s were' if len(levels) > 1 else ' was'} {joined(levels, _MOST_NAMES)}."


def _rows(fit: "Fit") -> Iterator[str]:
    design, weights = fit.design, fit.design.encoding.response.weights
    rows, cases = len(design.counts), float(design.counts.sum())
    text = f"The analysis used {counted(rows, 'row')}"
    if weights:
        how = (
            "survey weights, rescaled to the size of the sample"
            if fit.settings.relative_weights
            else "counts"
        )
        text += f", with {weights} as {how}"
    text += f" ({cases:,.10g} cases)" if abs(cases - rows) > 1e-6 * rows else ""
    yield text + (f", with {design.counts[:, 1].sum():,.6g} events." if len(design.classes) == 2 else ".")
    for note in design.notes:
        if found := re.match(r"Left out ([\d,]+ rows? .*?\.)(?: [A-Z]|$)", note):
            # Which rows they were is of no use to a reader.
            yield "We left out " + re.sub(
                r"( of the file)? \((rows? )?\d[^()]*\)|: (rows? )?\d.*(?=\.$)", "", found[1]
            )
    if design.is_imputed:
        gaps = [f"{each.name} ({len(each.rows):,})" for each in design.imputed]
        yield (
            f"Missing values of {joined(gaps, _MOST_NAMES)} were imputed {design.tables} times by "
            "chained equations "
            "that included the response (van Buuren 2007), assuming that they are missing at random; each "
            "completed table was fitted, and the draws were pooled."
        )


def _priors(fit: "Fit", stage: "Stage") -> Iterator[str]:
    model = fit.model
    settings, sigma = (
        model.settings,
        fit.design.sigma,
    )  # these hold the intercept's prior that was really used
    if model.penalised.any() or (settings.intercept_sd and len(sigma)):
        scaled = f"For the prior, predictors were {_SCALINGS[settings.scaling]}"
        if settings.indicator_sd and settings.applies("indicator_sd"):
            scaled += f", with two-valued ones divided by {settings.indicator_sd:g} times their range"
        yield f"{scaled}; coefficients are reported on the original scale."
    names = np.array(fit.design.names, dtype=object)
    if model.penalised.any():
        prior = _PRIORS.get(settings.prior, "a {label} prior").format(
            s=settings, label=settings.prior_label("bridge")
        )
        slab = f", times a normal slab with standard deviation {settings.slab:g}" if settings.slab else ""
        yield f"Coefficients had {prior.replace('|^1)', '|)')}{slab}. {_nu(fit, stage)}"
        own = np.isfinite(sigma) & (sigma != 1)
        if scales := [f"{value:g} for {name}" for name, value in zip(names[own], sigma[own], strict=True)]:
            yield f"ν was multiplied by {joined(scales, _MOST_NAMES)}."
        free = [f"the coefficient of {name}" for name in names[np.isinf(sigma)]]
    else:
        free = ["the coefficients"] * bool(len(names))
    fixed = {"ordinal": "the cut points", "multinomial": "the intercepts"}.get(
        settings.family, "the intercept"
    )
    if free := [fixed] * settings.intercept + free:
        law = (
            f"normal with mean 0 and standard deviation {settings.intercept_sd:g}"
            if settings.intercept_sd
            else "flat"
        )
        yield f"The prior on {joined(free, _MOST_NAMES)} was {law}."
    if groups := [f"{each.name} ({counted(len(each.levels), 'level')})" for each in fit.design.groups]:
        yield (
            f"The effects of {joined(groups, _MOST_NAMES)} were independent and normal, "
            "with a standard deviation τ "
            f"{'for each ' * (len(groups) > 1)}that had an exponential prior with mean "
            f"{settings.group_scale:g}."
        )


def _nu(fit: "Fit", stage: "Stage") -> str:
    settings = fit.settings
    if isinstance(settings.nu, float):
        return f"The scale ν was fixed at {settings.nu:g}."
    text = (
        f"The {'squared scale ν²' if settings.nu == 'sample-squared' else 'scale ν'} had an "
        "inverse-gamma prior "
        f"with shape {settings.nu_shape:g} and scale {settings.nu_scale:g}"
    )
    return text + (
        f", and was then fixed at its posterior mean, {stage.fixed_nu:.3g}." if stage.fixed_nu else "."
    )


def _sampling(fit: "Fit", stage: "Stage") -> Iterator[str]:
    settings = fit.settings
    hamiltonian = stage.trace("leapfrogs").any()
    chosen = "Hamiltonian Monte Carlo within Gibbs sampling" if hamiltonian else _SAMPLERS["exact"]
    how = _SAMPLERS.get(settings.sampler, chosen)
    how += f", in the {settings.representation} representation" * settings.applies("representation")
    each = " for each table" * fit.design.is_imputed
    yield (
        f"We sampled by {how}, with {counted(settings.chains, 'chain')} of "
        f"{counted(stage.kept, 'draw')} after "
        f"{stage.burn_in:,} of burn-in{each} (seed {settings.seed})."
    )
    if stage.kappa != 1:
        powered = "posterior" if settings.power_prior else "likelihood"
        yield (
            f"The draws are from the {powered} raised to the power κ = {stage.kappa:g}, "
            "so their spread does not "
            "measure uncertainty."
        )


def _convergence(fit: "Fit", stage: "Stage") -> Iterator[str]:
    table, found = statistics(fit, stage), verdict(fit, stage)
    worst, bulk, tail = table["r_hat"].max(), table["ess_bulk"].min(), table["ess_tail"].min()
    if np.isfinite(bulk) and np.isfinite(tail):
        which = "Over " + joined(
            ["the coefficients", *"τ" * bool(fit.design.groups), *"ν" * (NU in table.index)]
        )
        which += ", within each table" * fit.design.is_imputed
        r_hat = f"the largest R-hat was {worst:.3f}, and " if np.isfinite(worst) else ""
        yield (
            f"{which}, {r_hat}the smallest bulk and tail effective sample sizes were {int(bulk):,} "
            f"and {int(tail):,} "
            "(Vehtari and others 2021)."
        )
    if stage.divergences:
        yield (
            f"There {'was' if stage.divergences == 1 else 'were'} {counted(stage.divergences, 'divergence')}."
        )
    if not found.ok:
        yield f"The run did not pass its checks of convergence. {found.finding}"
