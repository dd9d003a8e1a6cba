"""Which of a run's quantities the charts show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.plots.digest import rescale

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

BOXES, TRACES, GROUPINGS = 12, 2, 3


@dataclass(frozen=True)
class ChartChoice:
    """The charts show these columns of the model's names, or else the most important ones."""

    boxes: tuple[int, ...] = ()
    traces: tuple[int, ...] = ()
    scale: str = "prior"

    def completed(self, fit: "Fit", ranking: list[int]) -> "ChartChoice":
        boxes = ranking[:BOXES]
        traces = set(boxes[: 1 if fit.design.has_groups else TRACES])  # their τ needs the room
        if fit.settings.prior_kind.selects:  # it takes a weaker one to come and go
            traces = {boxes[0], boxes[len(boxes) // 2]}
        return ChartChoice(
            self.boxes or tuple(sorted(boxes)), self.traces or tuple(sorted(traces)), self.scale
        )

    def coefficients(self, fit: "Fit", theta: np.ndarray, columns: tuple[int, ...]) -> np.ndarray:
        """Return [chain, sweep, column]. It takes a chain at a time, since rescaling copies them all."""
        return np.array([rescale(fit.model, chain, self.scale)[:, columns] for chain in theta])


def scale_names(fit: "Fit") -> list[str]:
    """Name ν and each τ, where they are sampled."""
    nu = ["ν"] if fit.model.samples_nu else []
    return nu + [f"τ of {group.name}" for group in fit.design.groups[:GROUPINGS]]


def scale_draws(fit: "Fit", stage: "Stage", sweeps: slice | np.ndarray) -> list[np.ndarray]:
    """Return [chain, sweep] for each of `scale_names`. Sweeps count from the start of the burn-in."""
    nu = [stage.trace("nu", burn_in=True)[:, sweeps]] if fit.model.samples_nu else []
    groupings = range(min(len(fit.design.groups), GROUPINGS))
    return nu + [stage.trace("tau", burn_in=True)[:, sweeps, at] for at in groupings]
