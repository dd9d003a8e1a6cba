"""Several samplers on one target, taking turns on one thread, each on its own CPU clock."""

import copy
import itertools
import math
import time
from collections.abc import Callable

import numpy as np

from reglogit.data.design.design import Design
from reglogit.draws.earlier import first_part
from reglogit.draws.fit import Fit
from reglogit.draws.stage import SCALARS
from reglogit.draws.view import FitView
from reglogit.errors import SamplerError
from reglogit.experiments.races.rules import Rules
from reglogit.results.summary import is_slope
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

_TURN = 0.05  # seconds
_LEAD = 0.04  # the share of a stage by which one lane may be ahead
_STAGE_NUMBERS = 4_000_000  # at equal time, a lane stops early once a stage holds this many
_SHADOW_BURN_IN, _SHADOW_DRAWS, _SHADOW_NUMBERS = 50, 250, 20_000_000
_WARM_UP = 20  # sweeps: enough to reach the tuning code


class Lane:
    """One entrant's run. Its place in a stage counts sweeps or, at equal time, milliseconds of CPU.

    Storing every λ would cost time and memory, so a short untimed `shadow` of one chain keeps them.
    """

    def __init__(self, name: str, design: Design, settings: Settings, timed: bool) -> None:
        self.name, self._timed = name, timed
        # Whatever is imported or built on first use must not be charged to the lane that happens to go first.
        rehearsal = Simulation(design, settings.replace(chains=1, burn_in=_WARM_UP, draws=1), threads=1)
        rehearsal.advance(_WARM_UP)
        self.simulation = Simulation(design, settings, threads=1)
        self.shadow: Simulation | None = None
        latents = self.simulation.plan.latent_widths()
        numbers = sum(latents.values()) * (_SHADOW_BURN_IN + _SHADOW_DRAWS) * len(settings.kappa)
        if "lambda" in latents and settings.sampler_kind.has_lambda and numbers <= _SHADOW_NUMBERS:
            short = settings.replace(
                chains=1, burn_in=_SHADOW_BURN_IN, draws=_SHADOW_DRAWS, keep_latents=True
            )
            self.shadow = Simulation(design, short, threads=1)
        self._most_draws = _STAGE_NUMBERS // (
            settings.chains * (self.simulation.fit.model.size + len(SCALARS))
        )

    @property
    def place(self) -> float:
        stage = self.simulation.fit.stage
        if not self._timed:
            return stage.done
        return math.inf if stage.finished and stage.draws >= self._most_draws else 1000 * stage.cpu_seconds

    def advance_towards(self, place: float) -> None:
        """Take one turn, within the current stage."""
        simulation, stage = self.simulation, self.simulation.fit.stage
        try:
            if self._timed:
                if stage.finished:
                    simulation.add_draws(min(stage.draws, self._most_draws - stage.draws))
                simulation.advance_for(min(_TURN, (place - self.place) / 1000), stage.total - stage.done)
            else:
                simulation.advance_for(_TURN, int(place) - stage.done)
            if self.shadow:
                self.shadow.advance(min(stage.done, self.shadow.fit.stage.total) - self.shadow.fit.stage.done)
        except SamplerError as error:
            raise SamplerError(f"{self.name}: {error}") from None

    def next_stage(self) -> None:
        self.simulation.next_stage()
        if self.shadow:
            self.shadow.next_stage()

    def seen_through(self, view: Callable[[Fit], Fit]) -> "Lane":
        """Return a copy, which must never be advanced, whose fit is `view` of this lane's."""
        lane = copy.copy(self)
        lane.simulation = copy.copy(self.simulation)
        lane.simulation.fit = view(self.simulation.fit)
        if self.shadow:
            lane.shadow = copy.copy(self.shadow)
            lane.shadow.fit = FitView.of(self.shadow.fit)
        return lane


