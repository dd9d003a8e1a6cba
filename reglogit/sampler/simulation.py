"""A run that advances: chains taken through a schedule of κ, a few sweeps at a time."""

import functools
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from reglogit import limits
from reglogit.compiled.blas import one_thread
from reglogit.compiled.stopwatch import Stopwatch
from reglogit.cores import usable_cores
from reglogit.data.design.design import Design
from reglogit.draws.fit import Fit
from reglogit.draws.stage import SCALARS, Stage
from reglogit.errors import InputError, SamplerError
from reglogit.parsing import whole
from reglogit.sampler.chain import Chain
from reglogit.sampler.checkpoint import Checkpoint, take
from reglogit.sampler.powers import check_kappa
from reglogit.sampler.recipes import plan_for
from reglogit.sampler.resuming import resume
from reglogit.sampler.start import Starts
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE
from reglogit.sampler.sweep import SamplerPlan
from reglogit.settings import Settings

_BATCH_SECONDS = 0.25  # how long compiled code may run before Python can react to Ctrl-C
_WORTH_THREADS = 0.002  # seconds of work
_TURNS, _SHORTEST_TURN = 16, 16  # that a chain takes in a batch; in sweeps, at least


class Simulation:
    """Fills its `fit` with MCMC draws, which are the same however the run is cut up, threaded or restored."""

    # On tall data the draws need the log likelihood only within bounds, and its exact trace is most of the
    # work. Switch this off only if that trace and the log posterior's will be neither shown nor saved.
    exact_traces = True

    def __init__(self, design: Design, settings: Settings, threads: int | None = None) -> None:
        watch = Stopwatch()
        self._hold(Fit(design, settings), None, threads)
        with one_thread():
            for kappa in self.fit.kappas:
                check_kappa(self.fit, kappa)
            self.check_room(0)
            self._chains: list[Chain] = self._new_chains()
            self._begin_stage(watch)

    @classmethod
    def reopen(cls, fit: Fit, checkpoint: Checkpoint | None, threads: int | None = None) -> Self:
        """Take over a fit. Nothing of the sampler is built or compiled until it has to sweep."""
        simulation = cls.__new__(cls)
        simulation._hold(fit, checkpoint, threads)
        return simulation

    def _hold(self, fit: Fit, checkpoint: Checkpoint | None, threads: int | None) -> None:
        self.fit, self.settings, self._saved = fit, fit.settings, checkpoint
        self.threads = min(threads or usable_cores(), fit.model.chains)
        fit.threads = threads
        self._chains = []
        self._sweep_seconds, self._largest_batch = _WORTH_THREADS, 1

    @functools.cached_property
    def _plans(self) -> list[SamplerPlan]:
        """Return one plan for each chain. Chains on the same imputed table share theirs."""
        with one_thread():
            plans = (plan_for(model.about_prior_mean) for model in self.fit.models)
            return [plan for plan in plans for _ in range(self.settings.chains)]

    @property
    def plan(self) -> SamplerPlan:
        return self._plans[0]

    @property
    def chains(self) -> list[Chain]:
        self._wake()
        return self._chains

    def checkpoint(self) -> Checkpoint | None:
        """Return what `reopen` needs beside the fit, to go on with the very same draws."""
        return take(self._chains) if self._chains else self._saved

    def _wake(self) -> None:
        if self._chains:
            return
        with one_thread():
            if self.sweeps_done:
                self._chains = resume(self._plans, self.fit, self._saved, self.threads)
            else:  # nothing has been drawn, so it can begin as it first did
                chains = self._new_chains()
                stages = [self._new_stage(stage.kappa, stage.total) for stage in self.fit.stages]
                for position, (stage, old) in enumerate(zip(stages, self.fit.stages, strict=True)):
                    stage.fixed_nu = old.fixed_nu
                    self._enter(chains, stage, first=not position)
                self.fit.stages, self._chains = stages, chains

    def _new_chains(self) -> list[Chain]:
        starts = [Starts(model) for model in self.fit.models]
        seeds = np.random.SeedSequence(self.settings.seed).spawn(len(self._plans))
        generators = [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]
        return [
            Chain(plan, i, rng, *starts[i // self.settings.chains].draw(rng), self.fit.model.prior_mean)
            for i, (plan, rng) in enumerate(zip(self._plans, generators, strict=True))
        ]

    @property
    def finished(self) -> bool:
        return self.fit.finished

    @property
    def sweeps_done(self) -> int:
        return self.fit.sweeps_done

    @property
    def sweeps_total(self) -> int:
        return self.fit.sweeps_total

    def advance(self, sweeps: int = 1) -> int:
        """Make this many sweeps in every chain, or as many as are left, and return how many."""
        return self.advance_for(math.inf, sweeps)

    def finish(self) -> None:
        self.advance_for(math.inf)

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        """Sweep for about this long, at least once and at most `limit` times, and return how many times."""
        deadline, before = time.perf_counter() + seconds, self.sweeps_done
        with one_thread():
            while not self.finished and (limit is None or self.sweeps_done - before < limit):
                self._wake()
                if self.fit.stage.finished:
                    self._begin_stage(Stopwatch())
                    if self.fit.stage.finished:  # It was planned to have no sweeps.
                        continue
                budget = min(deadline - time.perf_counter(), _BATCH_SECONDS)
                shortest = self.chains[0].shortest_batch
                affordable = max(int(budget * self.threads / self._sweep_seconds), shortest)
                batch = min(affordable, self._largest_batch, self.fit.stage.total - self.fit.stage.done)
                self._sweep(batch if limit is None else min(batch, limit - (self.sweeps_done - before)))
                if time.perf_counter() >= deadline:
                    break
        return self.sweeps_done - before

    def next_stage(self) -> None:
        """End this stage now, and go on to the next κ if there is one."""
        self.fit.stage.total = self.fit.stage.done
        self._rise()
        if not self.finished:
            self._wake()
            with one_thread():
                self._begin_stage(Stopwatch())

    def add_stage(self, kappa: float) -> None:
        kappa = self.settings.replace(kappa=[*self.fit.kappas, kappa]).kappa[-1]
        check_kappa(self.fit, kappa)
        self.check_room(self.fit.stage_sweeps)
        self.fit.kappas.append(kappa)

    def add_draws(self, draws: int) -> None:
        """Lengthen the current stage."""
        try:
            draws = whole(1, 10**8)(draws)
        except ValueError as need:
            raise InputError(f"The number of draws to add must be {need}.") from None
        self.check_room(draws)
        self.fit.stage.extend(draws)
        for chain in self._chains:
            chain.attach(self.fit.stage)

    def plan_stages(self, totals: Sequence[int]) -> None:
        """Set the sweeps of each stage, before any is made, to repeat a run whose stages were changed."""
        self.check_room(sum(totals) - self.sweeps_total)
        self.fit.planned_totals = dict(enumerate(totals))
        if totals[0] > self.fit.stage.total:
            self.add_draws(totals[0] - self.fit.stage.total)
        self.fit.stage.total = totals[0]

    def _has_room(self, sweeps: int) -> bool:
        return self._stored_numbers(sweeps) <= limits.STORED_NUMBERS

    def _stored_numbers(self, more_sweeps: int) -> int:
        stages = self.fit.stages  # asking the plan would build the sampler of a reopened run
        widths = (
            [kept.shape[2] for kept in stages[-1].vectors.values()] if stages else self.plan.widths().values()
        )
        a_sweep = sum(widths) + len(SCALARS)
        return (self.sweeps_total + more_sweeps) * self.fit.model.chains * a_sweep

    def check_room(self, sweeps: int) -> None:
        if not self._has_room(sweeps):
            advice = ", or turn keep_latents off" if self.settings.keep_latents else ""
            raise InputError(
                f"This run would store {self._stored_numbers(sweeps):,} numbers, and the limit is "
                f"{limits.STORED_NUMBERS:,}. Ask for fewer draws, chains or stages{advice}."
            )

    def _new_stage(self, kappa: float, total: int) -> Stage:
        stage = Stage(kappa, self.settings.burn_in, total, self.fit.model.chains, self.plan.widths())
        stage.tally = self.plan.tally(kappa)
        return stage

    def _enter(self, chains: list[Chain], stage: Stage, first: bool) -> None:
        for chain in chains:
            chain.enter(stage)
            if self.settings.start_lambda and stage.tally and first:
                for terms in chain.sweep.terms:
                    terms.lam[:] = self.settings.start_lambda
        stage.rates = _rates(chains)

    def _begin_stage(self, watch: Stopwatch) -> None:
        position = len(self.fit.stages)
        stage = self._new_stage(self.fit.kappas[position], self.fit.stage_totals[position])
        stage.fixed_nu = self._fixed_nu() if self.fit.model.penalised.any() else None
        self._enter(self.chains, stage, first=not self.fit.stages)
        stage.seconds, stage.cpu_seconds = watch.seconds, watch.cpu_seconds
        self._sweep_seconds, self._largest_batch = _WORTH_THREADS, 1  # a new κ may cost far more
        self.fit.stages.append(stage)

    def _fixed_nu(self) -> float | None:
        fit = self.fit
        if self.settings.nu == "plug-in" and fit.stages and fit.fixed_nu is None:  # no draws to average
            return float(np.mean([chain.state.nu for chain in self.chains]))
        return fit.fixed_nu

    def _sweep(self, count: int) -> None:
        stage, watch, cpu_seconds = self.fit.stage, Stopwatch(), 0.0
        target = stage.done + count
        threaded = self.threads > 1 and count * self._sweep_seconds > _WORTH_THREADS

        def advance(chain: Chain, until: int = target) -> float:
            return chain.advance_to(until, self.exact_traces)

        try:
            if threaded:
                turn = max(count // _TURNS, _SHORTEST_TURN, int(4 * _WORTH_THREADS / self._sweep_seconds))
                cpu_seconds = _in_turns(self.chains, advance, target, turn, self.threads)
            else:
                cpu_seconds = sum(map(advance, self.chains))
        except KeyboardInterrupt:  # never leave the chains out of step
            cpu_seconds = sum(map(advance, self.chains))
            raise
        finally:
            stage.done = min(chain.state.sweep for chain in self.chains)
            stage.rates = _rates(self.chains)
            stage.seconds += watch.seconds
            stage.cpu_seconds += cpu_seconds
            if stage.finished:
                self._review_stage()
        # The first sweeps of a stage are a poor guide, so batches grow only tenfold at a time.
        self._sweep_seconds = max(watch.seconds * (self.threads if threaded else 1), 1e-6) / count
        self._largest_batch = max(self._largest_batch, 10 * count)
        for chain in self.chains:
            if chain.state.failure:
                raise SamplerError(_failure(chain, stage))

    def _review_stage(self) -> None:
        """Decide what follows a stage that has made all its planned sweeps."""
        self._rise()

    def _rise(self) -> None:
        if self.finished and self.fit.still_changing:
            kappa = min(self.fit.stage.kappa * self.settings.growth, self.settings.max_kappa)
            if (
                kappa > self.fit.stage.kappa
                and len(self.fit.kappas) < limits.STAGES
                and self._has_room(self.fit.stage_sweeps)
            ):
                self.fit.kappas.append(kappa)


def _rates(chains: list[Chain]) -> dict[str, str | None]:
    return {move.name: move.rate for chain in chains for move in chain.moves if move.name and move.in_use()}


def _in_turns(
    chains: list[Chain], advance: Callable[[Chain, int], float], target: int, turn: int, threads: int
) -> float:
    """Advance the chains in turns, so that the threads end together, and return the CPU seconds."""
    waiting = deque(chains)

    def work(_: int) -> float:
        cpu_seconds = 0.0
        while True:
            try:
                chain = waiting.popleft()
            except IndexError:
                return cpu_seconds
            cpu_seconds += advance(chain, min(chain.state.sweep + turn, target))
            if chain.state.sweep < target and not chain.state.failure:
                waiting.append(chain)

    with ThreadPoolExecutor(threads) as pool:
        return sum(pool.map(work, range(threads)))


def _failure(chain: Chain, stage: Stage) -> str:
    cause = (
        "the coefficients' precision matrix is singular to working precision"
        if chain.state.failure == NOT_POSITIVE_DEFINITE
        else "the coefficients or ν grew beyond floating point"
    )
    return (
        f"Chain {chain.index + 1} stopped in sweep {chain.state.sweep + 1:,} at κ = {stage.kappa:g}: "
        f"{cause}. The prior is probably too weak for these data: fix ν at a smaller value, or leave out "
        "collinear predictors. The draws so far are kept."
    )
