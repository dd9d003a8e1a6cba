"""The layout of the Learn page's three lessons, its exercises and its glossary."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.lessons import course, findings
from reglogit.experiments.lessons.closeup import CloseUp
from reglogit.experiments.lessons.lesson import MOST_SWEEPS, Lesson
from reglogit.experiments.lessons.mixture import Mixture, cut_target
from reglogit.experiments.lessons.problem import cut_out
from reglogit.experiments.lessons.target import Target, posterior, surface
from reglogit.experiments.lessons.walk import Walk
from reglogit.plots.learn import lambda_step, steps
from reglogit.plots.learn import walk as learn_walk
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.learn.knobs import Knobs
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.controls import controls, live

L = TypeVar("L", bound=Lesson)

_MOMENT = 0.5  # seconds to wait for a quick errand, so that its result is in the very next picture
_STYLE = """<style>
[class*="st-key-step-"] { border-left: 4px solid rgba(135,145,158,0.25); padding: 4px 0 4px 12px; }
[class*="st-key-step-"]:has(.stMarkdownBadge) { border-color: #e69f00; background: rgba(230,159,0,0.09); }
[class*="st-key-step-"] p { font-size: 0.92rem; line-height: 1.6rem; }
[class*="st-key-step-"] .katex { font-size: 1.08em; }
[class*="st-key-step-"] [data-testid="stMarkdownContainer"] { margin-bottom: 0; }
[class*="st-key-step-"] [data-testid="stMarkdownContainer"] p { margin-bottom: 0; }
</style>"""


def sweep_lesson(tab: Workspace, knobs: Knobs) -> None:
    with st.sidebar:
        _prior_knobs(knobs)
        knobs.choice("representation")
        knobs.choice("sampler")
        knobs.toggle("zoom")
    target, row = _target(tab, knobs, with_row=True)
    given = (target, knobs["representation"], knobs["sampler"], tab.settings.seed)
    exact = surface(target)
    captions = course.captions(target, knobs["representation"] == "cdf", knobs["sampler"])
    st.html(_STYLE)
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

    def draw(walk: Walk | None) -> None:
        left, right = st.columns([4, 6])
        with left:
            chart(learn_walk.walk_figure(exact, walk, knobs["zoom"]), "learn-walk")
        with right.container(gap="xxsmall"):
            for symbol, caption in captions.items():
                _step(walk, symbol, caption, row)
        if walk:
            _conclude(worker, findings.about_walk(walk))

    live(worker, draw, "learn")
    peak, sd = (" and ".join(f"{value:.3g}" for value in pair) for pair in (exact.peak, exact.sd))
    st.caption(
        f"The exact peak is at {peak}, and the standard deviations are {sd}. "
        f"{_about_data(tab, target)} λ and z are shown for one row, whose log odds are μ = y (x′β + c)."
    )


def _step(walk: Walk | None, symbol: str, caption: course.Caption, row: int) -> None:
    moments = walk.moments if walk else {}
    moment, latest = moments.get(symbol), list(moments.values())[-1:]
    badge = " :orange-badge[now]" if latest and latest[0] is moment and walk and walk.stepping else ""
    lines = [caption.title + badge, caption.formula and f"${caption.formula}$", f":gray[{caption.meaning}]"]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"step-{symbol}"):
        st.markdown("  \n".join(filter(None, lines)), width="stretch")
        draws = walk.drawn(moment, row) if walk and moment else []
        svg = steps.conditional_svg(draws, symbol, bool(moment and moment.sweep == latest[0].sweep))
        _picture()(key=f"draw-{symbol}", data=svg, width=steps.WIDTH, height=steps.HEIGHT)


@functools.cache
def _picture() -> Any:
    """Shows SVG, which must hold none of the user's text. `st.html` would strip it."""
    script = "export default ({ data, parentElement }) => { parentElement.innerHTML = data; }"
    return st.components.v2.component("reglogit_picture", js=script, isolate_styles=False)


def lambda_lesson(tab: Workspace, knobs: Knobs) -> None:
    with st.sidebar:
        knobs.slider("lambda_kappa")
        knobs.choice("representation")
        knobs.choice("row")
    target, row = _target(tab, knobs)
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

    def draw(closeup: CloseUp | None) -> None:
        titles = {"mh": "Metropolis–Hastings", "slice": "Slice"}
        for column, (sampler, title) in zip(st.columns(2), titles.items(), strict=True):
            with column:
                updates = closeup.chains[sampler].updates[:] if closeup else []
                chart(lambda_step.closeup_figure(updates, *given, title), f"learn-{sampler}")
        if closeup and closeup.completed:
            _conclude(worker, findings.about_closeup(closeup))

    live(worker, draw, "learn")
    st.caption(
        f"β is held at the posterior's peak, where this row has μ = {mu:.2f}. A sweep is one update here; "
        "in a full run MH makes κ of them for each row. Densities are of log λ. " + _about_data(tab, target)
    )


def mixture_lesson(tab: Workspace, knobs: Knobs) -> None:
    with st.sidebar:
        knobs.slider("terms")
        _prior_knobs(knobs)
    target, terms, seed = _target(tab, knobs)[0], knobs["terms"], tab.settings.seed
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

    def draw(mixture: Mixture | None) -> None:
        left, right = st.columns([6, 5])
        with left:
            curves = mixture.curves[:] if mixture else []
            chart(lambda_step.mixture_figure(curves, target.kappa, terms), "learn-mixture")
        with right.container(gap="xsmall"):
            chart(loss, "learn-loss")
            chart(bias, "learn-bias")
        _conclude(worker, findings.about_mixture(mixture, target, terms))

    live(worker, draw, "learn")
    st.caption(
        "The dashed lines are exact, for the cdf representation. The sampler itself cuts nothing off. "
        + _about_data(tab, target)
    )


def exercises(tab: Workspace, knobs: Knobs) -> None:
    st.markdown("To set one for a class, open it and share the address, which carries its settings.")
    for first in range(0, len(course.EXERCISES), 2):
        for number, column in enumerate(st.columns(2, border=True), first + 1):
            exercise = course.EXERCISES[number - 1]
            column.markdown(f"#### {number}. {exercise.title}\n{exercise.task}")
            column.button("Open", key=f"exercise-{number}", on_click=knobs.set_exercise, args=(number,))


def glossary(tab: Workspace, knobs: Knobs) -> None:
    entries = [f"**{term}**  \n{meaning}" for term, meaning in course.GLOSSARY.items()]
    half = (len(entries) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (entries[:half], entries[half:]), strict=True):
        column.markdown("\n\n".join(part))


def _prior_knobs(knobs: Knobs) -> None:
    for name in ("kappa", "alpha", "nu"):
        knobs.slider(name)
    knobs.toggle("sample_nu")


def _target(tab: Workspace, knobs: Knobs, with_row: bool = False) -> tuple[Target, int]:
    """Shows the knobs that choose the data. Returns the target, and the row to watch."""
    with st.sidebar.expander("Data and coefficients"):
        knobs.menu("x")
        knobs.menu("y")
        knobs.slider("rows")
        if with_row:
            knobs.choice("row")
        page_link("data", "Use your own data")
    st.sidebar.caption("A new target starts the lesson's run again.")
    try:
        problem = cut_out(tab.design, (knobs["x"], knobs["y"]), knobs["rows"])
    except InputError as error:
        message(f"{error} Both are under Data and coefficients, in the sidebar.", "error")
        st.stop()
    target = Target(problem, knobs["kappa"], knobs["alpha"], knobs["nu"], knobs["sample_nu"])
    by_fit = np.argsort(problem.mu(posterior(target).peak))
    place = {"worst": 0, "median": len(by_fit) // 2, "best": -1}[knobs["row"]]
    return target, int(by_fit[place])


def _about_data(tab: Workspace, target: Target) -> str:
    problem = target.problem
    held = f", with the intercept held at c = {problem.offset:.2f}" if problem.penalised.all() else " (c = 0)"
    return literal(
        f"Data: {tab.source.name}, {len(problem.y)} observations of {problem.event} against the rest, "
        f"standardised{held}."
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
    worker = tab.worker(name, build, inputs)
    if tab.outdated(name, inputs):
        plays_on = worker.playing or worker.state == "finished"
        tab.drop(worker)
        worker = tab.worker(name, build, inputs)
        worker.pace = tab.pace
        if plays_on:
            worker.start()
    if worker.job is None:
        worker.prepare()
        worker.wait(_MOMENT / 5 if worker.playing else _MOMENT)
    return worker


def _errand(worker: Worker[L], errand: Callable[[L], object]) -> None:
    worker.do(errand)
    worker.wait(_MOMENT)


def _conclude(worker: Worker[L], finding: findings.Finding) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width="stretch"):
            message(finding.text, finding.kind)
        more = worker.state == "finished" and worker.sweeps_done < MOST_SWEEPS
        if more and st.button("Draw more", icon=":material/add:"):
            worker.do(Lesson.lengthen, then_start=True)
