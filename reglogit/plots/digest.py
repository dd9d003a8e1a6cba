"""The little of a run that its boxplots and traces need, at a cost that does not grow with the run."""

from typing import TYPE_CHECKING

import numpy as np

from reglogit.results.summary import is_slope, shown_mode

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage
    from reglogit.model.model import Model

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
BOX_DRAWS = 4096  # a box rests on this many evenly spaced draws at most,
BOX_NUMBERS = 1_000_000  # and on fewer when there are very many coefficients
RUN_DRAWS = 50_000  # or very many stages
TRACE_POINTS = 600  # along one chain, over the whole run
TRACE_CHAINS = 4


def stride(length: int, most: int) -> int:
    """Return a power of two, so that the points already drawn stay where they are as a run grows."""
    return 1 << max((length - 1) // max(most, 1), 0).bit_length()


def box_sweeps(fit: "Fit") -> int:
    """Return the most sweeps of each chain in a box."""
    draws = min(BOX_DRAWS, max(BOX_NUMBERS // fit.model.size, 400), RUN_DRAWS // len(fit.settings.kappa))
    return max(draws // fit.model.chains, 8)


def rescale(model: "Model", theta: np.ndarray, scale: str) -> np.ndarray:
    """Convert to the "prior" scale or the "data" scale."""
    return model.to_prior_scale(theta) if scale == "prior" else model.to_data_scale(theta)


def quantiles(draws: np.ndarray) -> np.ndarray:
    """Return the quantiles as [levels, columns]. Each is one of the draws."""
    return np.sort(draws, axis=0)[np.floor(LEVELS * (len(draws) - 1) + 0.5).astype(int)]


def find_marks(fit: "Fit") -> dict[str, np.ndarray]:
    """Find θ at the truth, the MAP and the MLE, where they exist. The first call runs the optimiser."""
    truth, names, marks = fit.design.truth, fit.model.names, {}
    if any(name in truth for name in names):
        marks["Truth"] = fit.model.from_data_scale(np.array([truth.get(name, 0.0) for name in names]))
    # Annealing leads to the MAP even where it has collapsed, and says nothing of the posterior.
    modes = dict(shown_mode(fit, stage) for stage in fit.stages[:1] + fit.stages[-1:]) | {"MLE": fit.mle}
    return marks | {label: mode.theta for label, mode in modes.items() if mode is not None}


def ranking(fit: "Fit", stage: "Stage | None", marks: dict[str, np.ndarray]) -> list[int]:
    """Order the coefficients by the effect of one sd of the predictor, the largest first."""
    model = fit.model
    theta = box_draws(fit, stage).mean(axis=0) if stage else marks.get("MAP", model.null_fit())
    candidates = np.array([theta, marks.get("Truth", theta)])  # a real effect matters even if it is missed
    size = np.where(list(map(is_slope, model.names)), np.abs(model.standardised(candidates)).max(axis=0), -1)
    return np.argsort(-size, kind="stable").tolist()


def box_draws(fit: "Fit", stage: "Stage") -> np.ndarray:
    """Return the draws for a box. During the burn-in they come from its later half."""
    theta = stage.trace("theta")
    if not theta.shape[1]:
        theta = stage.trace("theta", burn_in=True)
        theta = theta[:, theta.shape[1] // 2 :]
    return theta[:, :: stride(theta.shape[1], box_sweeps(fit))].reshape(-1, theta.shape[2])


class Digest:
    """Quantiles and thinned traces of a run, for a still picture."""

    def __init__(self, fit: "Fit") -> None:
        self.fit, self.model = fit, fit.model
        self.names: tuple[str, ...] = tuple(self.model.names)
        self._marks: dict[str, np.ndarray] = {}

    def find_marks(self) -> None:
        self._marks = find_marks(self.fit)

    def marks(self, scale: str) -> dict[str, np.ndarray]:
        return {label: rescale(self.model, theta, scale) for label, theta in self._marks.items()}

    def quantiles(self, position: int, columns: tuple[int, ...], scale: str) -> np.ndarray:
        """Return the quantiles as [levels, columns]. Each is one of the draws."""
        draws = box_draws(self.fit, self.fit.stages[position])
        return quantiles(rescale(self.model, draws, scale)[:, columns])

    def traces(self, position: int, columns: tuple[int, ...], scale: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the sweeps, and [chain, sweep, series] for the columns, ν and the log posterior."""
        stage = self.fit.stages[position]
        done, step = stage.done, stride(self.fit.sweeps_done, TRACE_POINTS)
        theta, nu, log_posterior = (
            stage.trace(name, burn_in=True)[:TRACE_CHAINS, :done:step]
            for name in ("theta", "nu", "log_posterior")
        )
        coefficients = rescale(self.model, theta, scale)[..., columns]
        return np.arange(0, done, step) + 1, np.dstack([coefficients, nu, log_posterior])
