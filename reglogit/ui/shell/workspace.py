"""Everything that belongs to one browser tab: its data, settings, runs and workers."""

import functools
import operator
import uuid
import weakref
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import streamlit as st

from reglogit import limits
from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings, recommended
from reglogit.ui.jobs.following import Follower, SharedRun
from reglogit.ui.jobs.job import J
from reglogit.ui.jobs.shared import Commons
from reglogit.ui.jobs.turns import Owner
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell import links
from reglogit.ui.shell.sources import Source

if TYPE_CHECKING:
    from reglogit.converging import ConvergingSimulation
    from reglogit.draws.fit import Fit
    from reglogit.sampler.simulation import Simulation

EAGER_CELLS = 300_000
EARLIER_RUNS, MOST_PINS = 12, 3
EARLIER_NUMBERS = 100_000_000  # draws held by a tab's earlier runs; the newest is kept whatever its size

_EDIT_SECONDS = 1.0  # to wait for added stages, so that the page which follows describes them

_SHARED_RUNS = Commons()


@dataclass(frozen=True, eq=False)
class TabRun:
    """A simulation, from before it is built until it is dropped, with where it came from."""

    number: int
    source: Source
    begun_with: Settings
    worker: "Worker[Simulation]"
    planned_sweeps: tuple[int, ...] = ()  # of each stage, if its link gave them

    @property
    def settings(self) -> Settings:
        """The settings that give this run as it is now, with any stages and draws that were added."""
        return self._course[0]

    @property
    def stage_sweeps(self) -> tuple[int, ...]:
        """The sweeps of each stage, if the settings alone do not give them."""
        return self._course[1]

    @property
    def _course(self) -> tuple[Settings, tuple[int, ...]]:
        settings, fit = self.begun_with, self.fit
        grows_by_itself = settings.until_converged or settings.tolerance is not None
        if fit is None or (grows_by_itself and not self.worker.edited):
            return settings, self.planned_sweeps
        kappas = tuple(fit.kappas)
        if fit.settings.until_converged and not settings.until_converged:  # It was turned on during the run.
            settings = settings.replace(until_converged=True, max_draws=fit.settings.max_draws)
        return _as_run(settings, kappas, tuple(fit.stage_totals[: len(kappas)]))

    @property
    def simulation(self) -> "Simulation | None":
        return self.worker.job

    @property
    def fit(self) -> "Fit | None":
        return self.simulation.fit if self.simulation else None

    @property
    def has_draws(self) -> bool:
        """Tell whether any sweep is past the burn-in."""
        return self.fit is not None and any(stage.kept for stage in self.fit.stages)

    @property
    def label(self) -> str:
        """Return one line that tells runs apart. It holds the user's text."""
        settings = self.settings
        kappas = self.fit.kappas if self.fit else settings.kappa
        parts = [self.source.name, (self.fit.settings if self.fit else settings).prior_label("α = {alpha:g}")]
        parts += [settings.nu_label] if settings.applies("nu") else []
        parts += [f"κ to {max(kappas):g}"] if max(kappas) > 1 else []
        parts.append(settings.sampler)
        if settings.applies("representation") and "representation" in settings.changed():
            parts.append(settings.representation)
        return f"Run {self.number}: " + ", ".join([*parts, f"seed {settings.seed}"])

    @property
    def numbers_held(self) -> int:
        width = len(self.fit.model.names) if self.fit else 0
        return self.worker.sweeps_done * self.settings.chains * width

    def to_save(self) -> "Simulation":
        """Return a simulation with a checkpoint, which the follower of a shared run does not have."""
        job: Any = self.worker.built
        return job.to_save() if isinstance(job, Follower) else job


