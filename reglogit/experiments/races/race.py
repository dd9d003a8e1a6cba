"""Several samplers on one target, taking turns on one thread, each on its own CPU clock."""

import math
import time

from reglogit.data.design.design import Design
from reglogit.draws.stage import SCALARS
from reglogit.errors import SamplerError
from reglogit.experiments.races.rules import Rules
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
        self._before = self._reached = 0  # steps that every lane has made in earlier stages, and in this one
        self.finished = False

    @property
    def sweeps_done(self) -> int:
        return self._before + self._reached

    @property
    def sweeps_total(self) -> int:
        return self._before + self._length * (len(self.kappas) - self.position) * (not self.finished)

    @property
    def status(self) -> str:
        return f"stage {self.position + 1} of {len(self.kappas)}, κ = {self.kappas[self.position]:,g}"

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
        self._before, self._reached = self.sweeps_done, 0
        self.finished = self.position + 1 == len(self.kappas)
        self.position += not self.finished
