"""Dealing the cases into folds, and fitting a run's model again without one of them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from reglogit import parsing
from reglogit.data.design.design import Design
from reglogit.data.subsets import as_new_rows, restricted
from reglogit.draws.fit import Fit
from reglogit.errors import InputError, SamplerError
from reglogit.experiments.validation.tasks import Steps
from reglogit.families.conditional import Conditional
from reglogit.findings import Finding
from reglogit.results.figures import statistics
from reglogit.results.performance import independent_terms
from reglogit.results.predictive import (
    Draws,
    ModelRows,
    chunks,
    linear_predictor,
    log_probabilities,
    need_posterior,
    posterior_draws,
    posterior_stage,
)
from reglogit.results.verdict import verdict
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from reglogit.wording import counted, hint, quoted

FOLDS, MOST_FOLDS = 10, 100
_EFFECTIVE_DRAWS, _FEWEST_DRAWS, _MOST_DRAWS = 100, 400, 1000  # for a mean prediction in one fold
_MOST_TABLES = 5
_MOST_DEALT = 2_000_000  # cases; any more are split at random, which then balances the folds as well
_STEP_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Folds:
    """An entry stands for those cases of one row and class that one fold holds out."""

    count: int
    fold: np.ndarray
    row: np.ndarray
    observed: np.ndarray
    cases: np.ndarray
    cluster: np.ndarray | None  # the respondent, set or group that was held out whole
    unit: str  # what was held out, as in "cases" or "whole groups of “herd”"

    def counts_without(self, fold: int | None, shape: tuple[int, ...]) -> np.ndarray:
        """Return the counts of all the other folds, rows × classes."""
        others, counts = self.fold != fold, np.zeros(shape)
        np.add.at(counts, (self.row[others], self.observed[others]), self.cases[others])
        return counts

    def collected(self, results: list[np.ndarray]) -> np.ndarray:
        """Give each entry its row of its fold's result, which follows the rows that the fold holds out."""
        rows = (self.row[self.fold == fold] for fold in range(self.count))
        places = (np.unique(own, return_inverse=True)[1] for own in rows)
        return np.concatenate([result[own] for result, own in zip(results, places, strict=True)])

    def __str__(self) -> str:
        return f"{self.count}-fold cross-validation, holding out {self.unit}"


def deal(design: Design, settings: Settings, count: Any = FOLDS, hold_out: str | None = None) -> Folds:
    """Deal the cases so that each fold has its share of every class, or deal whole sets or groups."""
    try:
        count = parsing.whole(2, MOST_FOLDS)(count)
    except ValueError as need:
        raise InputError(f"folds must be {need}, not {count!r}.") from None
    rng = np.random.default_rng([settings.seed, *b"folds"])
    row, observed = np.nonzero(design.counts)
    cases = design.counts[row, observed]
    labels, unit = _units(design, settings, hold_out)
    if labels is not None:
        count = min(count, labels.max() + 1)
        fold = _deal_units(labels, design.counts, count, rng)[labels[row]]
    elif cases.sum() > _MOST_DEALT:
        shares = rng.multinomial(cases.round().astype(np.int64), np.full(count, 1 / count))
        entry, fold = np.nonzero(shares)
        row, observed, cases = row[entry], observed[entry], shares[entry, fold].astype(float)
    else:
        members = rng.permutation(np.repeat(np.arange(len(row)), cases.round().astype(int)))
        members = members[np.argsort(observed[members], kind="stable")]
        count = min(count, len(members))
        keys, sizes = np.unique(members * count + np.arange(len(members)) % count, return_counts=True)
        entry, fold = np.divmod(keys, count)
        row, observed, cases = row[entry], observed[entry], sizes.astype(float)
    order = np.argsort(fold, kind="stable")
    cluster = None if labels is None else labels[row[order]]
    folds = Folds(int(count), fold[order], row[order], observed[order], cases[order], cluster, unit)
    for at, name in enumerate(design.classes):
        if len(np.unique(folds.fold[folds.observed == at])) < 2:
            raise InputError(
                f"One fold would hold every case of the class {quoted(name)}, and leave none to fit. "
                + ("Hold out cases instead of groups." if hold_out else "Merge that class with another.")
            )
    return folds