class Workspace:
    """`source` and `settings` are those of `run`. Whatever replaces that run keeps it in `earlier`."""

    def __init__(
        self, source: Source, settings: Settings, pace: str = "normal", stage_sweeps: tuple[int, ...] = ()
    ) -> None:
        self.pace = pace
        self.presenting = False
        self.exploring = False  # whether the page shows the settings beside a run, so that a change reruns it
        self.visit = 0  # rises when a browser that has lost its own state comes back
        self.pages: dict[str, Any] = {}  # what pages keep in the session's state, for that browser
        self._owner = Owner()
        self.earlier: list[TabRun] = []  # newest first
        self.previous: TabRun | None = None  # the run with draws that the last change replaced
        self.pinned: list[TabRun] = []
        self._before_example: TabRun | None = None  # what the tab held before it borrowed a page's example
        self._own_states: list[tuple[weakref.ref[Source], Settings]] = []  # which no link may describe
        self.notices: list[str] = []  # warnings at the top of every page, until dismissed
        self.news: list[str] = []  # shown once, in passing
        self.identity = uuid.uuid4().hex
        self._workers: dict[str, tuple[Hashable, Worker[Any]]] = {}
        self._design: Design | InputError | None = None
        self.run = self._new_run(1, source, settings, stage_sweeps)

    @property
    def source(self) -> Source:
        return self.run.source

    @property
    def settings(self) -> Settings:
        return self.run.settings

    @property
    def design(self) -> Design:
        """Return the design, or raise InputError while the data and the settings do not make a model."""
        if self._design is None:
            try:
                self._design = self.source.design(self.settings)
            except InputError as error:
                self._design = error
        if isinstance(self._design, InputError):
            raise InputError(str(self._design))
        return self._design

    @property
    def problem(self) -> str | None:
        """Say why there is no design, if there is none."""
        try:
            _ = self.design
        except InputError as error:
            return str(error)
        return None

    @property
    def runs(self) -> list[TabRun]:
        """List every run with draws, the current one first."""
        return [run for run in (self.run, *self.earlier) if run.has_draws]

    def prepare(self) -> None:
        """Build and compile the current run ahead of Start, unless its data are large."""
        if not self.problem and self.design.x.size <= EAGER_CELLS:
            self.run.worker.prepare()

    def update(self, **changes: Any) -> None:
        """Change settings. An InputError changes nothing."""
        before = self._before_example if self.exploring else None  # An example with changes is still one.
        self.use(self.source, changed_settings(self.settings, changes))
        self._before_example = before

    def borrow(self, source: Source, settings: Settings) -> None:
        """Take up a page's example, until `leave_example` or a choice of other data."""
        before = self._before_example or self.run
        self.use(source, settings)
        self._before_example = before

    def leave_example(self) -> None:
        """Go back to what the tab held before an example, for a page that has examples of its own."""
        if (before := self._before_example) is None:
            return
        if before in self.earlier:
            self.restore(before)
        else:
            self.use(before.source, before.settings)

    def use(self, source: Source, settings: Settings, pace: str | None = None) -> None:
        """Take up these data and settings. On a page that explores, a run that was going starts again."""
        self.pace, self._before_example = pace or self.pace, None
        if source is self.source and settings == self.settings:
            return
        going = self.exploring and self._is_going()
        if added := self._added_kappas(source, settings):
            for kappa in added:
                self.run.worker.do(operator.methodcaller("add_stage", kappa), going)
            self.run.worker.settle(_EDIT_SECONDS)
            return
        self._replace(self._new_run(self._next_number(), source, settings))
        if going and not self.problem:
            self.run.worker.start()

    def _is_going(self) -> bool:
        return self.run.worker.playing or self.run.worker.state in ("finished", "failed")

    def _added_kappas(self, source: Source, settings: Settings) -> tuple[float, ...]:
        """Return the stages that these settings add to the end of the current run, if that is all they do."""
        now, fit = self.settings, self.run.fit
        if source is not self.source or fit is None or not fit.sweeps_done or self.run.worker.error:
            return ()
        count = len(now.kappa)
        extends = tuple(fit.kappas) == now.kappa == settings.kappa[:count]
        same = all(getattr(now, name) == getattr(settings, name) for name in FIELDS if name != "kappa")
        return settings.kappa[count:] if extends and same and now.draws == fit.settings.draws else ()

    def return_to(self, query: Mapping[str, str]) -> None:
        """Follow the browser's Back or Forward to this address, with its run if that is kept."""
        link = links.read(query)
        source, settings, sweeps = link.source, link.settings, link.stage_sweeps
        self.presenting = link.presenting
        if query.keys() & (set(links.KEYS) - {"change", "present"}):
            self.pace = link.pace
        elif link.change < len(self._own_states):
            reference, settings = self._own_states[link.change]
            if (own := reference()) is None:
                return
            source = own

        def matches(run: TabRun) -> bool:
            same_sweeps = run.stage_sweeps == sweeps or not source.link
            return run.source is source and run.settings == settings and same_sweeps

        if matches(self.run):
            return
        going = self.exploring and self._is_going()
        if kept := next(filter(matches, self.earlier), None):
            self.restore(kept)
        else:
            self._replace(self._new_run(self._next_number(), source, settings, sweeps))
        if going and not self.problem and not self.run.worker.error:
            self.run.worker.start()

    def reset(self) -> None:
        self._replace(self._new_run(self._next_number(), self.source, self.settings))
        self.previous = None

    def pin(self, run: TabRun) -> None:
        """Keep this run in the Sample page's picture, whatever changes follow."""
        if run not in self.pinned:
            self.pinned.append(run)
        if len(self.pinned) > MOST_PINS:
            self.news.append(f"Run {self.pinned.pop(0).number} is no longer pinned: {MOST_PINS} is the most.")

    def unpin(self, *runs: TabRun) -> None:
        self.pinned = [run for run in self.pinned if run not in runs]

    def restore(self, run: TabRun) -> None:
        """Make an earlier run the current one again."""
        if run in self.earlier:
            self.earlier.remove(run)
            self._before_example = None
            self._replace(run)

    def adopt(self, simulation: "Simulation", name: str, frame: Any = None) -> None:
        """Make a simulation from elsewhere, such as a saved file, the current run."""
        source = Source(name, frame, saved=(simulation.fit.design, simulation.settings))
        worker = Worker(lambda: simulation, self.pace, owner=self._owner)
        worker.job, self._before_example = simulation, None
        self._replace(TabRun(self._next_number(), source, simulation.settings, worker))

    def worker(
        self, name: str, build: Callable[[], J], inputs: Hashable = None, work: object = None
    ) -> Worker[J]:
        """Return a page's own worker, which outlasts the page. `build` must not call Streamlit.

        It keeps its job when `inputs` change, once it has begun. `outdated` tells, and `drop` starts afresh.
        """
        known = self._workers.get(name)
        if known is None or (known[0] != inputs and not (known[1].sweeps_done or known[1].playing)):
            self._workers[name] = inputs, Worker(build, "full", owner=self._owner, work=work)
        return self._workers[name][1]

    def outdated(self, name: str, inputs: Hashable) -> bool:
        return name in self._workers and self._workers[name][0] != inputs

    def drop(self, worker: Worker[Any]) -> None:
        worker.pause()
        if worker is self.run.worker:
            self.reset()
        self._workers = {name: known for name, known in self._workers.items() if known[1] is not worker}

    @property
    def workers(self) -> list[Worker[Any]]:
        own = [worker for _, worker in list(self._workers.values())]
        return [run.worker for run in (self.run, *self.earlier)] + own

    def pause_all(self) -> None:
        for worker in self.workers:
            worker.pause()

    def link(self) -> dict[str, str]:
        """Return the address's query. A user's own data only get a number, by which Back finds them."""
        query = links.write(self.source, self.settings, self.pace, self.presenting, self.run.stage_sweeps)
        if not self.source.link:
            if (state := (weakref.ref(self.source), self.settings)) not in self._own_states:
                self._own_states.append(state)
            if change := self._own_states.index(state):
                query["change"] = str(change)
        return query

    def _next_number(self) -> int:
        begun = [run.number for run in (self.run, *self.earlier) if run.worker.sweeps_done]
        return max(begun, default=0) + 1

    def _new_run(
        self, number: int, source: Source, settings: Settings, stage_sweeps: tuple[int, ...] = ()
    ) -> TabRun:
        build, shared = functools.partial(build_simulation, source, settings, stage_sweeps), None
        if source.key:
            shared = _SHARED_RUNS.get((source.key, settings, stage_sweeps), lambda: SharedRun(build))
        make = cast("Callable[[], Simulation]", shared.follow) if shared else build
        worker = Worker(make, self.pace, owner=self._owner, work=shared)
        return TabRun(number, source, settings, worker, stage_sweeps)

    def _replace(self, run: TabRun) -> None:
        old, self.run, self._design = self.run, run, None
        old.worker.pause()
        if old.has_draws or self.previous is run:
            self.previous = old if old.has_draws else None
        if not old.worker.sweeps_done:
            return
        self.earlier.insert(0, old)
        changed = old.source is run.source and old.settings != run.settings
        if not (changed and self.exploring):  # There the runs are in sight.
            cause = "The settings changed. " if changed else ""
            self.news.append(f"{cause}Run {old.number} is kept under Earlier runs.")
        room = min(EARLIER_NUMBERS, limits.STORED_NUMBERS)
        while len(self.earlier) > 1 and (
            len(self.earlier) > EARLIER_RUNS or sum(r.numbers_held for r in self.earlier) > room
        ):
            oldest = min(reversed(self.earlier[1:]), key=lambda kept: kept in self.pinned)
            self.earlier.remove(oldest)
            self.unpin(oldest)
            self.previous = None if self.previous is oldest else self.previous
            self.notices.append(f"The oldest run was dropped to make room ({oldest.label}).")


