"""How the entrants of a race stand: their efficiency, whether they agree, and what that shows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.results.diagnostics import FEWEST_DRAWS, diagnose
from reglogit.wording import counted, joined, quoted

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage
    from reglogit.experiments.races.race import Lane, Race

TRUSTED = ("reference", "agrees", "unchecked")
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
    def proposals(self) -> float | None:
        """The mean number of proposals for one λ in a sweep, under MH or the slice step."""
        if (tally := self.stage.tally) is None:
            return None
        return self.stage.tries if tally.slicing else float(tally.attempts.mean())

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
    reference_place: int

    @property
    def scored(self) -> list[Score]:
        return [score for score in self.scores if score]

    @property
    def reference(self) -> Score | None:
        """The score against which the others are checked, or None while it cannot be trusted itself."""
        score = self.scores[self.reference_place]
        return score if score and not score.stuck and score.least_ess >= _FEWEST_FOR_AN_ERROR else None

    def differences(self, score: Score) -> np.ndarray:
        """Return how far its means are from the reference's, in Monte Carlo standard errors."""
        if (reference := self.reference) is None:
            return np.zeros(len(self.names))
        return np.nan_to_num((score.mean - reference.mean) / np.hypot(score.mcse, reference.mcse))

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
        if self.reference is None:
            return "unchecked"
        return "reference" if score is self.reference else "disagrees" if self.disagrees(score) else "agrees"

    @property
    def ranking(self) -> list[Score]:
        """From the fastest down, of those whose draws can be believed."""
        sound = [score for score in self.scored if self.standing(score) in TRUSTED]
        return sorted(sound, key=lambda score: -score.speed)

    @property
    def winner(self) -> Score | None:
        """The fastest, if its lead is beyond the noise of ESS and of the clock."""
        if len(ranking := self.ranking) < 2:
            return next(iter(ranking), None)
        best, second = ranking[:2]
        return best if math.log(best.speed / second.speed) > _ess_noise(best, second) + _CLOCK_NOISE else None

    def table(self) -> pd.DataFrame:
        rows = [
            {"posterior": self.standing(score)} | (self._row(score) if score else {}) for score in self.scores
        ]
        return pd.DataFrame(rows, index=self.entrants)

    def _row(self, score: Score) -> dict[str, float | None]:
        compared = self.reference not in (None, score)
        return {
            "difference": np.abs(self.differences(score)).max() if compared else None,
            "sweeps": score.sweeps,
            "seconds": score.seconds,
            "ess": score.least_ess,
            "speed": score.speed,
            "acceptance": score.acceptance,
            "tries": score.stage.tries,
            "stuck_rows": score.stuck_rows if score.stage.tally else None,
        }

    def __str__(self) -> str:
        return " ".join(filter(None, [self.on_speed(), self._on_agreement(), *self._on_trouble()]))

    def on_speed(self) -> str:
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
        return (
            f"{at} {quoted(best.name)} is the fastest, with {rate}, {figures(ratio)} times as many as "
            f"{quoted(second.name)}. {_why_faster(best, second)}"
        )

    def _on_agreement(self) -> str:
        if len(ranking := self.ranking) < 2:
            return ""
        if self.reference is None:
            name = quoted(self.entrants[self.reference_place])
            return f"Their means cannot be checked, since the reference, {name}, cannot be trusted."
        largest = max(np.abs(self.differences(score)).max() for score in ranking)
        whose = (
            "The posteriors"
            if len(ranking) == len(self.scores)
            else joined([quoted(s.name) for s in ranking])
        )
        return f"{whose} agree, to {largest:.1f} Monte Carlo standard errors."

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
                if self.reference and self.disagrees(score):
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
        heats.append(
            Heat(race.kappas[position], race.rules.names, quantities(race), scores, race.rules.reference)
        )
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
    model = race.first_fit.model
    return [*model.names, *["ν"] * model.samples_nu, *race.design.sd_names]


def draws_of(
    lane: "Lane", stage: "Stage", sweeps: slice | np.ndarray = slice(None), burn_in: bool = False
) -> np.ndarray:
    """Return draws as [chain, draw, quantity], with the coefficients on the prior's scale."""
    model = lane.simulation.fit.model
    draws = model.to_prior_scale(stage.trace("theta", burn_in)[:, sweeps])
    others = [name for name, drawn in (("nu", model.samples_nu), ("tau", "tau" in stage.vectors)) if drawn]
    return np.dstack([draws, *(stage.trace(name, burn_in)[:, sweeps] for name in others)])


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


def _why_faster(best: Score, second: Score) -> str:
    """Split a lead into ESS per sweep and time per sweep, and name the work behind the second."""
    mixing = (best.least_ess / best.sweeps) / (second.least_ess / second.sweeps)
    pace = best.speed / second.speed / mixing
    if abs(math.log(mixing)) < _ess_noise(best, second):
        gain, link = "Both give about the same ESS per sweep", "but"
    else:
        gain, link = f"It gives {figures(mixing)} times the ESS per sweep", "and" if mixing > 1 else "but"
    if abs(math.log(pace)) < _CLOCK_NOISE:
        return f"{gain}, and their sweeps take about as long."
    if pace < 1:
        return f"{gain}, although its sweep takes {figures(1 / pace)} times as long."
    text = f"{gain}, {link} its sweep is {figures(pace)} times as fast"
    ours, theirs = best.proposals, second.proposals
    if ours and theirs and theirs > ours:
        return f"{text}, with {figures(ours)} against {figures(theirs)} proposals for each λ."
    return f"{text}."


def _ess_noise(first: Score, second: Score) -> float:
    """Return two standard errors of the log of the ratio of their ESS."""
    return 2 * math.sqrt(_ESS_NOISE / first.least_ess + _ESS_NOISE / second.least_ess)
