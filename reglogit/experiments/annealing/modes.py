"""The optimiser's view of a run: its modes from several starts, and its path over ν."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.experiments.annealing.approach import SAME_MODE, Annealing
from reglogit.model.mode import Mode, find_mode, path
from reglogit.model.model import Model
from reglogit.wording import counted, listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_PATH_POINTS = 48
NO_DRAWS = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Contest:
    """Annealing against the local optimiser, from each chain's first draw."""

    annealed: list[Mode]  # the mode in which each chain ended
    optimised: list[Mode]
    default: Mode  # from the optimiser's own start, a lasso fit
    fixed_nu: float | None
    model: Model

    @property
    def least(self) -> float:
        return min(mode.objective for mode in [*self.annealed, *self.optimised, self.default])

    def excess(self, modes: list[Mode]) -> np.ndarray:
        """Return how far each mode's objective lies above the best that was found."""
        excess = np.array([mode.objective for mode in modes]) - self.least
        return np.where(excess > SAME_MODE, excess, 0.0)

    @property
    def lead(self) -> float:
        """By how much annealing's best objective beats the optimiser's best."""
        return float(self.excess([*self.optimised, self.default]).min() - self.excess(self.annealed).min())

    def _difference(self) -> str:
        """Say which coefficients the optimiser's best mode keeps or drops, unlike annealing's."""
        ours, theirs = (
            self.model.standardised(min(modes, key=lambda mode: mode.objective).theta) != 0
            for modes in (self.annealed, [*self.optimised, self.default])
        )
        names = np.array(self.model.names)
        parts = {"keeps": names[theirs & ~ours], "drops": names[ours & ~theirs]}
        text = " and ".join(f"{verb} {listed(chosen, 3)}" for verb, chosen in parts.items() if len(chosen))
        return text and f": it {text}"

    def __str__(self) -> str:
        annealed, optimised = self.excess(self.annealed), self.excess(self.optimised)
        starts, found = counted(len(annealed), "start"), (annealed == 0).sum()
        if self.lead > 0:
            return (
                f"Annealing found the better mode, from {found} of {starts}. The local optimiser never did, "
                f"and its best objective is {self.lead:.3g} worse{self._difference()}."
            )
        if self.lead < 0:
            return (
                f"The local optimiser found the better mode: annealing's best objective from {starts} is "
                f"{-self.lead:.3g} worse. More stages, or more chains, give annealing a better chance."
            )
        own = "and also" if self.excess([self.default])[0] == 0 else "but not"
        return (
            f"Both found the same best mode: annealing from {found} of {starts}, and the optimiser from "
            f"{(optimised == 0).sum()}, {own} from its own lasso start."
        )


def contest(annealing: Annealing, earlier: Contest | None = None) -> Contest | None:
    """Compare annealing with the optimiser, if α < 1. `earlier`, of the same run, saves optimising again."""
    fit = annealing.fit
    if fit.settings.alpha >= 1 or not (annealing.stages and annealing.stages[-1].ends):
        return None
    last, default = annealing.stages[-1], fit.mode
    assert default
    nu = last.stage.fixed_nu
    if earlier and earlier.fixed_nu == nu:
        return Contest(last.ends, earlier.optimised, default, nu, fit.model)
    first = next(stage for stage in fit.stages if stage.done).trace("theta", burn_in=True)[:, 0]
    return Contest(last.ends, [find_mode(fit.model, nu, start) for start in first], default, nu, fit.model)


@dataclass(frozen=True, eq=False)
class Path:
    nus: np.ndarray
    coefficients: np.ndarray  # ν × names, in log odds per sd of the predictor
    shown: np.ndarray  # which coefficients are penalised


def regularisation_path(model: Model, nu: float | None = None) -> Path:
    """Return the MAP over a range of ν, from the empty model to a negligible penalty, that includes `nu`."""
    null, penalised, alpha = model.null_fit(), model.penalised, model.settings.alpha
    slope = np.abs(model.gradient(null))[penalised].clip(1e-3)
    step = slope / model.information_diagonal(null)[penalised].clip(1e-3)
    gain = slope * step / 2
    # At this ν, the first coefficient to enter gains as much likelihood as it pays in penalty.
    entry = np.min(step / model.prior_scale[penalised] / gain ** (1 / alpha))
    low, high = entry / 5, entry * min((5 * max(gain.max(), 10)) ** (1 / alpha), 1e5)
    if nu is not None:
        low, high = min(low, nu / 5), max(high, nu * 5)
    nus = np.geomspace(low, high, _PATH_POINTS)
    thetas = np.array([mode.theta for mode in path(model, nus)])
    return Path(nus, model.standardised(thetas), model.reported(penalised))


def posterior_of_nu(fit: "Fit") -> np.ndarray:
    """Return the draws of ν at κ = 1, or none if ν is fixed."""
    stages = [stage for stage in list(fit.stages) if stage.kappa == 1 and stage.fixed_nu is None]
    return stages[0].trace("nu").ravel() if stages and fit.model.samples_nu else NO_DRAWS
