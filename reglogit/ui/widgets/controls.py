"""The control bar and the live region, for any job that a worker drives."""

import math
import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from reglogit.plots.theme import kappa_label
from reglogit.settings import MAX_KAPPA, MIN_KAPPA
from reglogit.ui.jobs.job import J, Job, Sampling
from reglogit.ui.jobs.worker import PACES, Worker
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import workspace
from reglogit.ui.widgets import fields
from reglogit.ui.widgets.ticker import in_this_crowd, ticker
from reglogit.wording import duration

FRAME = 0.2  # seconds between frames
_ECHO = 0.6  # seconds within which a second click is taken for the same one
_MOMENT = 0.2  # seconds to wait for a step or a pause, so that the very next picture shows it
_EDIT = 1.0  # seconds to wait for a change of course, so that the link and the sidebar describe it
_KEYS = {"Start": "S", "Pause": "P", "1 sweep": "N"}
_PACE_NAMES = {"slow-motion": "Slow motion", "normal": "Normal pace", "full": "Full speed"}


def controls(
    worker: Worker[Any],
    reset: Callable[[], object] | None = None,
    *,
    steps: bool = True,
    next_kappa: bool = True,
    seed: bool = True,
    pace: bool = True,
    more: Callable[[], Any] = lambda: None,
) -> Any:
    """Show the buttons that can act now, in one row, at most once on a page.

    A click can arrive twice, so none of them toggles. `reset` defaults to dropping the worker.
    `next_kappa` needs a job with `next_stage()`. `more()` adds the page's own buttons, and its result
    is returned.
    """
    tab, job, playing = workspace(), worker.job, worker.playing
    over = job is not None and job.finished and not worker.busy
    seed = seed and not tab.exploring  # There it is among the settings.
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="controls"):
        if playing:
            _button("Pause", "pause", _awaited(worker, worker.pause))
        elif not over:
            _button("Start", "play_arrow", lambda: _start(worker), type="primary")
            if steps:
                _button("1 sweep", None, _awaited(worker, worker.step))
                _button("n sweeps", None, lambda: worker.step(st.session_state["sweeps"]))
                _number("Number of sweeps n", "sweeps", 1, 10**6, 100)
        elif isinstance(job, Sampling):
            _extend(worker)
        if next_kappa and not over and (worker.sweeps_done or playing) and _has_next_stage(job):
            _button("Next κ", "skip_next", _errand(worker, lambda job: job.next_stage()))
        if playing or worker.state not in ("ready", "preparing"):
            _button("Reset", "replay", reset or (lambda: tab.drop(worker)))
        chosen = more()
        st.space("stretch")
        if seed:
            with st.container(
                horizontal=True, vertical_alignment="center", gap="xsmall", width="content", wrap=False
            ):
                st.markdown("Seed", width="content")
                fields.setting("seed", width=64, label_visibility="collapsed", quiet=True)
        if pace:
            _pace(worker)
    if seed:
        with st.container(key="seed-refusal"):
            fields.refusal("seed")
    return chosen


def _has_next_stage(job: Job | None) -> bool:
    if not isinstance(job, Sampling):
        return job is not None
    fit = job.fit
    return len(fit.stages) < len(fit.kappas) or fit.settings.tolerance is not None


def _start(worker: Worker[Any]) -> None:
    worker.start()
    worker.settle(_MOMENT)


def live(
    worker: Worker[J],
    draw: Callable[[J | None], object],
    key: str = "run",
    pending: Callable[[], bool] = lambda: False,
    remark: Callable[[], str] = lambda: "",
    every: float = FRAME,
    where: str | None = None,
) -> None:
    """Redraw the progress and `draw(job)` while the worker is busy. The job is None until it is built.

    The whole page runs again when the worker stops, so what is slow belongs after this call,
    under `if not worker.busy`. Frames also go on while `pending()` holds.
    `remark()` is Markdown for the end of the progress line. `every` is the seconds between frames,
    which grow with the number of tabs that want frames. `where` is as in `progress`.
    """

    def activity() -> tuple[bool, ...]:
        busy = worker.busy
        return worker.playing, busy, busy or pending(), busy and worker.job is None

    before = activity()

    @st.fragment
    def frame() -> None:
        if activity() != before:
            st.rerun()
        progress(worker, remark(), where)
        with st.container(gap="xsmall"):
            draw(worker.job)
        if not any(before) and any(activity()):  # a button within has started it, and no frame is due
            st.rerun()
        ticker(key, in_this_crowd(every) if any(before) else None)

    with st.container(key=f"live-{key}"):  # outside the fragment, which sends all that it holds each time
        frame()