def undivided(design: Design, settings: Settings) -> Folds:
    """Return all the cases as one fold."""
    row, observed = np.nonzero(design.counts)
    labels, unit = _units(design, settings, None)
    cluster = None if labels is None else labels[row]
    return Folds(1, np.zeros(len(row), int), row, observed, design.counts[row, observed], cluster, unit)


def total_and_error(values: np.ndarray, folds: Folds) -> tuple[float, float]:
    """Return the sum over the cases of a value for each entry, and its standard error."""
    centred = values - np.average(values, weights=folds.cases)
    terms = independent_terms(centred[:, None], folds.cases, folds.cluster)
    return float(folds.cases @ values), float(np.linalg.norm(terms))


def _units(design: Design, settings: Settings, hold_out: str | None) -> tuple[np.ndarray | None, str]:
    """Return each row's unit, numbered from 0, unless a row's cases can be held out one by one."""
    if hold_out is not None:
        groups = {own.factor: own.index for own in design.groups}
        if hold_out not in groups:
            advice = hint(str(hold_out), list(groups)) if groups else "This model has none."
            raise InputError(
                f"hold_out names {quoted(hold_out)}, which is no grouping of the model. {advice} To hold out "
                "a column's groups, give the formula a random effect for them, as in (1 | site)."
            )
        return groups[hold_out], f"whole groups of {quoted(hold_out)}"
    if design.strata is not None:
        return design.strata, "whole matched sets"
    is_survey = settings.relative_weights and design.encoding.response.weights is not None
    if is_survey or np.abs(design.counts - design.counts.round()).max() > 1e-9:
        return np.arange(len(design.counts)), "whole respondents" if is_survey else "whole rows"
    return None, "cases"


