"""The Learn page's lessons as recordings. `knobs` has a value for each of that page's settings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from reglogit.data.design.design import Design
from reglogit.experiments.lessons import course, findings
from reglogit.experiments.lessons.closeup import CloseUp
from reglogit.experiments.lessons.lesson import Lesson
from reglogit.experiments.lessons.mixture import Mixture, cut_target
from reglogit.experiments.lessons.problem import candidates, cut_out
from reglogit.experiments.lessons.target import Target, posterior, surface
from reglogit.experiments.lessons.walk import Walk
from reglogit.plots.learn import lambda_step
from reglogit.plots.learn.walk import walk_figure
from reglogit.replay.page import Recording
from reglogit.replay.slides import Slide, slideshow

_SLIDES, _STEPS = 40, 10


def lesson_recording(design: Design, knobs: Mapping[str, Any], by_step: bool = False) -> Recording:
    """With `by_step`, the Gibbs sweep begins one step at a time."""
    first, second = candidates(design)[:2]
    problem = cut_out(design, (first, second), knobs["rows"])
    target = Target(problem, knobs["kappa"], knobs["alpha"], knobs["nu"], knobs["sample_nu"])
    about = f"{len(problem.y)} observations of {problem.event} against the rest, on {first} and {second}."
    if knobs["lesson"] == "lambda":
        return slideshow(_closeup(target, knobs), 2, about, "β is held at the posterior's peak.")
    if knobs["lesson"] == "mixture":
        return slideshow(_mixture(target, knobs["terms"]), 3, about, "The sampler itself cuts nothing off.")
    return slideshow(_walk(target, knobs, by_step), 1, about, "The contours come from quadrature.")


def _walk(target: Target, knobs: Mapping[str, Any], by_step: bool) -> Iterator[Slide]:
    walk, exact = Walk(target, knobs["representation"], knobs["sampler"]), surface(target)
    captions = course.captions(target, walk.cdf, knobs["sampler"])
    peak, sd = (" and ".join(f"{value:.3g}" for value in pair) for pair in (exact.peak, exact.sd))
    facts = f"The exact peak is at {peak}, and the standard deviations are {sd}."

    def slide(label: str, text: str) -> Slide:
        return Slide(label, text, {"walk": walk_figure(exact, walk, knobs["zoom"])})

    for step in range(1, _STEPS * by_step + 1):
        walk.step()
        yield slide(f"Step {step}", captions[list(walk.moments)[-1]].title.replace("**", "") + ".")
    for label in _stops(walk):
        yield slide(label, f"{facts} {findings.about_walk(walk).text}")


def _closeup(target: Target, knobs: Mapping[str, Any]) -> Iterator[Slide]:
    mu = np.sort(target.problem.mu(posterior(target).peak))
    given = knobs["lambda_kappa"], knobs["representation"] == "cdf", float(mu[len(mu) // 2])
    closeup = CloseUp(*given)
    for label in _stops(closeup):
        figures = {
            sampler: lambda_step.closeup_figure(closeup.chains[sampler].updates, *given, title)
            for sampler, title in {"mh": "Metropolis–Hastings", "slice": "Slice"}.items()
        }
        yield Slide(label, findings.about_closeup(closeup).text, figures)


def _mixture(target: Target, terms: int) -> Iterator[Slide]:
    mixture = Mixture(target.kappa)
    still = {
        "loss": lambda_step.loss_figure(target.kappa, terms),
        "bias": lambda_step.bias_figure(surface(target), surface(cut_target(target, terms))),
    }
    for label in _stops(mixture):
        figures = {"mixture": lambda_step.mixture_figure(mixture.curves, target.kappa, terms), **still}
        yield Slide(label, findings.about_mixture(mixture, target, terms).text, figures)


def _stops(lesson: Lesson) -> Iterator[str]:
    """Advances it by one sweep at first, and then ever faster."""
    for done in np.unique(np.geomspace(lesson.completed + 1, lesson.sweeps_total, _SLIDES).round()):
        lesson.advance_for(limit=int(done) - lesson.completed)
        yield f"{lesson.completed:,} of {lesson.sweeps_total:,} {lesson.unit}"
