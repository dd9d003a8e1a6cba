"""Everything that belongs to one browser tab: its data, settings, runs and workers."""

import functools
import uuid
from collections.abc import Callable, Hashable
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
EARLIER_RUNS = 12
EARLIER_NUMBERS = 100_000_000  # draws held by a tab's earlier runs; the newest is kept whatever its size

_SHARED_RUNS = Commons()


@dataclass(frozen=True, eq=False)
class TabRun:
    """A simulation, from before it is built until it is dropped, with where it came from."""

    number: int
    source: Source
    settings: Settings
    worker: "Worker[Simulation]"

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
        return f"Run {self.number}: " + ", ".join([*parts, settings.sampler, f"seed {settings.seed}"])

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

    def __init__(self, source: Source, settings: Settings, pace: str = "normal") -> None:
        self.pace = pace
        self.presenting = False
        self.visit = 0  # rises when a browser that has lost its own state comes back
        self.pages: dict[str, Any] = {}  # what pages keep in the session's state, for that browser
        self._owner = Owner()
        self.earlier: list[TabRun] = []  # newest first
        self.notices: list[str] = []  # warnings at the top of every page, until dismissed
        self.news: list[str] = []  # shown once, in passing
        self.identity = uuid.uuid4().hex
        self._workers: dict[str, tuple[Hashable, Worker[Any]]] = {}
        self._design: Design | InputError | None = None
        self.run = self._new_run(1, source, settings)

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
        self.use(self.source, changed_settings(self.settings, changes))

    def use(self, source: Source, settings: Settings, pace: str | None = None) -> None:
        self.pace = pace or self.pace
        if source is not self.source or settings != self.settings:
            self._replace(self._new_run(self._next_number(), source, settings))

    def reset(self) -> None:
        self._replace(self._new_run(self._next_number(), self.source, self.settings))

    def restore(self, run: TabRun) -> None:
        """Make an earlier run the current one again."""
        if run in self.earlier:
            self.earlier.remove(run)
            self._replace(run)

    def adopt(self, simulation: "Simulation", name: str, frame: Any = None) -> None:
        """Make a simulation from elsewhere, such as a saved file, the current run."""
        source = Source(name, frame, saved=(simulation.fit.design, simulation.settings))
        worker = Worker(lambda: simulation, self.pace, owner=self._owner)
        worker.job = simulation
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
        return links.write(self.source, self.settings, self.pace, self.presenting)

    def _next_number(self) -> int:
        begun = [run.number for run in (self.run, *self.earlier) if run.worker.sweeps_done]
        return max(begun, default=0) + 1

    def _new_run(self, number: int, source: Source, settings: Settings) -> TabRun:
        build, shared = functools.partial(build_simulation, source, settings), None
        if source.key:
            shared = _SHARED_RUNS.get((source.key, settings), lambda: SharedRun(build))
        make = cast("Callable[[], Simulation]", shared.follow) if shared else build
        return TabRun(number, source, settings, Worker(make, self.pace, owner=self._owner, work=shared))

    def _replace(self, run: TabRun) -> None:
        old, self.run, self._design = self.run, run, None
        old.worker.pause()
        if not old.worker.sweeps_done:
            return
        self.earlier.insert(0, old)
        changed = [name for name in FIELDS if getattr(old.settings, name) != getattr(run.settings, name)]
        cause = "The settings changed. " if changed and old.source is run.source else ""
        self.news.append(f"{cause}Run {old.number} is kept under Earlier runs.")
        room = min(EARLIER_NUMBERS, limits.STORED_NUMBERS)
        while len(self.earlier) > 1 and (
            len(self.earlier) > EARLIER_RUNS or sum(r.numbers_held for r in self.earlier) > room
        ):
            self.notices.append(f"The oldest run was dropped to make room ({self.earlier.pop().label}).")


def changed_settings(settings: Settings, changes: dict[str, Any]) -> Settings:
    """A scale d at its recommended value stays recommended, since that value depends on α and on ν."""
    changed = settings.replace(**changes)
    if "nu_scale" in changes or settings.nu_scale != recommended.nu_scale(settings):
        return changed
    # The default can equal a recommended value by chance, and someone who never asked must keep it.
    if settings.nu_scale == FIELDS["nu_scale"].default and not settings.until_converged:
        return changed
    return changed.replace(nu_scale=recommended.nu_scale(changed), adapt_prior=changed.adapt_prior)


def build_simulation(source: Source, settings: Settings) -> "ConvergingSimulation":
    """Compile just what these settings need. Importing Numba alone would hold up the first page."""
    from reglogit.converging import ConvergingSimulation

    return ConvergingSimulation(source.design(settings), settings)


def workspace() -> Workspace:
    """Return this tab's workspace. `open_page` must have been called."""
    tab: Workspace = st.session_state["workspace"]
    return tab