def _deal_units(labels: np.ndarray, counts: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return each unit's fold. Units that are alike in their mean class go to different folds."""
    mean_class = np.bincount(labels, counts @ np.arange(counts.shape[1])) / np.bincount(labels, counts.sum(1))
    order = np.lexsort((rng.random(len(mean_class)), mean_class.round(9)))
    rounds = np.tile(np.arange(count), (math.ceil(len(order) / count), 1))
    fold = np.empty(len(order), np.intp)
    fold[order] = rng.permuted(rounds, axis=1).ravel()[: len(order)]
    return fold


def settings_for_refits(fit: Fit, whole: bool = False) -> Settings:
    """Return the run's settings at κ = 1, with as many draws as it has if `whole`.

    Otherwise they give just enough for mean predictions, going by how well the run itself mixed.
    """
    stage, settings = need_posterior(fit, "Cross-validation"), fit.settings
    changes: dict[str, Any] = {"kappa": (1.0,), "tolerance": None, "until_converged": False}
    if settings.nu == "plug-in":
        first = stage is fit.stages[0]
        changes |= {"nu": "sample"} if first else {"kappa": (fit.kappas[0], 1.0)}
    if whole:
        return settings.replace(**changes, draws=stage.kept, keep_latents=False)
    tables = min(fit.design.tables, _MOST_TABLES)
    each_table = stage.kept * settings.chains
    efficiency = np.fmax(statistics(fit, stage)["ess_bulk"].quantile(0.1), 1) / (
        each_table * fit.design.tables
    )
    wanted = min(max(_EFFECTIVE_DRAWS / efficiency, _FEWEST_DRAWS) / tables, each_table)
    chains = math.ceil(wanted / stage.kept)
    if fit.design.is_imputed:
        changes["impute"] = tables
    return settings.replace(**changes, chains=chains, draws=math.ceil(wanted / chains), keep_latents=False)


def convergence_warnings(fit: Fit) -> list[Finding]:
    """Warn if the run's own chains have not converged, since those of the folds are no longer."""
    if verdict(fit, posterior_stage(fit)).ok:
        return []
    text = "The run's chains have not converged, and the refits draw no more than it did. Draw more first."
    return [Finding("refits-unconverged", text)]


def refit(design: Design, settings: Settings, counts: np.ndarray, where: str) -> Steps[Fit]:
    """Fit the model to these counts alone. `where` begins the message if that is impossible."""
    try:
        simulation = Simulation(restricted(design, settings, counts), settings, threads=1)
        simulation.exact_traces = False
        while not simulation.finished:
            simulation.advance_for(_STEP_SECONDS)
            yield simulation.sweeps_done / simulation.sweeps_total
    except (InputError, SamplerError) as error:
        raise InputError(f"{where} the model cannot be fitted. {error}") from None
    return simulation.fit


def without_fold(design: Design, settings: Settings, folds: Folds, fold: int) -> Steps[Fit]:
    counts = folds.counts_without(fold, design.counts.shape)
    own = settings.replace(seed=int(np.random.default_rng([settings.seed, fold]).integers(2**31)))
    return refit(design, own, counts, f"Without fold {fold + 1} of {folds.count},")


def held_out_rows(design: Design, folds: Folds, fold: int, trained: Fit) -> list[ModelRows]:
    """Encode a fold's rows for the model that was fitted without it, in one version or several."""
    rows = np.unique(folds.row[folds.fold == fold])
    versions = as_new_rows(design, rows, trained.design, trained.settings.seed)
    if not (usable := [own for own in versions if own.usable.all()]):
        lost = int((~versions[0].usable).sum())
        raise InputError(
            f"The formula is undefined for the values imputed in {counted(lost, 'held-out row')}."
        )
    return [ModelRows(own.x, own.offset, own.groups) for own in usable]


def draws_of(trained: Fit) -> Draws:
    return posterior_draws(trained, need_posterior(trained, "Cross-validation"), _MOST_DRAWS)


def mean_log_probabilities(fit: Fit, draws: Draws, versions: list[ModelRows]) -> np.ndarray:
    """Return rows × classes. The draws are shared out among the versions of the rows."""
    places = np.arange(max(len(draws), len(versions))) % len(draws)
    shared = [draws[places[at :: len(versions)]] for at in range(len(versions))]
    parts = []
    for part in chunks(versions[0].x.shape[0], len(places) * len(fit.design.classes)):
        logs = [log_probabilities(fit, own, rows[part]) for own, rows in zip(shared, versions, strict=True)]
        parts.append(log_mean(np.concatenate(logs)))
    return np.concatenate(parts)


def log_mean(logs: np.ndarray) -> np.ndarray:
    """Return the log of the mean along the first axis."""
    top = logs.max(axis=0).clip(-1e300)
    return top + np.log(np.exp(logs - top).mean(axis=0).clip(1e-300))


def predictions(
    design: Design, folds: Folds, fold: int, trained: Fit, versions: list[ModelRows]
) -> np.ndarray:
    """Return the log probabilities of a fold's rows, as rows × classes.

    A matched set has one probability, of its cases given their number. Its rows share the logarithm.
    """
    draws = draws_of(trained)
    if design.strata is None:
        return mean_log_probabilities(trained, draws, versions)
    family = sets_of(design, folds, fold)
    etas = (
        linear_predictor(trained, draws[part], versions[0]) for part in chunks(len(draws), len(family.totals))
    )
    return shared_by_members(
        family, log_mean(np.concatenate([family.log_likelihood_by_set(eta) for eta in etas]))
    )


def sets_of(design: Design, folds: Folds, fold: int) -> Conditional:
    """Return the likelihood of the matched sets that a fold holds out."""
    assert design.strata is not None
    rows = np.unique(folds.row[folds.fold == fold])
    return Conditional(
        design.counts[rows], design.classes, np.unique(design.strata[rows], return_inverse=True)[1]
    )


def shared_by_members(family: Conditional, by_set: np.ndarray) -> np.ndarray:
    """Spread each set's log probability evenly over its members, as rows × classes."""
    return np.repeat((by_set / (family.cases + family.controls))[family.strata, None], 2, axis=1)


def predict_fold(design: Design, settings: Settings, folds: Folds, fold: int) -> Steps[np.ndarray]:
    trained = yield from without_fold(design, settings, folds, fold)
    return predictions(design, folds, fold, trained, held_out_rows(design, folds, fold, trained))
