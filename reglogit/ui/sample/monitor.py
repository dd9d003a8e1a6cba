"""Works out beside a run what is too slow for a frame: the MAP and MLE, the warnings and ESS."""

import threading
from typing import TYPE_CHECKING

import numpy as np

from reglogit.plots.digest import Digest
from reglogit.results.cautions import cautions
from reglogit.results.diagnostics import bulk_ess
from reglogit.ui.jobs.background import Background

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

PAUSE = 1.5  # seconds between looks at a moving run, at least
REST = 8  # ... and this many times as long as the last look took, waiting for its turn included
FEWEST_DRAWS = 20

_one_at_a_time = threading.Lock()  # ArviZ holds the interpreter, which every tab's frames need


class Monitor:
    def __init__(self, fit: "Fit") -> None:
        self.fit = fit
        self.digest = Digest(fit)
        self.smallest_ess: dict[int, float] = {}  # by the position of the stage
        self.background: Background[None] = Background(fit, self._rest)
        self._warnings: list[str] = []
        self._measured: dict[int, object] = {}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *filter(None, [self.background.error])]

    def behind(self, columns: tuple[int, ...], scale: str) -> bool:
        return self.background.behind((self.fit.sweeps_done, columns, scale))

    def catch_up(self, columns: tuple[int, ...], scale: str, moving: bool) -> None:
        """Returns at once; the answers appear in later frames."""
        version = self.fit.sweeps_done, columns, scale
        self.background.request(version, lambda: self._look(columns, scale), moving)

    def _rest(self, took: float) -> float:
        return min(max(PAUSE, REST * took), PAUSE + self.fit.stage.seconds)

    def _look(self, columns: tuple[int, ...], scale: str) -> None:
        self.digest.find_marks()
        self._warnings = cautions(self.fit)
        for position, stage in enumerate(list(self.fit.stages)):
            version = stage.kept, columns, scale
            if stage.kept >= FEWEST_DRAWS and self._measured.get(position) != version:
                with _one_at_a_time:
                    smallest = self._smallest_ess(position, columns, scale)
                if np.isfinite(smallest):
                    self.smallest_ess[position] = smallest
                self._measured[position] = version

    def _smallest_ess(self, position: int, columns: tuple[int, ...], scale: str) -> float:
        """Zero if a chain never moves."""
        stage = self.fit.stages[position]
        draws = np.array([self.digest.rescale(chain, scale)[:, columns] for chain in stage.trace("theta")])
        sizes = bulk_ess(draws, spike=self.fit.settings.prior_kind.selects)
        if self.fit.model.samples_nu and stage.fixed_nu is None:
            sizes = np.append(sizes, bulk_ess(stage.trace("nu")))
        return float(np.fmin.reduce(sizes))
