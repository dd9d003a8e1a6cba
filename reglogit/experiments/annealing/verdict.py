"""Whether annealing has converged and, if it has not, the one step to take next."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from reglogit.experiments.annealing.approach import SAME_MODE, Annealing, is_joint
from reglogit.settings import MAX_KAPPA, rules
from reglogit.wording import counted, listed, quoted

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

Kind = Literal["converged", "raise κ", "draw more", "stuck", "collapsed", "no mode"]

TOLERANCE = 0.01  # in log odds per standard deviation of a predictor
SCHEDULE = (1.0, 10.0, 100.0, 1e3, 1e4)
ENOUGH_ESS, LARGEST_R_HAT = 100, 1.05
_FEWEST_DRAWS = 20  # in a shorter chain, standing still may be bad luck
_FEW_ROWS = 0.02
_UNITS = "in log odds per sd"
_NEGLIGIBLE = 5.0  # a mode this much lower in log density should hold no chain


@dataclass(frozen=True)
class NextStep:
    """More stages or more draws for this run, or else the changes of settings for a new one."""

    label: str
    kappas: tuple[float, ...] = ()
    draws: int = 0
    changes: dict[str, Any] = field(default_factory=dict)

    def extend(self, simulation: "Simulation") -> None:
        if self.draws:
            simulation.add_draws(self.draws)
        for kappa in self.kappas:
            simulation.add_stage(kappa)


@dataclass(frozen=True)
class AnnealingVerdict:
    kind: Kind
    headline: str
    finding: str  # it may hold the user's names
    step: NextStep | None = None
    coefficient: int | None = None  # the one that the finding names, which the charts then show

    def __str__(self) -> str:
        return f"{self.headline}. {self.finding}"


def judge(annealing: Annealing, tolerance: float = TOLERANCE) -> AnnealingVerdict:
    """Judge the latest stage with draws. It has converged if every mean is surely within `tolerance`."""
    if early := _no_target(annealing) or _collapsed(annealing) or _too_few(annealing):
        return early
    found = _in_several_modes(annealing) or _poorly_mixed(annealing) or _by_distance(annealing, tolerance)
    rows, total = len(annealing.stages[-1].stage.stuck_rows), annealing.model.predictors.rows
    if found.kind != "converged" or rows > _FEW_ROWS * total:
        return _stuck_rows(annealing, found, tolerance) or _frozen(annealing) or found
    if rows:  # The optimiser is independent evidence, which a few stuck rows do not overrule.
        why = (
            f"λ seldom moves in {rows:,} of {counted(total, 'row')}, but that does no harm here: it could "
            f"only matter by holding a mean away from the {annealing.target_name}, which is found without λ."
        )
        return dataclasses.replace(found, finding=found.finding + why)
    return found


def selection_sentence(annealing: Annealing) -> str:
    """Say which predictors the draws keep and drop, and whether the optimiser agrees."""
    table = annealing.selection()
    if table.slope.isna().all():
        return "It takes the spreads at two values of κ to tell what is kept and what is dropped."
    kept, dropped, undecided = (
        table.index[table.annealing == fate] for fate in ("kept", "dropped", "undecided")
    )
    text = f"The draws keep {len(kept):,} of {counted(len(table), 'coefficient')} and drop "
    text += listed(dropped, 4) if len(dropped) else "none"
    text += f"; they cannot yet tell for {listed(undecided, 3)}." if len(undecided) else "."
    differing = table.index[(table.annealing != "undecided") & (table.annealing != table.optimiser)]
    if len(differing):
        return (
            f"{text} The optimiser differs on {listed(differing, 3)}: "
            "a very small coefficient looks dropped until κ is larger."
        )
    if len(undecided):
        return f"{text} Where they can tell, the optimiser agrees." if len(undecided) < len(table) else text
    return f"{text} The optimiser's exact zeros agree."


def _no_target(annealing: Annealing) -> AnnealingVerdict | None:
    settings = annealing.model.settings
    if annealing.target:
        return None
    if not annealing.fit.optimisable:
        reason = rules.NO_GROUPS.reason if annealing.fit.design.has_groups else rules.NOT_POOLED.reason
        return AnnealingVerdict("no mode", "Nothing to anneal towards", reason)
    if not settings.prior_kind.has_mode:
        finding = (
            f"The {settings.prior} prior has no useful mode, so it runs at κ = 1 alone. The lasso has one."
        )
        changes = {"prior": "bridge", "power_prior": True}
        return AnnealingVerdict(
            "no mode", "Nothing to anneal towards", finding, _afresh(annealing, "Anneal the lasso", changes)
        )
    finding = (
        "With the likelihood alone powered, the draws head for the MLE, and these data have none: "
        "the classes can be separated, or the predictors are collinear or outnumber the rows."
    )
    step = _afresh(annealing, "Power the prior too", {"power_prior": True})
    return AnnealingVerdict("no mode", "Nothing to anneal towards", finding, step)


def _collapsed(annealing: Annealing) -> AnnealingVerdict | None:
    if not (annealing.target and annealing.target.collapsed and is_joint(annealing.model)):
        return None
    finding = (
        "When ν is sampled, annealing maximises over ν too. On these data, shrinking ν and every coefficient "
        "together gains more from the prior than it loses in fit, so the MAP drops every predictor. "
        "The posterior at κ = 1 is still valid. Plug-in holds ν at its posterior mean and anneals β alone."
    )
    step = _afresh(annealing, "Anneal with plug-in ν", {"nu": "plug-in"})
    return AnnealingVerdict("collapsed", "The joint mode has collapsed", finding, step)


def _too_few(annealing: Annealing) -> AnnealingVerdict | None:
    stage = annealing.fit.stage
    if not annealing.stages or annealing.stages[-1].kept < _FEWEST_DRAWS:
        finding = f"At κ = {stage.kappa:,g}, {counted(stage.kept, 'draw')} a chain are too few to judge."
        return AnnealingVerdict("draw more", "Draw more", finding, NextStep("Add 1,000 draws", draws=1000))
    return None


def _stuck_rows(
    annealing: Annealing, otherwise: AnnealingVerdict, tolerance: float
) -> AnnealingVerdict | None:
    """Say why stuck rows matter in this run. `otherwise` is the verdict that it would get without them."""
    last, model, target = annealing.stages[-1], annealing.model, annealing.target_name
    if not (rows := len(last.stage.stuck_rows)):
        return None
    offsets = annealing.offsets(last)
    j = int(offsets.argmax())
    if offsets[j] > tolerance:
        why = (
            f"That matters here, because the mean of {quoted(model.names[j])} is still {offsets[j]:.2g} from "
            f"the {target} ({_UNITS}), and those rows can hold it there."
        )
    elif otherwise.kind == "converged":
        why = (
            f"The means are near the {target}, but with more than {_FEW_ROWS:.0%} of the rows stuck the "
            "chains may only have stayed where an earlier stage left them."
        )
    else:
        why = f"That matters here, because the draws cannot show that the means are at the {target}."
    finding = (
        f"At κ = {last.kappa:,g} the {model.settings.sampler_kind.short} step cannot reach the λ that it "
        f"needs in {rows:,} of {counted(model.predictors.rows, 'row')}. {why} More draws will not free "
        "them, and a higher κ makes it worse."
    )
    return AnnealingVerdict("stuck", "The sampler is stuck", finding, _other_sampler(annealing), j)


def _frozen(annealing: Annealing) -> AnnealingVerdict | None:
    last = annealing.stages[-1]
    if not len(frozen := np.flatnonzero(np.isnan(last.mcse))):
        return None
    names = listed([annealing.model.names[j] for j in frozen], 3)
    finding = f"At κ = {last.kappa:,g} {names} never moved in at least one chain."
    return AnnealingVerdict(
        "stuck", "The sampler is stuck", finding, _other_sampler(annealing), int(frozen[0])
    )


def _other_sampler(annealing: Annealing) -> NextStep:
    other = annealing.model.settings.sampler_kind.fallback
    return _afresh(annealing, f"Run again with the {other} sampler", {"sampler": other})


def _in_several_modes(annealing: Annealing) -> AnnealingVerdict | None:
    assert annealing.target
    last, least = annealing.stages[-1], annealing.target.objective
    excess = np.array([end.objective - least for end in last.ends])
    if not (excess > SAME_MODE).any():
        return None
    # A chain is trapped when most of its excess over the minimum is due to the mode that it is in.
    of_chains = last.objectives - annealing.least_objective
    trapped = (excess > of_chains / 2) & (last.kappa * excess > _NEGLIGIBLE)
    if not trapped.any():
        finding = f"At κ = {last.kappa:,g} the chains have not yet settled in the best of several modes."
        return AnnealingVerdict("raise κ", "Raise κ", finding, _rise(annealing, 10))
    finding = (
        f"At κ = {last.kappa:,g}, {trapped.sum()} of {counted(len(trapped), 'chain')} "
        f"{'is' if trapped.sum() == 1 else 'are'} trapped in a local mode, with an objective up to "
        f"{excess.max():.3g} worse than the best known. A higher κ only deepens the trap."
    )
    if annealing.model.settings.alpha >= 1:
        step = _afresh(annealing, "Anneal with plug-in ν", {"nu": "plug-in"})
    else:
        settings, kappas = annealing.model.settings, annealing.fit.kappas
        slower = {"kappa": f"1:{max(kappas):g}:{min(2 * len(kappas), 30)}", "draws": 2 * settings.draws}
        step = _afresh(annealing, "Anneal more slowly", slower)
    return AnnealingVerdict(
        "stuck", "The sampler is stuck" if trapped.all() else "Some chains are stuck", finding, step
    )


def _poorly_mixed(annealing: Annealing) -> AnnealingVerdict | None:
    last, names = annealing.stages[-1], annealing.model.names
    ess, r_hat = last.ess, np.nan_to_num(last.r_hat)
    if ess.min() < ENOUGH_ESS:
        j = int(ess.argmin())
        fault = f"{quoted(names[j])} has {int(ess[j])} effective draws, and {ENOUGH_ESS} are needed"
    elif r_hat.max() > LARGEST_R_HAT:
        j = int(r_hat.argmax())
        fault = f"the chains disagree on {quoted(names[j])} (R-hat {r_hat[j]:.2f})"
    else:
        return None
    finding = f"At κ = {last.kappa:,g} {fault}, so the means cannot be trusted yet."
    if not annealing.model.settings.sampler_kind.picks_moves:
        finding += " The auto sampler usually needs far fewer sweeps."
    return AnnealingVerdict(
        "draw more", "Draw more", finding, _lengthen(last.kept, 2 * ENOUGH_ESS / max(ess.min(), 1)), j
    )


def _by_distance(annealing: Annealing, tolerance: float) -> AnnealingVerdict:
    last, target = annealing.stages[-1], annealing.target_name
    offsets, noise = annealing.offsets(last), 2 * last.mcse
    at, j = f"At κ = {last.kappa:,g}", int(offsets.argmax())
    if (offsets + noise).max() <= tolerance:
        finding = (
            f"{at} every mean is within {tolerance:g} of the {target} ({_UNITS}), Monte Carlo error "
            f"included. The furthest is that of {quoted(annealing.model.names[j])}, at {offsets[j]:.2g} ± "
            f"{noise[j]:.1g}."
        )
        return AnnealingVerdict("converged", "Converged", finding, coefficient=j)
    # The largest of many errors is large by chance.
    chance = (1 + math.sqrt(2 * math.log(len(offsets) + 1))) * last.mcse
    biased = (offsets > np.maximum(chance, tolerance / 2)).any()
    if (noise.max() > tolerance / 2 and not biased) or last.kappa >= MAX_KAPPA:
        finding = (
            f"{at} no mean is clearly too far from the {target}, but a Monte Carlo error of "
            f"±{noise.max():.2g} in {quoted(annealing.model.names[noise.argmax()])} is too large to show "
            f"that they are within {tolerance:g} ({_UNITS})."
        )
        return AnnealingVerdict(
            "draw more",
            "Draw more",
            finding,
            _lengthen(last.kept, (2 * noise.max() / tolerance) ** 2),
            int(noise.argmax()),
        )
    finding = (
        f"{at} the chains mix well, but the mean of {quoted(annealing.model.names[j])} is still "
        f"{offsets[j]:.2g} ± {noise[j]:.1g} from the {target}, and the tolerance is {tolerance:g} ({_UNITS})."
    )
    # The bias falls like 1/κ at best, and the Monte Carlo error like 1/√κ.
    factor = max(4 * offsets.max() / tolerance, (2 * noise.max() / tolerance) ** 2)
    return AnnealingVerdict("raise κ", "Raise κ", finding, _rise(annealing, factor), j)


def _lengthen(kept: int, factor: float) -> NextStep:
    draws = int(float(f"{max(kept * (min(max(factor, 2), 10) - 1), 500):.1g}"))
    return NextStep(f"Add {draws:,} draws", draws=draws)


def _rise(annealing: Annealing, factor: float) -> NextStep:
    """Raise κ by powers of ten, or more gently for samplers that slow down and stick as κ grows."""
    kappa, sampler = annealing.fit.kappas[-1], annealing.model.settings.sampler_kind
    if not sampler.anneals:
        return _afresh(annealing, "Anneal with the auto sampler", {"sampler": "auto"})
    if sampler.proposes_lambda:
        kappas = [min(5 * kappa, MAX_KAPPA)]
    else:
        first = math.ceil(math.log10(2 * kappa))
        last = min(max(math.ceil(math.log10(kappa * factor)), first), first + 3)
        kappas = sorted({min(10.0**power, MAX_KAPPA) for power in range(first, last + 1)})
    return NextStep(f"Raise κ to {kappas[-1]:,.9g}", kappas=tuple(kappas))


def _afresh(annealing: Annealing, label: str, changes: dict[str, Any]) -> NextStep:
    """A new run keeps the stages that were added to this one."""
    higher = [kappa for kappa in annealing.fit.kappas if kappa > 1]
    return NextStep(label, changes={"kappa": (1.0, *higher) if higher else SCHEDULE} | changes)
