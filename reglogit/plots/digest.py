"""The little of a run that a live frame needs, at a cost that does not grow with the run."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import MoveSummary

T = TypeVar("T")

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
BOX_DRAWS = 4096  # a box rests on this many evenly spaced draws at most,
BOX_NUMBERS = 300_000  # and on fewer when there are very many coefficients
TRACE_POINTS = 600  # along one chain, over the whole run
TRACE_CHAINS = 4


class Record(NamedTuple):
    """How the steps of one stage fared."""

    kappa: float
    acceptance: float | None
    tries: float | None
    moves: "list[MoveSummary]"
    divergences: int


def stride(length: int, most: int) -> int:
    """A power of two, so that the points already drawn stay where they are as a run grows."""
    return 1 << max((length - 1) // max(most, 1), 0).bit_length()


class Digest:
    """Quantiles and thinned traces of a run. Those of a stage that has not moved are remembered."""

    def __init__(self, fit: "Fit") -> None:
        self.fit = fit
        self.model = fit.model
        self.names: tuple[str, ...] = tuple(self.model.names)
        self._marks: dict[str, np.ndarray] = {}
        self._memory: dict[Hashable, tuple[Hashable, Any]] = {}

    def rescale(self, theta: np.ndarray, scale: str) -> np.ndarray:
        """To the "prior" scale or the "data" scale."""
        return self.model.to_prior_scale(theta) if scale == "prior" else self.model.to_data_scale(theta)

    def find_marks(self) -> None:
        """Slow the first time, since it runs the optimiser."""
        truth, marks = self.fit.design.truth, self._marks
        if any(name in truth for name in self.names):
            values = np.array([truth.get(name, 0.0) for name in self.names])
            self._marks = marks = marks | {"Truth": self.model.from_data_scale(values)}
        if (mode := self.fit.mode) is not None:
            self._marks = marks = marks | {"MAP": mode.theta}
        if (mle := self.fit.mle) is not None:
            self._marks = marks | {"MLE": mle.theta}

    def marks(self, scale: str) -> dict[str, np.ndarray]:
        """Those of the truth, the MAP and the MLE that have been found."""
        return {label: self.rescale(theta, scale) for label, theta in self._marks.items()}

    def quantiles(self, position: int, columns: tuple[int, ...], scale: str) -> np.ndarray:
        """[levels, columns] for the stage at this position; during burn-in, of its later half."""

        def work() -> np.ndarray:
            draws = np.sort(self.rescale(self._draws(position), scale)[:, columns], axis=0)
            return draws[np.rint(LEVELS * (len(draws) - 1)).astype(int)]

        return self._remember(("box", position), (self.fit.stages[position].done, columns, scale), work)

    def traces(self, position: int, columns: tuple[int, ...], scale: str) -> tuple[np.ndarray, np.ndarray]:
        """Sweeps within the stage, and [chain, sweep, series]: the columns, ν and the log posterior."""
        stage = self.fit.stages[position]
        done, step = stage.done, stride(self.fit.sweeps_done, TRACE_POINTS)

        def thinned(name: str) -> np.ndarray:
            return stage.trace(name, burn_in=True)[:TRACE_CHAINS, :done:step]

        def work() -> tuple[np.ndarray, np.ndarray]:
            coefficients = self.rescale(thinned("theta"), scale)[..., columns]
            return np.arange(0, done, step) + 1, np.dstack(
                [coefficients, thinned("nu"), thinned("log_posterior")]
            )

        return self._remember(("trace", position), (done, step, columns, scale), work)

    def record(self, position: int) -> Record:
        """These pass over every sweep, so they are renewed only as the stage grows by a few per cent."""
        stage = self.fit.stages[position]

        def work() -> Record:
            return Record(stage.kappa, stage.acceptance, stage.tries, stage.moves, stage.divergences)

        step = stride(stage.done, 64)
        return self._remember(("record", position), (stage.done // step * step, stage.finished), work)

    def ranking(self) -> list[int]:
        """The coefficients from the most to the least important, by the effect of one sd of the predictor."""

        stages = list(self.fit.stages)

        def work() -> list[int]:
            begun = [position for position, stage in enumerate(stages) if stage.done]
            theta = (
                self._draws(begun[0]).mean(axis=0) if begun else self._marks.get("MAP", self.model.null_fit())
            )
            is_slope = [not (name.endswith("(intercept)") or name.startswith("(cut ")) for name in self.names]
            candidates = [
                theta,
                self._marks.get("Truth", theta),
            ]  # a real effect matters even if it is missed
            size = np.where(is_slope, np.abs(self.model.family.report(np.array(candidates))).max(axis=0), -1)
            return np.argsort(-size, kind="stable").tolist()

        # It is renewed ever more rarely, so that the charts soon stop changing their subject.
        first = next((stage.done for stage in stages if stage.done), 0)
        return self._remember("ranking", ((first.bit_length() + 1) // 2, tuple(self._marks)), work)

    def _draws(self, position: int) -> np.ndarray:
        stage = self.fit.stages[position]
        theta = stage.trace("theta")
        if not theta.shape[1]:
            theta = stage.trace("theta", burn_in=True)
            theta = theta[:, theta.shape[1] // 2 :]
        chains, sweeps, size = theta.shape
        most = min(BOX_DRAWS, max(BOX_NUMBERS // size, 200))
        return theta[:, :: stride(sweeps, most // chains)].reshape(-1, size)

    def _remember(self, subject: Hashable, version: Hashable, work: Callable[[], T]) -> T:
        known = self._memory.get(subject)
        if known is None or known[0] != version:
            known = self._memory[subject] = version, work()
        return known[1]