def progress(worker: Worker[J], remark: str = "", where: str | None = None) -> None:
    """Show the state and a bar. `where` replaces the stage and the count, for a page that has its own."""
    job = worker.job
    share = min(job.sweeps_done / max(job.sweeps_total, 1), 1.0) if job is not None else 0.0
    st.progress(1.0 if worker.state == "finished" else share, text=f"{_status(worker, where)} {remark}")
    if worker.error:
        message(worker.error, "error")


def _status(worker: Worker[J], where: str | None) -> str:
    job, state = worker.job, worker.state
    if state == "waiting":
        return (
            f"**Waiting** · the server runs {worker.queue.places} at a time, and you are number "
            f"{worker.queue.ahead_of(worker)} in the queue. Your run starts by itself."
        )
    if state == "preparing":
        then = "Your run starts by itself." if worker.playing else "You can press Start already."
        return f"**Preparing** · compiling the sampler, which is slow only the first time. {then}"
    if state == "ready":
        return " · ".join(filter(None, ["**Ready**", where, "press Start"]))
    parts = [f"**{'Stopped' if state == 'failed' else state.capitalize()}**"]
    if where is not None:
        parts.append(where)
    elif job is not None and worker.sweeps_done:
        parts += [] if state == "finished" else _whereabouts(job)
        total = "" if state == "finished" else f" of {job.sweeps_total:,}"
        parts.append(f"{job.sweeps_done:,}{total} {'sweeps' if isinstance(job, Sampling) else job.unit}")
    if state == "running" and (left := worker.seconds_left) is not None:
        parts.append(f"{duration(left)} left")
    return " · ".join(parts)


def _whereabouts(job: Job) -> list[str]:
    if not isinstance(job, Sampling):
        return [literal(job.status)] if job.status else []
    stages = list(job.fit.stages)
    phase = "sampling" if stages[-1].kept else "burn-in"
    return [f"stage {len(stages)} of {len(job.fit.kappas)}, {kappa_label(stages[-1].kappa)}", phase]


def _button(label: str, icon: str | None, action: Callable[[], Any], **options: Any) -> None:
    icon = icon and f":material/{icon}:"
    st.button(label, key=f"control-{label}", icon=icon, on_click=action, shortcut=_KEYS.get(label), **options)


def _awaited(worker: Worker[Any], action: Callable[[], object]) -> Callable[[], None]:
    def clicked() -> None:
        action()
        worker.wait(_MOMENT)

    return clicked


def _number(label: str, key: str, low: Any, high: Any, value: Any, **options: Any) -> Any:
    options |= {"width": 68, "label_visibility": "collapsed", "persist_state": "session"}
    return st.number_input(label, low, high, value, key=key, **options)


def _extend(worker: Worker[Sampling]) -> None:
    """A finished simulation can go on, to another κ or to more draws."""
    fit = worker.built.fit
    key = f"added-kappa-{fit.kappas[-1]}"
    add_draws = _errand(worker, lambda job, draws: job.add_draws(draws), "added-draws", then_start=True)
    _button("More draws", None, add_draws)
    _number("Number of draws to add", "added-draws", 1, 10**7, 1000)
    if fit.kappas[-1] < MAX_KAPPA and not fields.why_not(fit.settings, kappa=(*fit.kappas, 2)):
        add_stage = _errand(worker, lambda job, kappa: job.add_stage(kappa), key, then_start=True)
        _button("Go on to κ", None, add_stage)
        higher = min(5.0 * fit.kappas[-1], MAX_KAPPA)
        _number("κ of the stage to add", key, MIN_KAPPA, MAX_KAPPA, higher, format="%g")


def _errand(
    worker: Worker[Any], change: Callable[..., object], *keys: str, then_start: bool = False
) -> Callable[[], None]:
    """Return a callback that does `change(job, *those widgets' values)` once, even for a double click."""

    def clicked() -> None:
        now, values = time.monotonic(), [st.session_state[key] for key in keys]
        if now - st.session_state.get("errand-at", -math.inf) > _ECHO:
            worker.do(lambda job: change(job, *values), then_start)
            worker.settle(_EDIT)
        st.session_state["errand-at"] = now

    return clicked


def _pace(worker: Worker[Any]) -> None:
    tab = workspace()
    worker.pace = tab.pace
    fields.bound(
        st.selectbox,
        "pace",
        tab.pace,
        lambda pace: setattr(tab, "pace", pace),
        label="Pace",
        options=list(PACES),
        format_func=lambda pace: _PACE_NAMES.get(pace, f"{pace.capitalize()} pace"),
        label_visibility="collapsed",
        filter_mode=None,
        width=136,
    )
