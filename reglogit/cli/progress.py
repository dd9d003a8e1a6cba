"""Progress on standard error."""

import contextlib
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from reglogit.cli.display import console, tell
from reglogit.compiled.cache import on_compiling
from reglogit.sampler.forecast import Forecast
from reglogit.sampler.simulation import Simulation

if TYPE_CHECKING:
    from reglogit.experiments.validation.tasks import Tasks

T = TypeVar("T")

_FRAME_SECONDS = 0.2
_LONG_RUN = 15.0  # seconds


def waiting(what: str, quiet: bool) -> contextlib.AbstractContextManager:
    aside = console(stderr=True)
    return aside.status(what) if aside.is_terminal and not quiet else contextlib.nullcontext()


def told_of_compiling(quiet: bool) -> contextlib.AbstractContextManager:
    line = "Compiling the sampler for this kind of run. That takes some seconds, and happens only once."
    return contextlib.nullcontext() if quiet else on_compiling(lambda: tell(line))


def sample(simulation: Simulation, quiet: bool) -> None:
    """Run to the end. Ctrl-C, or a request to terminate, raises KeyboardInterrupt between two sweeps."""
    aside = console(stderr=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TextColumn("{task.completed:,}/{task.total:,} sweeps"),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    bar = Progress(*columns, console=aside, disable=quiet or not aside.is_terminal)
    announced, forecast = 0, Forecast(simulation, aside.print, _LONG_RUN)
    with _held_signals() as stop, contextlib.nullcontext() if bar.disable else bar:
        task = bar.add_task("", total=simulation.sweeps_total, completed=simulation.sweeps_done)
        while not simulation.finished:
            if stop.is_set():
                raise KeyboardInterrupt
            simulation.advance_for(_FRAME_SECONDS)
            done, total, stage = simulation.sweeps_done, simulation.sweeps_total, simulation.fit.stage
            where = f"κ = {stage.kappa:g}" + ("" if stage.kept else ", burn-in")
            bar.update(task, description=where, completed=done, total=total)
            if not quiet:
                forecast.update()
            if bar.disable and not quiet and (tenths := 10 * done // total + 1) > announced:  # for a log file
                announced = tenths
                aside.print(f"{where}: {done:,} of {total:,} sweeps")


@contextlib.contextmanager
def _held_signals() -> Iterator[threading.Event]:
    """An interruption within a step could leave a state from which the run would not go on exactly."""
    stop = threading.Event()
    held = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()

    def note(number: int, _frame: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once

    before = {number: signal.signal(number, note) for number in held}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def refits(tasks: "Tasks[T]", what: str, arguments: Namespace, threads: int | None) -> T:
    """Run the fits of a validation, a comparison or a selection, here or on the cluster that was named."""
    from reglogit.experiments.cluster import on_cluster

    aside, quiet = console(stderr=True), getattr(arguments, "quiet", False)
    columns = (
        TextColumn(what),
        BarColumn(),
        TextColumn("{task.completed}/{task.total} fits"),
        TimeRemainingColumn(),
    )
    bar = Progress(*columns, console=aside, transient=True, disable=quiet or not aside.is_terminal)
    task = bar.add_task("", total=len(tasks))

    def done() -> None:
        bar.advance(task)
        if bar.disable and not quiet:  # for a log file
            aside.print(f"{what}: {round(tasks.progress * len(tasks))} of {len(tasks)} fits")

    with on_cluster(arguments.scheduler), contextlib.nullcontext() if bar.disable else bar:
        return tasks.finish(threads, done)