@functools.lru_cache(256)
def _as_run(
    settings: Settings, kappas: tuple[float, ...], totals: tuple[int, ...]
) -> tuple[Settings, tuple[int, ...]]:
    """Return the settings nearest to these stages, and their sweeps if the settings cannot give them."""
    draws = totals[0] - settings.burn_in
    if len(set(totals)) > 1 or draws < 1 or settings.until_converged or settings.tolerance is not None:
        draws = settings.draws
    if (kappas, draws) != (settings.kappa, settings.draws):
        settings = settings.replace(kappa=kappas, draws=draws)
    return settings, () if set(totals) == {settings.burn_in + draws} else totals


def changed_settings(settings: Settings, changes: dict[str, Any]) -> Settings:
    """A scale d at its recommended value stays recommended, since that value depends on α and on ν."""
    changed = settings.replace(**changes)
    if "nu_scale" in changes or settings.nu_scale != recommended.nu_scale(settings):
        return changed
    # The default can equal a recommended value by chance, and someone who never asked must keep it.
    if settings.nu_scale == FIELDS["nu_scale"].default and not settings.until_converged:
        return changed
    return changed.replace(nu_scale=recommended.nu_scale(changed), adapt_prior=changed.adapt_prior)


def build_simulation(
    source: Source, settings: Settings, stage_sweeps: tuple[int, ...] = ()
) -> "ConvergingSimulation":
    """Compile just what these settings need. Importing Numba alone would hold up the first page."""
    from reglogit.converging import ConvergingSimulation

    simulation = ConvergingSimulation(source.design(settings), settings)
    if stage_sweeps:
        simulation.plan_stages(stage_sweeps)
    return simulation


def workspace() -> Workspace:
    """Return this tab's workspace. `open_page` must have been called."""
    tab: Workspace = st.session_state["workspace"]
    return tab
