"""A simulation as it was at some sweep."""

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.draws.earlier import first_part
from reglogit.draws.stage import Stage

if TYPE_CHECKING:
    from reglogit.sampler.checkpoint import Checkpoint
    from reglogit.sampler.simulation import Simulation


@dataclass(frozen=True)
class Moment:
    """Its stages share their draws with it, since those never change."""

    stages: list[Stage]
    kappas: list[float]
    finished: bool
    checkpoint: "Checkpoint | None" = None

    @classmethod
    def of(cls, simulation: "Simulation") -> "Moment":
        *over, current = simulation.fit.stages
        return cls(
            [*over, first_part(current, current.done)], list(simulation.fit.kappas), simulation.finished
        )

    def own_stages(self) -> list[Stage]:
        """Copies that a simulation may write into."""
        stages = copy.deepcopy(self.stages)
        for draws in (*stages[-1].vectors.values(), np.moveaxis(stages[-1].scalars, 2, 1)):
            draws[:, stages[-1].done :] = 0  # what has been drawn since
        return stages

    @property
    def position(self) -> int:
        return sum(stage.done for stage in self.stages)

    @property
    def seconds(self) -> float:
        return sum(stage.seconds for stage in self.stages)

    @property
    def size(self) -> int:
        """The bytes that it alone holds."""
        tally, arrays = self.stages[-1].tally, self.checkpoint.arrays if self.checkpoint else {}
        return sum(array.nbytes for array in arrays.values()) + (tally.sums.nbytes if tally else 0)
