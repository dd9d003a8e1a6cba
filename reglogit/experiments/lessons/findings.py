"""The sentence that ends each lesson: what its evidence shows."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reglogit.experiments.lessons.closeup import CloseUp, LambdaChain
from reglogit.experiments.lessons.conditionals import lambda_curve
from reglogit.experiments.lessons.mixture import Mixture, cut_target, lost_share, powered_logistic
from reglogit.experiments.lessons.target import Target, surface
from reglogit.experiments.lessons.walk import BURN_IN, Walk

FEWEST_DRAWS = 200
_BATCHES = 20
_ERRORS = 4.5  # standard errors within which two figures agree
_FEWEST_EFFECTIVE = 40  # batch means cannot report much below the number of batches


@dataclass(frozen=True)
class Finding:
    kind: Literal["info", "success", "warning"]
    text: str  # may hold the user's names


def about_walk(walk: Walk) -> Finding:
    draws, target, exact = walk.draws, walk.target, surface(walk.target)
    if len(draws) < FEWEST_DRAWS:
        return Finding(
            "info",
            f"Too early to tell. After {BURN_IN + FEWEST_DRAWS} sweeps the draws are held against the exact "
            "contours: half of them should lie within the innermost.",
        )
    inside = target.log_density(draws)[:, None] > [exact.level(0.5), exact.level(0.95)]
    shares = inside.mean(axis=0)
    seen = (
        f"{shares[0]:.0%} of {len(draws):,} draws lie within the exact 50% contour and {shares[1]:.0%} "
        "within the 95% one"
    )
    if stuck := walk.stuck_rows:
        return Finding(
            "warning",
            f"The λ step is stuck on {stuck} of {len(target.problem.y)} rows, so do not trust the draws: "
            f"{seen}. Try the exact λ step, or a smaller κ.",
        )
    effective = _effective(np.column_stack([draws, inside]))
    if (worth := effective[:2].min()) < _FEWEST_EFFECTIVE:
        return Finding(
            "warning",
            f"The chain moves too slowly to judge: {seen}, but they are worth about {worth:.0f} independent "
            "draws at most. Draw more, or try the pdf representation with the exact λ step.",
        )
    gaps = np.abs(np.r_[draws.mean(axis=0), shares] - [*exact.mean, 0.5, 0.95])
    errors = np.r_[exact.sd, 0.5, math.sqrt(0.95 * 0.05)] / np.sqrt(effective)
    means = f"their mean is {_pair(draws.mean(axis=0))} against the exact {_pair(exact.mean)}"
    if np.all(gaps < _ERRORS * errors):
        return Finding(
            "success", f"The chain matches the target within Monte Carlo error: {seen}, and {means}."
        )
    cause = "Below α = 1 a chain can stay in one of several modes." if target.alpha < 1 else "Draw more."
    return Finding("warning", f"The chain does not match the target yet: {seen}, and {means}. {cause}")


def about_closeup(closeup: CloseUp) -> Finding:
    mh, slicer = closeup.chains["mh"], closeup.chains["slice"]
    accepted = np.mean([update.moved for update in mh.updates])
    tries = np.array([update.tries for update in slicer.updates])
    seen = (
        f"MH accepted {accepted:.0%} of its proposals, and the slice step needed {tries.mean():,.1f} tries "
        f"an update (median {np.median(tries):,.0f}, most {tries.max():,})"
    )
    if len(tries) < FEWEST_DRAWS:
        return Finding("info", f"So far {seen}. It takes {FEWEST_DRAWS} updates to judge the histograms.")
    failing = [name for name, chain in (("MH", mh), ("the slice step", slicer)) if not _follows_target(chain)]
    if not failing:
        return Finding("success", f"Both histograms match the target within Monte Carlo error: {seen}.")
    return Finding(
        "warning",
        f"Proposals seldom land where the target is, so the histogram of {' and of '.join(failing)} "
        f"cannot be trusted yet: {seen}.",
    )


def about_mixture(mixture: Mixture | None, target: Target, terms: int) -> Finding:
    true, cut = surface(target), surface(cut_target(target, terms))
    shifts = np.abs(cut.mean - true.mean) / true.sd
    j = int(shifts.argmax())
    bias = (
        f"Cutting the sum at K = {terms:,} loses {lost_share(target.kappa, terms):.1%} of λ's mean, and "
        f"moves the mean of {target.problem.names[j]} from {true.mean[j]:.3g} to {cut.mean[j]:.3g}, "
        f"or {shifts[j]:.2f} standard deviations, however long the chain runs."
    )
    if mixture is None or not (curves := mixture.curves[:]):
        return Finding("info", bias)
    gap = np.abs(np.mean(curves, axis=0) - powered_logistic(mixture.mu, mixture.kappa)).max()
    rebuilt = f"The average of {len(curves):,} normal curves" if len(curves) > 1 else "One normal curve"
    return Finding("info", f"{rebuilt} is within {gap:.4f} of the logistic curve. {bias}")


def _follows_target(chain: LambdaChain) -> bool:
    """Whether a quarter, a half and three quarters of the draws lie below the target's quartiles."""
    ranks = lambda_curve(*chain.given).cdf(np.array([update.after for update in chain.updates]))
    shares = np.array([0.25, 0.5, 0.75])
    below = ranks[:, None] < shares
    effective = _effective(below)
    close = np.abs(below.mean(axis=0) - shares) < _ERRORS * np.sqrt(shares * (1 - shares) / effective)
    return bool(close.all() and effective.min() >= _FEWEST_EFFECTIVE)


def _effective(series: np.ndarray) -> np.ndarray:
    """Each column's effective size by batch means, which need no slow import. A constant's is 1."""
    means = np.array([batch.mean(axis=0) for batch in np.array_split(series, _BATCHES)])
    variance = series.var(axis=0)
    size = _BATCHES * variance / means.var(axis=0, ddof=1).clip(1e-300)
    return np.where(variance > 0, size.clip(1, len(series)), 1.0)


def _pair(values: np.ndarray) -> str:
    return f"({values[0]:.3g}, {values[1]:.3g})".replace("-", "−")
