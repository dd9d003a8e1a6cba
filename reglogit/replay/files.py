"""A run as one HTML file. It holds thinned draws and names, and none of the data's rows."""

import base64
from typing import TYPE_CHECKING

from reglogit.errors import InputError
from reglogit.plots.digest import find_marks, ranking
from reglogit.replay.choice import ChartChoice
from reglogit.replay.feed import Feed
from reglogit.replay.page import Recording
from reglogit.replay.tape import Tape
from reglogit.results.cautions import cautions
from reglogit.results.summary import reading, recipe

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

EXPLANATION = (
    "A box holds the middle half of the draws and its whiskers 95% of them; it is hollow during burn-in. "
    "The MAP is the penalised optimum and the MLE the unpenalised one. Only the spread at κ = 1 is "
    "uncertainty: above it, the draws are a way to find the mode. Drag to zoom, and double-click to go back."
)


def run_replay(fit: "Fit", title: str = "reglogit run", choice: ChartChoice | None = None) -> str:
    return run_recording(fit, choice, title).html(title)


def run_recording(fit: "Fit", choice: ChartChoice | None = None, title: str = "") -> Recording:
    first = next((stage for stage in fit.stages if stage.done), None)
    if first is None:
        raise InputError("The run has made no sweep yet, so there is nothing to replay.")
    marks = find_marks(fit)
    tape = Tape((choice or ChartChoice()).completed(fit, ranking(fit, first, marks)))
    for moment in tape.unread(fit, latest=True):
        tape.read(fit, moment)
    data = base64.b64encode(Feed(tape, title).update(fit, marks)).decode()
    unfinished = (
        "" if fit.finished else f" It stopped after {fit.sweeps_done:,} of {fit.sweeps_total:,} sweeps."
    )
    return Recording("run", data, recipe(fit) + unfinished, f"{reading(fit)} {EXPLANATION}", cautions(fit))
