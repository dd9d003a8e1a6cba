"""Another run's boxes and readings, which the player draws as outlines beside the current run's."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.plots.digest import box_draws, quantiles, rescale
from reglogit.plots.theme import kappa_label
from reglogit.replay.choice import ChartChoice
from reglogit.replay.figures import plain
from reglogit.replay.readings import reading

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def outline(other: "Fit", fit: "Fit", choice: ChartChoice) -> dict[str, Any] | None:
    """Summarise `other` for the coefficients that `choice` shows of `fit`, and on the same scale.

    Return None if the two cannot share an axis.
    """
    places = {name: column for column, name in enumerate(other.model.names)}
    names = [name for column in choice.boxes if (name := fit.model.names[column]) in places]
    same_names = tuple(other.model.names) == tuple(fit.model.names)
    converts = choice.scale != "data" and other.settings.scaling != fit.settings.scaling
    if not names or (converts and not same_names):
        return None
    theirs = ChartChoice(tuple(places[name] for name in names), scale=choice.scale)

    def on_the_axis(theta: np.ndarray) -> np.ndarray:
        if same_names and choice.scale != "data":
            return fit.model.to_prior_scale(fit.model.from_data_scale(other.model.to_data_scale(theta)))
        return rescale(other.model, theta, choice.scale)

    stages = []
    for position, stage in enumerate(other.stages):
        if stage.kept:
            boxes = quantiles(on_the_axis(box_draws(other, stage))[:, theirs.boxes]).T
            found = reading(other, position, stage.done, theirs)
            figures = {"boxes": boxes.tolist(), "ess": found["ess"], "rate": found["rate"]}
            stages.append({"label": kappa_label(stage.kappa), **plain(figures)})
    shows = "tries" if other.settings.sampler_kind.counts_tries else "shares"
    return {"names": names, "shows": shows, "stages": stages}
