"""How the entrants of a race stand: their efficiency, whether they agree, and what that shows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.experiments.annealing.verdict import ENOUGH_ESS
from reglogit.results.diagnostics import FEWEST_DRAWS, diagnose
from reglogit.wording import counted, joined, quoted

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage
    from reglogit.experiments.races.race import Lane, Race

_CLOCK_NOISE = 0.1
_ESS_NOISE = 8.0  # the variance of the log of an ESS is roughly this over the ESS
_FEWEST_FOR_AN_ERROR = 20  # effective draws, below which the Monte Carlo error itself is a guess


@dataclass(frozen=True, eq=False)
class Score:
    """One entrant in one stage. Arrays have a value for each of the race's `quantities`."""

    lane: "Lane"
    stage: "Stage"
    kept: int
    sweeps: int  # of all chains, burn-in included
    seconds: float
    mean: np.ndarray
    mcse: np.ndarray
    ess: np.ndarray
    acceptance: float | None
    stuck_rows: int

    @property
    def name(self) -> str:
        return self.lane.name

    @property
    def least_ess(self) -> float:
        known = self.ess[np.isfinite(self.ess)]
        return float(known.min()) if known.size else 0.0

    @property
    def speed(self) -> float:
        return self.least_ess / max(self.seconds, 1e-9)

    @property
    def stuck(self) -> bool:
        return self.stuck_rows > 0 or self.least_ess == 0


@dataclass(frozen=True, eq=False)
class Heat:
    """All entrants at one κ; None for one that has too few draws."""

    kappa: float
    entrants: list[str]
    names: list[str]  # of the coefficients, and ν
    scores: list[Score | None]

    @property
    def scored(self) -> list[Score]:
        return [score for score in self.scores if score]

    @property
    def reference(self) -> Score:
        """The entrant most likely to be right: one that needs no proposals for λ, if it has draws enough."""
        return max(
            self.scored,
            key=lambda s: (not s.stuck, s.stage.tally is None and s.least_ess >= ENOUGH_ESS, s.least_ess),
        )

    def differences(self, score: Score) -> np.ndarray:
        """Return how far its means are from the reference's, in Monte Carlo standard errors."""
        return np.nan_to_num((score.mean - self.reference.mean) / np.hypot(score.mcse, self.reference.mcse))

    @property
    def limit(self) -> float:
        """What the largest difference rarely passes by chance, allowing for errors that are estimates too."""
        return 2 + math.sqrt(2 * math.log(2 * len(self.names)))

    def disagrees(self, score: Score) -> bool:
        return bool(np.abs(self.differences(score)).max() > self.limit)

    def standing(self, score: Score | None) -> str:
        if score is None:
            return "no draws"
        if score.stuck:
            return "stuck"
        if score.least_ess < _FEWEST_FOR_AN_ERROR:
            return "too short"
        return "reference" if score is self.reference else "disagrees" if self.disagrees(score) else "agrees"

    @property
    def ranking(self) -> list[Score]:
        """From the fastest down, of those whose draws can be believed."""
        sound = [score for score in self.scored if self.standing(score) in ("reference", "agrees")]
        return sorted(sound, key=lambda score: -score.speed)

    @property
    def winner(self) -> Score | None:
        """The fastest, if its lead is beyond the noise of ESS and of the clock."""
        if len(ranking := self.ranking) < 2:
            return next(iter(ranking), None)
        best, second = ranking[:2]
        noise = math.sqrt(_ESS_NOISE / best.least_ess + _ESS_NOISE / second.least_ess)
        return best if math.log(best.speed / second.speed) > 2 * noise + _CLOCK_NOISE else None

    @property
    def most_telling(self) -> int:
        """The quantity on which the entrants disagree most or, if they agree, the one that mixes worst."""
        differences = np.abs([self.differences(score) for score in self.scored]).max(axis=0)
        if differences.max() > self.limit:
            return int(differences.argmax())
        return int(np.nan_to_num([score.ess for score in self.scored], nan=np.inf).min(axis=0).argmin())

    def table(self) -> pd.DataFrame:
        rows = [
            {"posterior": self.standing(score)} | (self._row(score) if score else {}) for score in self.scores
        ]
        return pd.DataFrame(rows, index=self.entrants)

    def _row(self, score: Score) -> dict[str, float | None]:
        return {
            "difference": None if score is self.reference else np.abs(self.differences(score)).max(),
            "sweeps": score.sweeps,
            "seconds": score.seconds,
            "ess": score.least_ess,
            "speed": score.speed,
            "acceptance": score.acceptance,
            "stuck_rows": score.stuck_rows if score.stage.tally else None,
        }

    def __str__(self) -> str:
        return " ".join(filter(None, [self._on_speed(), self._on_agreement(), *self._on_trouble()]))

    def _on_speed(self) -> str:
        at, ranking = f"At κ = {self.kappa:,g}", self.ranking
        if not ranking:
            return f"{at} no entrant can be trusted."
        best = ranking[0]
        rate = f"{figures(best.speed)} effective draws a second"
        if len(ranking) == 1:
            return f"{at} only {quoted(best.name)} can be trusted, with {rate}."
        second, ratio = ranking[1], best.speed / ranking[1].speed
        if self.winner is None:
            return (
                f"{at} {quoted(best.name)} leads with {rate} against {figures(second.speed)} for "
                f"{quoted(second.name)}, but that is within the noise of the ESS."
            )
        mixing = (best.least_ess / best.sweeps) / (second.least_ess / second.sweeps)
        return (
            f"{at} {quoted(best.name)} is the fastest, with {rate}, {figures(ratio)} times as many as "
            f"{quoted(second.name)}. It gives {_relative(mixing, 'ESS')} per sweep, and makes "
            f"{_relative(ratio / mixing, 'number of sweeps')} a second."
        )

    def _on_agreement(self) -> str:
        if len(ranking := self.ranking) < 2:
            return ""
        largest = max(np.abs(self.differences(score)).max() for score in ranking)
        whose = (
            "The posteriors"
            if len(ranking) == len(self.scores)
            else joined([quoted(s.name) for s in ranking])
        )
        return f"{whose} agree: no mean is more than {largest:.1f} Monte Carlo standard errors out."

    def _on_trouble(self) -> list[str]:
        sentences = []
        for name, score in zip(map(quoted, self.entrants), self.scores, strict=True):
            standing = self.standing(score)
            if score is None:
                sentences.append(f"{name} hardly got past its burn-in: give it more time.")
            elif standing == "too short":
                sentences.append(f"{name} has only {score.least_ess:.0f} effective draws, too few to judge.")
            elif standing in ("stuck", "disagrees"):
                faults = []
                if score.stuck:
                    where = f" in {counted(score.stuck_rows, 'row')}" if score.stuck_rows else ""
                    faults.append(f"is stuck{where}")
                if self.disagrees(score) and not self.reference.stuck:
                    errors = np.abs(self.differences(score))
                    faults.append(
                        f"puts {quoted(self.names[errors.argmax()])} {errors.max():.0f} standard errors "
                        f"from where {quoted(self.reference.name)} has it"
                    )
                sentences.append(f"{name} {' and '.join(faults)}, so it is not ranked.")
        return sentences


