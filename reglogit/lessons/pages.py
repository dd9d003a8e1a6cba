"""The lessons as web pages. Each file holds the whole course and its data, and opens at its own lesson."""

import html
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reglogit import __version__
from reglogit.data.design.design import Design
from reglogit.lessons.data import lesson_data
from reglogit.replay.scripts import bundle

FOLDER = Path(__file__).with_name("js")
EXERCISES = 6
_OFFLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; worker-src blob:; "
    "img-src data:"
)


@dataclass(frozen=True)
class Lesson:
    """What an index says of a lesson. The lesson itself is in `js/course/`."""

    key: str
    title: str
    sentence: str

    @property
    def file(self) -> str:
        return f"lesson-{self.key}.html"


LESSONS = (
    Lesson("model", "The data and the model", "Likelihood × prior = posterior, and why the lasso selects."),
    Lesson("metropolis", "Why sample?", "Tune a random walk, and race it against HMC."),
    Lesson("mixture", "A mixture of normals", "The paper's key idea: normal curves average to the logistic."),
    Lesson("sweep", "The Gibbs sweep", "Draw each unknown in turn, with nothing to tune."),
    Lesson("lambda", "One λ, close up", "Metropolis–Hastings against the slice step, and why both fail."),
    Lesson("annealing", "Annealing", "Drag κ while the chain runs, and see the cloud close in."),
    Lesson("trust", "Can you trust it?", "Burn-in, ESS, R-hat, and a chain that lies."),
)


def course(data: dict[str, Any], seed: int = 1) -> dict[str, Any]:
    """Return all that `Course` in `js/page/course.js` needs besides its own script."""
    style = (FOLDER / "page/course.css").read_text(encoding="utf-8")
    return {"data": data, "seed": seed, "style": style, "worker": bundle(FOLDER / "worker.js")}


def lesson_page(data: dict[str, Any], link: str = "", home: str | None = None, seed: int = 1) -> str:
    """Return one file that opens at this link, such as "learn_lesson=sweep". `home` is an index's address."""
    given = json.dumps(course(data, seed) | {"link": link, "home": home}, allow_nan=False, ensure_ascii=False)
    given = given.replace("<", "\\u003c")
    title = next((lesson.title for lesson in LESSONS if link == f"learn_lesson={lesson.key}"), "Lessons")
    return f"""<!doctype html><html lang="en-GB"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_OFFLINE}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="made with reglogit {__version__}">
<title>{html.escape(title)} · reglogit</title><link rel="icon" href="data:,">
<style>{(FOLDER / "page/standalone.css").read_text(encoding="utf-8")}</style>
<main><noscript>The lessons need JavaScript.</noscript></main>
<script type="application/json" id="course">{given}</script>
<script type="module">{bundle(FOLDER / "page/standalone.js")}</script></html>
"""


def lesson_files(
    design: Design, source: str, response: str | None = None, home: str | None = "index.html"
) -> dict[str, str]:
    """Return each file's text by its name: the lessons, the exercises and their list, and the glossary."""
    links = {lesson.file: f"learn_lesson={lesson.key}" for lesson in LESSONS}
    links |= {f"exercise-{number}.html": f"learn_exercise={number}" for number in range(1, EXERCISES + 1)}
    links |= {f"{name}.html": f"learn_lesson={name}" for name in ("exercises", "glossary")}
    data = lesson_data(design, source, response)
    return {name: lesson_page(data, link, home) for name, link in links.items()}
