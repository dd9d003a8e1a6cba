"""Whether the MCMC draws have converged, in plain words, and what to do next."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import pandas as pd

from reglogit.findings import Finding, Remedy, Severity
from reglogit.results import remedies
from reglogit.results.cautions import diverges, once_for_all, topic
from reglogit.results.figures import all_statistics, described, remembered
from reglogit.results.separation import TOPIC, HeavyTail, heavy_tail
from reglogit.results.summary import main_stage
from reglogit.wording import counted, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Kind = Literal["converged", "draw more", "divergent", "stuck", "no mean", "no draws"]

ENOUGH_ESS, LARGEST_R_HAT = 400, 1.01
_LARGEST_R_HAT_OF_MANY, _MANY = 1.02, 50  # the worst of many passes 1.01 by chance
_ENOUGH_FOR_A_MEAN, _LARGEST_R_HAT_FOR_A_MEAN = 100, 1.05  # away from κ = 1 only the means are used
_FEWEST_DRAWS = 20  # in a shorter chain, standing still may be bad luck
_DISAGREEMENT = 1.2
_UNSEEN_VARIANCE = 0.05  # the fraction of missing information for each table; pooling misses twice this


@dataclass(frozen=True)
class Verdict:
    """A judgement of the chains of one stage.

    Attributes
    ----------
    kind : str
        "converged", "draw more", "divergent", "stuck", "no mean" or "no draws".
    ok : bool
        Whether `kind` is "converged".
    finding, advice : str
        What the diagnostics show, and what to do about it.
    """

    kind: Kind
    finding: str  # it may hold the user's names
    advice: str
    more_draws: int = 0  # for each chain, where that can help
    remedies: tuple[Remedy, ...] = ()  # the best first

    @property
    def ok(self) -> bool:
        return self.kind == "converged"

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}".strip()


def verdict(fit: "Fit", stage: "Stage | None" = None) -> Verdict:
    """Judge one stage: by default the posterior, or failing that the last stage with draws."""
    stage = stage or main_stage(fit)
    if stage is None or not stage.kept:
        advice = "Add draws." if fit.finished else "Let the run get past its burn-in."
        return Verdict("no draws", "There are no draws yet.", advice)
    at = f"At κ = {stage.kappa:g}"
    if stuck := len(stage.stuck_rows):
        return Verdict(
            "stuck",
            f"{at} the sampler is stuck in {counted(stuck, 'row')}, so the draws may be wrong.",
            "More draws will not help. Run it again with the auto or exact sampler.",
            remedies=remedies.other_sampler(fit),
        )
    if stage.kept < _FEWEST_DRAWS:
        finding = f"{at} there are too few draws to judge: {stage.kept} a chain."
        return _draw_more(fit, stage, finding, 1000 - stage.kept)
    found = _on_mixing(fit, stage, remembered(stage, "mixing", lambda: _mixing(fit, stage)))
    tail = heavy_tail(fit, stage)
    return _with_heavy_tail(fit, stage, found, tail) if tail else found


class _Mixing(NamedTuple):
    quantities: int
    frozen: list[str]  # those that never moved in some chain
    ess: pd.Series  # the least of each quantity's effective sample sizes that matter at this κ
    r_hat: pd.Series


def _mixing(fit: "Fit", stage: "Stage") -> _Mixing:
    table = all_statistics(fit, stage)
    ess = table[["ess_bulk", "ess_tail"] if stage.kappa == 1 else ["ess_bulk"]].min(axis=1).dropna()
    return _Mixing(len(table), list(table.index[table["ess_bulk"] == 0]), ess, table["r_hat"].dropna())


def _on_mixing(fit: "Fit", stage: "Stage", mixing: _Mixing) -> Verdict:
    quantities, frozen, ess, r_hat = mixing
    posterior, tables = stage.kappa == 1, fit.design.tables
    at = f"At κ = {stage.kappa:g}" if tables == 1 else f"Within the {tables} imputed tables,"
    if frozen:
        other = fit.settings.sampler_kind.fallback
        return Verdict(
            "stuck",
            f"{at} the sampler is stuck: in at least one chain, {listed(frozen, 3)} never moved.",
            f"Do not use these draws. Run it again with the {other} sampler, or with a longer burn-in.",
            remedies=remedies.other_sampler(fit),
        )
    enough, limit = (
        (ENOUGH_ESS, LARGEST_R_HAT) if posterior else (_ENOUGH_FOR_A_MEAN, _LARGEST_R_HAT_FOR_A_MEAN)
    )
    limit = max(limit, _LARGEST_R_HAT_OF_MANY) if quantities * tables > _MANY else limit
    least, worst = ess.min() if len(ess) else 0.0, r_hat.max() if len(r_hat) else 1.0

    faults = []
    if worst > limit:
        faults.append(f"R-hat is {worst:.3f} for {quoted(r_hat.idxmax())} (it should be at most {limit})")
    if least < enough:
        whose = f" for {quoted(ess.idxmin())}" if len(ess) else ""
        faults.append(f"the effective sample size is {int(least):,}{whose} (it should be at least {enough})")
    if faults:
        lead = "the chains have not converged" if worst > limit else "the run is too short"
        factor = min(max(1.5 * enough / max(least, 1), 2), 20)
        finding = f"{at} {lead}: {', and '.join(faults)}."
        return _draw_more(fit, stage, finding, stage.kept * (factor - 1), worst > _DISAGREEMENT)
    if diverges(fit, stage):
        advice, offered = remedies.against_divergence(fit)
        finding = f"{at} the chains mix, but {stage.divergences:,} trajectories were divergent."
        return Verdict("divergent", finding, advice, remedies=offered)
    agreement = f"the chains agree (R-hat at most {worst:.3f})" if len(r_hat) else "the chain mixes well"
    each = " in each" if tables > 1 else ""
    finding = f"{at} {agreement}, with at least {int(least):,} effective draws{each}."
    if fit.settings.until_converged and stage.kept > fit.settings.draws:
        finding += f" It converged within {stage.kept:,} draws a chain."
    caveats = []  # whether the results can be used depends on more than the chains: see `assessment`
    if not posterior:
        caveats.append("The spreads are not uncertainty: for that, run a stage at κ = 1.")
    if fit.settings.chains == 1:
        caveats.append("Only several chains can show that none was trapped.")
    return Verdict("converged", finding, " ".join(caveats))


def _draw_more(fit: "Fit", stage: "Stage", finding: str, more: float, far_apart: bool = False) -> Verdict:
    settings, more = fit.settings, remedies.rounded_up(more)
    offered = remedies.until_converged(fit, stage.kept + more)
    if settings.until_converged and stage.kept >= settings.max_draws:
        finding += f" It reached the cap of {settings.max_draws:,} draws a chain without converging."
        advice = f"Raise max_draws: it needs about {more:,} more."
    elif not stage.finished:
        advice = "Let the run go on."
    elif stage is fit.stage:
        advice = f"Add about {more:,} draws a chain."
    else:
        advice = f"Run it again with about {stage.kept + more:,} draws a chain."
    if far_apart and settings.alpha < 1:
        advice += " Below α = 1 there are many modes, and the chains may have settled in different ones."
    elif far_apart:
        advice += " The chains are far apart, so a longer burn-in may be needed too."
    if not settings.sampler_kind.picks_moves:
        advice += " The auto sampler usually needs far fewer."
        offered += remedies.other_sampler(fit)
    return Verdict("draw more", finding, advice, more, offered)


def _with_heavy_tail(fit: "Fit", stage: "Stage", found: Verdict, tail: HeavyTail) -> Verdict:
    if tail.no_mean or (tail.horseshoe and not found.ok):
        return Verdict("no mean", tail.finding, tail.advice, remedies=tail.remedies)
    if found.ok:
        advice = "The classes are separated, so the means are unsteady. The intervals are steadier."
        return dataclasses.replace(found, advice=advice, remedies=tail.remedies)
    if diverges(fit, stage):
        finding = f"At κ = 1 there were {stage.divergences:,} divergent trajectories. {tail.finding}"
        return Verdict("divergent", finding, f"More draws will not help. {tail.advice}", 0, tail.remedies)
    finding = f"{found.finding} {tail.finding}"
    return dataclasses.replace(found, finding=finding, advice=tail.advice, remedies=tail.remedies)


def chain_warnings(fit: "Fit", beside: "Stage | None") -> list[Finding]:
    """Return what the diagnostics find in any stage, except what the verdict on `beside` says."""
    return [*_about_draws(fit, beside), *_about_pooling(fit)]


def _about_draws(fit: "Fit", beside: "Stage | None") -> Iterator[Finding]:
    """Yield what the convergence diagnostics find in any stage, beyond what `cautions` reports."""
    main, others = main_stage(fit), []
    for stage in fit.stages:
        if not stage.kept or len(stage.stuck_rows):
            continue
        found, tail = verdict(fit, stage), heavy_tail(fit, stage)
        if tail and found.ok:
            yield Finding("heavy-tail", f"{tail.finding} {tail.advice}", *tail.remedies, topics=[TOPIC])
        elif stage is not beside and (tail or found.kind in ("draw more", "stuck")):
            topics = [topic(found.kind, stage), TOPIC] if tail else [topic(found.kind, stage)]
            facts = {"kappa": stage.kappa, "more_draws": found.more_draws}
            warning = _as_warning(found).replace_with(facts=facts, topics=topics)
            if stage is main:
                yield warning
            else:
                others.append((stage, warning))
    yield from once_for_all(others)


def _as_warning(found: Verdict) -> Finding:
    if found.kind == "stuck":
        return Finding("stuck-chain", str(found), *found.remedies, severity=Severity.SERIOUS)
    if found.kind == "no mean":
        return Finding("no-finite-mean", str(found), *found.remedies, severity=Severity.SERIOUS)
    if found.kind == "divergent":
        return Finding("divergences", str(found), *found.remedies)
    return Finding("not-converged", str(found), *found.remedies)


def _about_pooling(fit: "Fit") -> Iterator[Finding]:
    stage, tables = main_stage(fit), fit.design.tables
    if tables == 1 or not stage or stage.kept < _FEWEST_DRAWS:
        return
    shares = described(fit, stage)["from_gaps"].iloc[: len(fit.model.names)]
    if shares.max() > _UNSEEN_VARIANCE * tables:
        enough = math.ceil(1 / _UNSEEN_VARIANCE)
        yield Finding(
            "few-imputations",
            f"Missing values make {shares.max():.0%} of the variance of {quoted(shares.idxmax())}. {tables} "
            "imputed tables are too few for that, and leave its interval too narrow.",
            *remedies.offer(fit, f"Impute {enough} tables", impute=enough),
            facts={"coefficient": shares.idxmax(), "share": shares.max(), "tables": tables},
        )