class Race:
    """It advances like a simulation, in sweeps or, at equal time, in milliseconds of each lane's CPU."""

    def __init__(self, design: Design, model: Settings, rules: Rules) -> None:
        self.design, self.rules = design, rules
        entered = rules.settings(model)
        self.kappas = list(entered[0].kappa)
        self.lanes = [
            Lane(name, design, settings, rules.seconds is not None)
            for name, settings in zip(rules.names, entered, strict=True)
        ]
        self.unit = "sweeps each" if rules.seconds is None else "ms of CPU time each"
        self._length = rules.burn_in + rules.draws if rules.seconds is None else round(1000 * rules.seconds)
        self.position = 0  # of the current stage
        self._ends: tuple[int, ...] = ()  # the steps made by the end of each stage that is over
        self._reached = 0  # the steps that every lane has made in the current stage
        self.finished = False
        self.featured = _strongest(self.first_fit)

    @property
    def first_fit(self) -> Fit:
        """The first entrant's fit. Its design, model and mode are those of them all."""
        return self.lanes[0].simulation.fit

    @property
    def _before(self) -> int:
        return self._ends[-1] if self._ends else 0

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The step at which each stage begins, and that at which it ended or is planned to end."""
        planned = range(1, len(self.kappas) - len(self._ends) + 1)
        ends = [*self._ends, *(self._before + self._length * count for count in planned)]
        return list(itertools.pairwise([0, *ends]))

    @property
    def sweeps_done(self) -> int:
        return self._before + self._reached

    @property
    def sweeps_total(self) -> int:
        return self.spans[-1][1]

    def status_at(self, steps: int) -> str:
        position = min(sum(end <= steps for _, end in self.spans), self.position)
        return f"stage {position + 1} of {len(self.kappas)}, κ = {self.kappas[position]:,g}"

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        """The lane furthest behind always goes next. Returns how far all of them have come."""
        deadline, before = time.perf_counter() + seconds, self.sweeps_done
        while not self.finished and (
            left := math.inf if limit is None else before + limit - self.sweeps_done
        ):
            goal = min(self._reached + min(left, math.ceil(_LEAD * self._length)), self._length)
            last = min(self.lanes, key=lambda lane: lane.place)
            if last.place < goal:
                last.advance_towards(goal)
            self._reached = int(min(goal, *(lane.place for lane in self.lanes)))
            if self._reached >= self._length:
                self.next_stage()
            if time.perf_counter() >= deadline:
                break
        return self.sweeps_done - before

    def finish(self) -> None:
        self.advance_for(math.inf)

    def next_stage(self) -> None:
        """End this stage in every lane."""
        if self.finished:
            return
        for lane in self.lanes:
            lane.next_stage()
        self._ends, self._reached = (*self._ends, self.sweeps_done), 0
        self.finished = self.position + 1 == len(self.kappas)
        self.position += not self.finished

    def snapshot(self) -> "Race":
        """Return the race as it stands, for any thread to read. The copy must never be advanced."""
        race = copy.copy(self)
        race.lanes = [lane.seen_through(FitView.of) for lane in self.lanes]
        return race

    def as_at(self, steps: int) -> "Race":
        """Return a snapshot as it was after fewer steps. A stage's CPU time is shared out evenly."""
        if steps >= self.sweeps_done:
            return self
        position = next(at for at, (_, end) in enumerate(self.spans) if steps <= end)
        start, end = self.spans[position]

        def earlier(fit: Fit) -> Fit:
            done = steps - start
            if self.rules.seconds is not None:
                done = fit.stages[position].done * done // max(min(end, self.sweeps_done) - start, 1)
            view = FitView.of(fit)
            stage = first_part(view.stages[position], done)
            return FitView(view.origin, [*view.stages[:position], stage], view.kappas)

        race = copy.copy(self)
        race.position, race.finished = position, False
        race._ends, race._reached = self._ends[:position], steps - start
        race.lanes = [lane.seen_through(earlier) for lane in self.lanes]
        return race


def _strongest(fit: Fit) -> int:
    """Choose the coefficient to feature before any draw is made: the largest effect for one sd."""
    model = fit.model
    if fit.mode and not fit.mode.collapsed:
        theta = fit.mode.theta
    else:  # One Newton step from the model without predictors will do.
        null = model.null_fit()
        theta = model.gradient(null) / model.information_diagonal(null).clip(1e-12)
    slopes = [is_slope(name) for name in model.names]
    return int(np.where(slopes, np.abs(model.standardised(theta)), -1).argmax())
