"""An annealing check as a recording."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reglogit.errors import InputError
from reglogit.experiments.annealing import modes
from reglogit.experiments.annealing.approach import Annealing, study
from reglogit.experiments.annealing.verdict import TOLERANCE, judge
from reglogit.plots import annealing as plots
from reglogit.plots import modes as mode_plots
from reglogit.plots.digest import ranking
from reglogit.plots.theme import kappa_label
from reglogit.replay.page import Recording
from reglogit.replay.slides import Slide, moments, part_way, slideshow
from reglogit.results.cautions import cautions
from reglogit.results.summary import is_slope, reading, recipe

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_EXPLANATION = (
    "Raising the posterior to the power κ leaves its mode where it is, and squeezes all else towards it. The "
    "mode comes from a deterministic optimiser. Distances are in log odds per standard deviation of a "
    "predictor, and bars are two Monte Carlo standard errors. Only the spread at κ = 1 is uncertainty. "
    "Stuck rows were counted for each stage as a whole, so until its end their tally is shared out evenly."
)


def annealing_recording(fit: "Fit", tolerance: float = TOLERANCE) -> Recording:
    whole = study(fit)
    if not whole.stages:
        raise InputError("The run is not past its burn-in, so there is nothing to replay. Let it go on.")
    explanation = f"{reading(fit)} {_EXPLANATION}"
    return slideshow(_slides(whole, tolerance), 3, recipe(fit), explanation, cautions(fit))


def _slides(whole: Annealing, tolerance: float) -> Iterator[Slide]:
    fit, last = whole.fit, whole.stages[-1].stage
    order = ranking(fit, last, {})
    slopes = [column for column in order if is_slope(fit.model.names[column])] or order
    columns = [slopes[0], slopes[-1], None if fit.model.samples_nu else slopes[len(slopes) // 2]]
    text, contest = "The first verdict comes at the end of this stage.", None
    for position, share in moments([fit]):
        earlier = part_way(fit, position, share)
        annealing = study(earlier, whole)
        if not annealing.stages or annealing.stages[-1].stage is not earlier.stage:
            continue
        contest = modes.contest(annealing, contest) if annealing.target else None
        if share == 1:
            so_far = earlier.stage is not last or not fit.finished
            text = f"{'So far: ' if so_far else ''}{judge(annealing, tolerance)} {contest or ''}"
        figures = {
            f"density-{at}": plots.densities(earlier, column, annealing.target)
            for at, column in enumerate(dict.fromkeys(columns))
        }
        if annealing.target:
            figures["offsets"] = plots.offsets(annealing, tolerance, judge(annealing, tolerance).coefficient)
            figures["distance"] = plots.distance(annealing, tolerance)
            figures |= {"excess": plots.excess(annealing), "spreads": plots.spreads(annealing)}
        if contest:
            figures["descents"] = mode_plots.descents(annealing, contest)
            figures["finishes"] = mode_plots.finishes(contest)
        yield Slide(f"{kappa_label(earlier.stage.kappa)}, {earlier.stage.kept:,} draws", text, figures)
