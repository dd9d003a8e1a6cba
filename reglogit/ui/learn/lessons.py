"""The layout of the Learn page's three lessons."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from reglogit.experiments.lessons import course, findings
from reglogit.experiments.lessons.closeup import CloseUp
from reglogit.experiments.lessons.lesson import MOST_SWEEPS, Lesson
from reglogit.experiments.lessons.mixture import Mixture, cut_target
from reglogit.experiments.lessons.target import posterior, surface
from reglogit.experiments.lessons.walk import Walk
from reglogit.plots.learn import lambda_step
from reglogit.plots.learn import walk as learn_walk
from reglogit.plots.theme import Figure
from reglogit.ui.jobs.shared import Memo
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.learn import steps
from reglogit.ui.learn.data import about_data, choose_target, own_model, prior_knobs
from reglogit.ui.learn.knobs import Knobs
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart, chart_row
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.runs import live_in_a_crowd

L = TypeVar("L", bound=Lesson)

_MOMENT = 0.5  # seconds to wait for a quick errand, so that its result is in the very next picture
_HEIGHT = 400  # of the pictures, so that they fit on a projector
_LESSONS = object()  # they cost so little that they all share one place in the queue
_PICTURES = Memo(200)


def sweep_lesson(tab: Workspace, knobs: Knobs) -> None:
    with knobs.panel:
        prior_knobs(knobs)
        knobs.choice("representation")
        knobs.choice("sampler")
        knobs.toggle("zoom")
    target, row = choose_target(tab, knobs, with_row=True)
    given = (target, knobs["representation"], knobs["sampler"], tab.settings.seed)
    exact = surface(target)
    captions = course.captions(target, knobs["representation"] == "cdf", knobs["sampler"])
    st.html(steps.STYLE)
    _opening(knobs, "Each step draws one unknown given the others. Take them one at a time, or press Start.")
    worker = _worker(tab, "sweep", lambda: Walk(*given), given)
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Next step",
            icon=":material/step:",
            disabled=worker.playing or worker.state == "finished",
            on_click=_errand,
            args=(worker, Walk.step),
        )
        controls(worker, next_kappa=False)

    def work(walk: Walk | None) -> tuple[Figure, list[steps.Step], findings.Finding | None]:
        figure = learn_walk.walk_figure(exact, walk, knobs["zoom"])
        return figure, steps.describe(walk, captions, row), findings.about_walk(walk) if walk else None

    def draw(figure: Figure, described: list[steps.Step], finding: findings.Finding | None) -> None:
        left, right = st.columns([4, 6])
        with left:
            chart(figure, "learn-walk", _HEIGHT)
        with right.container(gap="xxsmall", key="steps"):
            for step in described:
                steps.show(step)
        _conclude(worker, finding)

    _play(tab, worker, (given, row, knobs["zoom"]), work, draw)
    peak, sd = (" and ".join(f"{value:.3g}" for value in pair) for pair in (exact.peak, exact.sd))
    st.caption(
        f"The exact peak is at {peak}, and the standard deviations are {sd}. "
        f"{about_data(tab, target)} λ and z are shown for one row, whose log odds are μ = y (x′β + c)."
    )


def lambda_lesson(tab: Workspace, knobs: Knobs) -> None:
    with knobs.panel:
        knobs.slider("lambda_kappa")
        knobs.choice("representation")
        knobs.choice("row")
    target, row = choose_target(tab, knobs)
    mu = float(target.problem.mu(posterior(target).peak)[row])
    given, seed = (knobs["lambda_kappa"], knobs["representation"] == "cdf", mu), tab.settings.seed
    _opening(
        knobs,
        "λ's target is its Polya prior times a weight. Both steps propose from the prior, and accept what "
        "beats a random level under the old λ's weight. After a miss, MH stays put and the slice step "
        "tries again.",
    )
    worker = _worker(tab, "lambda", lambda: CloseUp(*given, seed), (given, seed))
    controls(worker, next_kappa=False)

    titles = {"mh": "Metropolis–Hastings", "slice": "Slice"}

    def work(closeup: CloseUp | None) -> tuple[dict[str, Figure], findings.Finding | None]:
        figures = {
            f"learn-{name}": lambda_step.closeup_figure(
                closeup.chains[name].updates[:] if closeup else [], *given, title
            )
            for name, title in titles.items()
        }
        return figures, findings.about_closeup(closeup) if closeup and closeup.completed else None

    def draw(figures: dict[str, Figure], finding: findings.Finding | None) -> None:
        chart_row(figures, _HEIGHT)
        _conclude(worker, finding)

    _play(tab, worker, (given, seed), work, draw)
    st.caption(
        f"β is held at the posterior's peak, where this row has μ = {mu:.2f}. A sweep is one update here; "
        "in a full run MH makes κ of them for each row. Densities are of log λ. " + about_data(tab, target)
    )


def mixture_lesson(tab: Workspace, knobs: Knobs) -> None:
    with knobs.panel:
        knobs.slider("terms")
        prior_knobs(knobs)
    target, terms, seed = choose_target(tab, knobs)[0], knobs["terms"], tab.settings.seed
    _opening(
        knobs,
        r"$(1+e^{-\mu})^{-\kappa}=\mathrm E\,\Phi\big((\mu+\theta\lambda)/\sqrt\lambda\big)$, where "
        r"$\lambda=\sum_{j=0}^\infty 2\,\varepsilon_j/((1+j)(\kappa+j))$, "
        r"$\varepsilon_j\sim\text{Exp}(1)$ and $\theta=(1-\kappa)/2$. A sweep adds one λ.",
    )
    worker = _worker(tab, "mixture", lambda: Mixture(target.kappa, seed), (target.kappa, seed))
    controls(worker, next_kappa=False)
    loss = lambda_step.loss_figure(target.kappa, terms)
    bias = lambda_step.bias_figure(surface(target), surface(cut_target(target, terms)))

    def work(mixture: Mixture | None) -> tuple[Figure, findings.Finding]:
        figure = lambda_step.mixture_figure(mixture.curves[:] if mixture else [], target.kappa, terms)
        return figure, findings.about_mixture(mixture, target, terms)

    def draw(figure: Figure, finding: findings.Finding) -> None:
        left, middle, right = st.columns([6, 4, 4])
        with left:
            chart(figure, "learn-mixture", _HEIGHT)
        with middle:
            chart(loss, "learn-loss", _HEIGHT)
        with right:
            chart(bias, "learn-bias", _HEIGHT)
        _conclude(worker, finding)

    _play(tab, worker, (target, terms, seed), work, draw)
    st.caption(
        "The dashed lines are exact, for the cdf representation. The sampler itself cuts nothing off. "
        + about_data(tab, target)
    )


def _opening(knobs: Knobs, sentence: str) -> None:
    if not (number := knobs["exercise"]):
        st.markdown(sentence)
        return
    exercise = course.EXERCISES[number - 1]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**Exercise {number}.** {exercise.task}", width="stretch")
        st.popover("Answer").markdown(exercise.answer)
        st.button("Close", type="tertiary", icon=":material/close:", on_click=knobs.leave_exercise)


def _worker(tab: Workspace, name: str, build: Callable[[], L], inputs: Hashable) -> Worker[L]:
    """A run that has been started follows the knobs: it begins again on the new target, and plays on."""
    name = f"learn-{name}"
    worker = tab.worker(name, build, inputs, _LESSONS)
    if tab.outdated(name, inputs):
        plays_on = worker.playing or worker.state == "finished"
        tab.drop(worker)
        worker = tab.worker(name, build, inputs, _LESSONS)
        worker.pace = tab.pace
        if plays_on:
            worker.start()
    if worker.job is None:
        worker.prepare()
        worker.wait(_MOMENT / 5 if worker.playing else _MOMENT)
    return worker


def _play(
    tab: Workspace,
    worker: Worker[L],
    inputs: Hashable,
    work: Callable[[L | None], tuple[Any, ...]],
    draw: Callable[..., None],
) -> None:
    """A class on the same target and seed has the same chain, so each picture is worked out once."""
    every = QUEUE.frame_seconds

    def frame(lesson: L | None) -> None:
        moving = worker.playing
        if tab.source.key and lesson is not None and (moving or lesson.finished):
            key = inputs, worker.place(every), moving, lesson.sweeps_total
            draw(*_PICTURES.get(key, lambda: work(lesson)))
        else:
            draw(*work(lesson))

    own_model(tab)
    live_in_a_crowd(worker, frame, every, "learn")


def _errand(worker: Worker[L], errand: Callable[[L], object]) -> None:
    worker.do(errand)
    worker.wait(_MOMENT)


def _conclude(worker: Worker[L], finding: findings.Finding | None) -> None:
    if finding is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width="stretch"):
            message(finding.text, finding.kind)
        more = worker.state == "finished" and worker.sweeps_done < MOST_SWEEPS
        if more and st.button("Draw more", icon=":material/add:"):
            worker.do(Lesson.lengthen, then_start=True)
            st.rerun()
