"""A race as a recording."""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reglogit.errors import InputError
from reglogit.experiments.races.standings import Heat, conclusion, standings
from reglogit.plots import race as plots
from reglogit.plots.parts import LEGEND
from reglogit.plots.theme import Figure, kappa_label
from reglogit.replay.page import Recording
from reglogit.replay.slides import Slide, moments, part_way, slideshow
from reglogit.results.summary import reading
from reglogit.wording import joined, quoted

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

_EXPLANATION = (
    "ESS is the number of independent draws that would be as good, for the coefficient that mixes worst. "
    "Times are those of the computer that made the recording. CPU time and stuck rows were measured for each "
    "stage as a whole, and until its end they are shared out evenly."
)


def race_recording(race: "Race") -> Recording:
    scored = [heat for heat in standings(race) if heat.scored]
    if not scored:
        raise InputError("No entrant is past its burn-in, so there is nothing to replay. Let the race go on.")
    about = f"A race of {joined([quoted(name) for name in race.rules.names])}."
    explanation = f"{reading(race.lanes[0].simulation.fit)} {_EXPLANATION}"
    return slideshow(_slides(race, scored[-1].most_telling), 3, about, explanation)


def _slides(race: "Race", quantity: int) -> Iterator[Slide]:
    heats: list[Heat] = []
    text = "The first result comes at the end of this stage."
    for position, share in moments([lane.simulation.fit for lane in race.lanes]):
        heats = standings(_part_way(race, position, share), heats)
        if not (heat := heats[-1]).scored:
            continue
        if share == 1:
            so_far = position < race.position or not race.finished
            text = ("So far: " if so_far else "") + conclusion(heats, heat)
        figures = {
            "speeds": plots.speeds(heat),
            "ess": plots.effective_draws(heat),
            "autocorrelation": _with_legend(plots.autocorrelations(heat, quantity)),
            "agreement": plots.agreement(heat),
            "posteriors": _with_legend(plots.posteriors(heat, quantity)),
        }
        if len(race.kappas) > 1:
            figures["speed-by-kappa"] = _with_legend(plots.speed_by_kappa(heats, race.kappas))
        kept = min(score.kept for score in heat.scored)
        yield Slide(f"{kappa_label(heat.kappa)}, {kept:,} draws", text, figures)


def _part_way(race: "Race", position: int, share: float) -> "Race":
    earlier = copy.copy(race)
    earlier.position, earlier.lanes = position, [copy.copy(lane) for lane in race.lanes]
    for lane in earlier.lanes:
        lane.simulation = copy.copy(lane.simulation)
        lane.simulation.fit = part_way(lane.simulation.fit, position, share)
    return earlier


def _with_legend(figure: Figure) -> Figure:
    """The app has one legend for the whole page."""
    layout = figure["layout"] | {"showlegend": True, "legend": LEGEND}
    layout["margin"] = layout["margin"] | {"t": 66}
    return {"data": [trace | {"showlegend": True} for trace in figure["data"]], "layout": layout}
