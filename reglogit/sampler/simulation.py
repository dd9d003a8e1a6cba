"""A run that advances: chains taken through a schedule of κ, a few sweeps at a time."""

import functools
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from reglogit import limits
from reglogit.compiled.blas import one_thread
from reglogit.compiled.stopwatch import Stopwatch
from reglogit.data.design.design import Design
from reglogit.errors import InputError, SamplerError
from reglogit.model.existence import check_proper, find_mle, nu_escapes
from reglogit.model.mode import Mode, find_mode
from reglogit.model.model import Model
from reglogit.parsing import whole
from reglogit.sampler import cautions
from reglogit.sampler import checkpoint as snapshots
from reglogit.sampler.chain import Chain
from reglogit.sampler.record import SCALARS
from reglogit.sampler.stage import Stage
from reglogit.sampler.start import Starts
from reglogit.sampler.sweep import Plan
from reglogit.settings import PRIORS_WITH_A_MODE, Settings

_BATCH_SECONDS = 0.25  # how long compiled code may run before Python can react to Ctrl-C
_ANCHOR_SD = 10.0
_WORTH_THREADS = 0.002  # seconds of work


class Simulation:
    """With one seed the draws are the same however the run is cut into steps, threaded or restored.

    One thread advances it, while others may read its stages.
    """

    def __init__(self, design: Design, settings: Settings, threads: int | None = None) -> None:
        watch = Stopwatch()
        self.design, self.settings = design, settings
        self.threads = min(threads or _cores(), settings.chains)
        self.kappas = list(settings.kappa)  # of the stages begun and planned
        self.stages: list[Stage] = []
        self._modes: dict[float | None, Mode] = {}
        with one_thread():
            self.model = Model(design, settings)
            check_proper(self.model)
            if nu_escapes(self.model):  # `cautions` says so
                self.model = Model(design, settings.replace(intercept_sd=_ANCHOR_SD))
            for kappa in self.kappas:
                cautions.check_kappa(self, kappa)
            self.plan = Plan(self.model)
            self._widths = {
                "theta": self.model.size,
                **(self.plan.latent_widths() if settings.keep_latents else {}),
            }
            self.check_room(0)
            starts = Starts(self.model)
            seeds = np.random.SeedSequence(settings.seed).spawn(settings.chains)
            generators = [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]
            self.chains = [Chain(self.plan, i, rng, *starts.draw(rng)) for i, rng in enumerate(generators)]
            self._begin_stage(watch)

    @property
    def stage(self) -> Stage:
        return self.stages[-1]

    @property
    def finished(self) -> bool:
        return self.stage.finished and len(self.stages) == len(self.kappas)

    @property
    def sweeps_done(self) -> int:
        return sum(stage.done for stage in self.stages)

    @property
    def sweeps_total(self) -> int:
        """As far as is known: a rising schedule adds stages as it goes."""
        waiting = len(self.kappas) - len(self.stages)
        return sum(stage.total for stage in self.stages) + waiting * self.stage_sweeps

    @property
    def stage_sweeps(self) -> int:
        return self.settings.burn_in + self.settings.draws

    def advance(self, sweeps: int = 1) -> int:
        """Make this many sweeps in every chain, or as many as are left. Returns how many."""
        return self.advance_for(math.inf, sweeps)

    def finish(self) -> None:
        self.advance_for(math.inf)

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        """Sweep for about this long: at least once, and at most `limit` times. Returns how many times."""
        deadline, before = time.perf_counter() + seconds, self.sweeps_done
        with one_thread():
            while not self.finished and (limit is None or self.sweeps_done - before < limit):
                if self.stage.finished:
                    self._begin_stage(Stopwatch())
                budget = min(deadline - time.perf_counter(), _BATCH_SECONDS)
                affordable = max(int(budget * self.threads / self._sweep_seconds), 1)
                batch = min(affordable, self._largest_batch, self.stage.total - self.stage.done)
                self._sweep(batch if limit is None else min(batch, limit - (self.sweeps_done - before)))
                if time.perf_counter() >= deadline:
                    break
        return self.sweeps_done - before

    def next_stage(self) -> None:
        """End this stage now, and go on to the next κ if there is one."""
        self.stage.total = self.stage.done
        self._rise()
        if not self.finished:
            with one_thread():
                self._begin_stage(Stopwatch())

    def add_stage(self, kappa: float) -> None:
        kappa = self.settings.replace(kappa=[*self.kappas, kappa]).kappa[-1]
        cautions.check_kappa(self, kappa)
        self.check_room(self.stage_sweeps)
        self.kappas.append(kappa)

    def add_draws(self, draws: int) -> None:
        """Lengthen the current stage."""
        try:
            draws = whole(1, 10**8)(draws)
        except ValueError as need:
            raise InputError(f"The number of draws to add must be {need}.") from None
        self.check_room(draws)
        self.stage.extend(draws)
        for chain in self.chains:
            chain.attach(self.stage)

    def _has_room(self, sweeps: int) -> bool:
        return self._stored_numbers(sweeps) <= limits.STORED_NUMBERS

    def _stored_numbers(self, more_sweeps: int) -> int:
        a_sweep = sum(self._widths.values()) + len(SCALARS)
        return (self.sweeps_total + more_sweeps) * self.settings.chains * a_sweep

    def check_room(self, sweeps: int) -> None:
        if not self._has_room(sweeps):
            raise InputError(
                f"This run would store {self._stored_numbers(sweeps):,} numbers, and the limit is "
                f"{limits.STORED_NUMBERS:,}. Ask for fewer draws, chains or stages"
                + (", or turn keep_latents off." if self.settings.keep_latents else ".")
            )

    def new_stage(self, kappa: float, total: int) -> Stage:
        stage = Stage(kappa, self.settings.burn_in, total, self.settings.chains, self._widths)
        stage.tally = self.plan.tally(kappa)
        stage.fixed_nu = self._fixed_nu() if self.model.penalised.any() else None
        return stage

    def _begin_stage(self, watch: Stopwatch) -> None:
        stage = self.new_stage(self.kappas[len(self.stages)], self.stage_sweeps)
        for chain in self.chains:
            chain.enter(stage)
            if self.settings.start_lambda and stage.tally and not self.stages:
                for terms in chain.sweep.terms:
                    terms.lam[:] = self.settings.start_lambda
        stage.seconds, stage.cpu_seconds = watch.seconds, watch.cpu_seconds
        self._sweep_seconds, self._largest_batch = _WORTH_THREADS, 1  # a new κ may cost far more
        self.stages.append(stage)

    def _fixed_nu(self) -> float | None:
        """The number that ν is held at from now on, if any."""
        if self.settings.nu != "plug-in":
            return self.settings.nu if isinstance(self.settings.nu, float) else None
        if not (self.stages and self.stages[0].finished):
            return None
        nus = self.stages[0].trace("nu")
        return float(np.mean(nus.ravel() if nus.size else [chain.state.nu for chain in self.chains]))

    def _sweep(self, count: int) -> None:
        stage, watch, cpu_seconds = self.stage, Stopwatch(), 0.0
        target = stage.done + count
        threaded = self.threads > 1 and count * self._sweep_seconds > _WORTH_THREADS

        def advance(chain: Chain) -> float:
            return chain.advance_to(target)

        try:
            with ThreadPoolExecutor(self.threads) as pool:
                cpu_seconds = sum((pool.map if threaded else map)(advance, self.chains))
        except KeyboardInterrupt:  # never leave the chains out of step
            cpu_seconds = sum(map(advance, self.chains))
            raise
        finally:
            stage.done = min(chain.state.sweep for chain in self.chains)
            stage.seconds += watch.seconds
            stage.cpu_seconds += cpu_seconds
            self._rise()
        # The first sweeps of a stage are a poor guide, so batches grow only tenfold at a time.
        self._sweep_seconds = max(watch.seconds * (self.threads if threaded else 1), 1e-6) / count
        self._largest_batch = max(self._largest_batch, 10 * count)
        for chain in self.chains:
            if chain.state.failure:
                raise SamplerError(cautions.failure(chain, stage))

    def change_in_means(self) -> float | None:
        """The largest between the last two stages, in log odds per standard deviation of a predictor."""
        if len(self.stages) < 2 or not all(stage.kept for stage in self.stages[-2:]):
            return None
        earlier, later = (stage.trace("theta").mean(axis=(0, 1)) for stage in self.stages[-2:])
        return float(np.abs(later - earlier).max())

    @property
    def still_changing(self) -> bool:
        """Whether a rising schedule has yet to reach its tolerance."""
        if self.settings.tolerance is None:
            return False
        change = self.change_in_means()
        return change is None or change >= self.settings.tolerance

    def _rise(self) -> None:
        if self.finished and self.still_changing:
            kappa = min(self.stage.kappa * self.settings.growth, self.settings.max_kappa)
            if (
                kappa > self.stage.kappa
                and len(self.kappas) < limits.STAGES
                and self._has_room(self.stage_sweeps)
            ):
                self.kappas.append(kappa)

    @property
    def mode(self) -> Mode | None:
        """The optimiser's mode: joint with ν while that is sampled. Some priors have none."""
        if self.settings.prior not in PRIORS_WITH_A_MODE:
            return None
        nu = self._fixed_nu() if self.model.penalised.any() else 1.0
        if nu not in self._modes:
            with one_thread():
                self._modes[nu] = find_mode(self.model, nu)
        return self._modes[nu]

    @functools.cached_property
    def mle(self) -> Mode | None:
        with one_thread():
            return find_mle(self.model)

    def warnings(self) -> list[str]:
        return [*self.design.notes, *cautions.about_target(self), *cautions.about_sampling(self)]

    def snapshot(self) -> dict[str, Any]:
        """Everything that `restore` needs beside the design and settings: see `snapshots.take`."""
        return snapshots.take(self)

    @classmethod
    def restore(
        cls, design: Design, settings: Settings, snapshot: dict[str, Any], threads: int | None = None
    ) -> "Simulation":
        simulation = cls(design, settings, threads)
        with one_thread():
            snapshots.put_back(simulation, snapshot)
        return simulation


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
