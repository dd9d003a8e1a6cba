"""A paragraph to paste into a paper. Every figure and choice in it is read from the run."""

import platform
import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import scipy

from reglogit import __version__
from reglogit.data.formula import editing
from reglogit.model.working import NO_TERM
from reglogit.results.figures import NU, statistics
from reglogit.results.matched import describe_sets
from reglogit.results.summary import baselines, choose_stage, event
from reglogit.results.verdict import verdict
from reglogit.settings import PRIOR_KINDS
from reglogit.settings.recommended import SLAB
from reglogit.wording import counted, joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

SOURCES = {
    "Gramacy and Polson 2012": (
        "Simulation-based regularized logistic regression. Bayesian Analysis 7, 567–590."
    ),
    "Hahn and others 2018": "Regularization and confounding in linear regression for treatment effect "
    "estimation. Bayesian Analysis 13, 163–182.",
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
    """Return the paragraph as plain text, which holds the user's names."""
    stage = choose_stage(fit)
    parts = (_model(fit), _rows(fit), _priors(fit, stage), _sampling(fit, stage), _convergence(fit, stage))
    software = (
        f"We used reglogit {__version__}, which builds on Gramacy and Polson 2012, with Python "
        f"{platform.python_version()}, NumPy {np.__version__} and SciPy {scipy.__version__}."
    )
    return " ".join([*(sentence for part in parts for sentence in part), software])


def references(paragraph: str) -> list[str]:
    """Return the works that the paragraph cites."""
    works = SOURCES | {name: work for kind in PRIOR_KINDS.values() for name, work in kind.references.items()}
    return [f"{name[:-5]} ({name[-4:]}). {work}" for name, work in sorted(works.items()) if name in paragraph]


def _model(fit: "Fit") -> Iterator[str]:
    settings, design = fit.settings, fit.design
    kind = settings.family_kind.model_name
    if design.encoding.response.is_count and not design.is_matched:
        kind = f"binomial {kind}"
    columns = [column.name for column in design.encoding.columns]
    if settings.formula:
        dotted = re.search(r"(?<![\w`.])\.(?![\w`.])", settings.formula)
        terms = f"with the formula {editing.formula_of(settings)}"
        terms += f", using the columns {joined(columns, _MOST_NAMES)}" if dotted or settings.exclude else ""
    else:
        terms = f"on {joined(columns, _MOST_NAMES)}"
        if settings.interactions:
            terms += ", with their pairwise products"
        if not settings.intercept:
            terms += ", without an intercept"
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
    if design.is_matched:
        yield f"{text}, in {describe_sets(design)}. We conditioned on each set's number of cases."
    else:
        yield text + (f", with {design.counts[:, 1].sum():,.6g} events." if len(design.classes) == 2 else ".")
    for finding in design.notes:
        facts = finding.facts
        if finding.code == "rows-dropped":
            causes = [f"{name} ({count:,})" for name, count in facts["columns"].items()]
            yield (
                f"We left out {counted(facts['rows'], 'row')} of {facts['total']:,} for missing values "
                f"in {joined(causes, _MOST_NAMES)}."
            )
        elif finding.code == "uninformative-sets":
            yield f"We left out {counted(facts['sets'], 'set')} without both a case and a control."
        elif finding.code == "constant-within-sets":
            yield f"We left out {joined(facts['columns'], _MOST_NAMES)}, which did not vary within any set."
        elif finding.code == "zero-count-rows":
            yield f"We left out {counted(facts['rows'], 'row')} with a count of zero."
    if design.is_imputed:
        missing = [f"{each.name} ({len(each.rows):,})" for each in design.imputed]
        used = ["the other predictors", "the response"]
        if auxiliary := [name for each in design.notes for name in each.facts.get("auxiliary", ())]:
            used.append(f"the auxiliary {joined(auxiliary, _MOST_NAMES)}")
        yield (
            f"Missing values of {joined(missing, _MOST_NAMES)} were imputed {design.tables} times by chained "
            f"equations from {joined(used)} (multiple imputation; van Buuren 2007), assuming that they "
            "are missing at random. Each completed table was fitted, and the draws were pooled."
        )


def _priors(fit: "Fit", stage: "Stage") -> Iterator[str]:
    model = fit.model
    settings, sigma = model.settings, fit.design.sigma  # these hold the intercept's prior as used
    informed = Counter(each.column for each in model.informed)
    classes = model.family.blocks - model.family.is_redundant
    usual = np.array([informed[at] < classes for at in range(len(sigma))], bool)  # in some class at least
    in_focus = model.working.in_focus[model.working.own] & usual
    if model.penalised.any() or in_focus.any() or (settings.intercept_sd and len(sigma)):
        scaled = f"For the prior, predictors were {_SCALINGS[settings.scaling]}"
        if settings.indicator_sd and settings.applies("indicator_sd"):
            scaled += f", with two-valued ones divided by {settings.indicator_sd:g} times their range"
        yield f"{scaled}; coefficients are reported on the original scale."
    names = np.array(fit.design.names, dtype=object)
    if model.family.is_redundant:
        yield "Every class had coefficients of its own, the baseline too, and we report their differences."
    if settings.prior_on_terms and model.working.matrix is not None:
        yield (
            "The prior acted on terms: every level of a factor had an effect, the baseline too, and products "
            "and powers were replaced by their residuals on the lower terms."
        )
    yield from _informative(fit)
    if in_focus.any():
        yield (
            f"The coefficients of {joined(names[in_focus], _MOST_NAMES)} were not shrunk, but had a wide "
            f"normal prior (sd {max(settings.slab or 0, SLAB):g} after standardising). So had their "
            "fitted values from a linear ridge regression on the other predictors, which were added to "
            "prevent confounding by shrinkage (Hahn and others 2018)."
        )
    protected = model.working.in_focus[model.working.own] & ~usual
    if protected.any() and (model.working.term == NO_TERM).any():
        yield (
            f"The fitted values of {joined(names[protected], _MOST_NAMES)} from a linear ridge regression on "
            "the other predictors were added under a wide normal prior, to prevent confounding by shrinkage "
            "(Hahn and others 2018)."
        )
    if model.penalised.any():
        slab = f", times a normal slab with standard deviation {settings.slab:g}" if settings.slab else ""
        subject = "The other coefficients" if in_focus.any() or informed else "Coefficients"
        yield f"{subject} had {settings.prior_kind.describe()}{slab}. {_nu(fit, stage)}"
        own = np.isfinite(sigma) & (sigma != 1)
        if scales := [f"{value:g} for {name}" for name, value in zip(names[own], sigma[own], strict=True)]:
            yield f"ν was multiplied by {joined(scales, _MOST_NAMES)}."
        free = [f"the coefficient of {name}" for name in names[np.isinf(sigma) & ~in_focus & usual]]
    else:
        rest = "the other coefficients" if in_focus.any() or informed else "the coefficients"
        free = [rest] if (usual & ~in_focus).any() else []
    if settings.intercept and informed[-1] < classes + model.family.increments:
        intercepts = settings.family_kind.intercepts
        free.insert(0, intercepts.replace("the ", "the other ") if informed[-1] else intercepts)
    if free:
        sd = settings.intercept_sd
        distribution = f"normal with mean 0 and standard deviation {sd:g}" if sd else "flat"
        yield f"The prior on {joined(free, _MOST_NAMES)} was {distribution}."
    if groups := [f"{each.name} ({counted(len(each.levels), 'level')})" for each in fit.design.groups]:
        each = "for each " if len(groups) > 1 else ""
        yield (
            f"The random effects of {joined(groups, _MOST_NAMES)} were independent and normal, with a "
            f"standard deviation τ {each}that had an exponential prior with mean {settings.group_scale:g}."
        )


def _informative(fit: "Fit") -> Iterator[str]:
    for each in fit.model.informed:
        prior = each.prior
        text = (
            f"The coefficient of {each.name} had an informative normal prior with mean {prior.mean:.3g} and "
            f"standard deviation {prior.sd:.3g} on the original scale"
        )
        if prior.kind == "odds":
            text += ", from an odds ratio of {:g} (95% interval {:g} to {:g})".format(*prior.numbers)
        yield f"{text}."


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
    if settings.applies("representation"):
        how += f", in the {settings.representation} representation"
    each = " for each table" if fit.design.is_imputed else ""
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
        checked = ["the coefficients"]
        if fit.design.groups:
            checked.append("τ")
        if NU in table.index:
            checked.append("ν")
        which = f"Over {joined(checked)}"
        if fit.design.is_imputed:
            which += ", within each table"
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