def standings(race: "Race", earlier: list[Heat] | None = None) -> list[Heat]:
    """Return a heat for each stage begun. Scores from `earlier` are reused where nothing has changed."""
    known = {(s.stage, s.kept): s for heat in earlier or [] for s in heat.scored}
    heats = []
    for position in range(race.position + 1):
        stages = [lane.simulation.fit.stages[position] for lane in race.lanes]
        scores = [
            known.get((stage, stage.kept)) or _score(lane, stage)
            for lane, stage in zip(race.lanes, stages, strict=True)
        ]
        heats.append(Heat(race.kappas[position], race.rules.names, quantities(race), scores))
    return heats


def conclusion(heats: list[Heat], heat: Heat) -> str:
    """Say what one heat shows, and where another has a different winner."""
    others: dict[str, list[str]] = {}
    for other in heats:
        if other.winner and not (heat.winner and heat.winner.name == other.winner.name):
            others.setdefault(other.winner.name, []).append(f"{other.kappa:,g}")
    wins = [f"At κ = {joined(kappas)} {quoted(name)} wins." for name, kappas in others.items()]
    return " ".join([str(heat), *wins])


def quantities(race: "Race") -> list[str]:
    model = race.lanes[0].simulation.fit.model
    return [*model.names, *["ν"] * model.samples_nu, *race.design.sd_names]


def draws_of(lane: "Lane", stage: "Stage", sweeps: slice = slice(None)) -> np.ndarray:
    """Return draws as [chain, draw, quantity], with the coefficients on the prior's scale."""
    model = lane.simulation.fit.model
    draws = model.to_prior_scale(stage.trace("theta")[:, sweeps])
    others = ["nu"] * model.samples_nu + ["tau"] * ("tau" in stage.vectors)
    return np.dstack([draws, *(stage.trace(name)[:, sweeps][:, : draws.shape[1]] for name in others)])


def figures(value: float) -> str:
    """Write a number out to two significant figures."""
    return f"{float(f'{value:.2g}'):,.10g}"


def _score(lane: "Lane", stage: "Stage") -> Score | None:
    done, seconds, settings = stage.done, stage.cpu_seconds, lane.simulation.settings
    kept = done - stage.burn_in
    if kept < FEWEST_DRAWS:
        return None
    draws = draws_of(lane, stage, slice(kept))
    found = diagnose(draws, ("ess_bulk", "mcse"), spike=settings.prior_kind.selects)
    return Score(
        lane=lane,
        stage=stage,
        kept=kept,
        sweeps=done * settings.chains,
        seconds=seconds,
        mean=draws.mean(axis=(0, 1)),
        mcse=found["mcse"],
        ess=found["ess_bulk"],
        acceptance=stage.acceptance,
        stuck_rows=len(stage.stuck_rows),
    )


def _relative(ratio: float, quantity: str) -> str:
    return f"about the same {quantity}" if figures(ratio) == "1" else f"{figures(ratio)} times the {quantity}"
