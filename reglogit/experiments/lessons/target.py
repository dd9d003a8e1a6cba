"""The power-posterior of two coefficients by quadrature: the yardstick that the chain is held against."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

import contourpy
import numpy as np
from scipy.special import logsumexp

from reglogit.experiments.lessons.problem import Problem
from reglogit.families.family import log_logistic

NU_SHAPE = 2.0
SHARES = (0.99, 0.95, 0.8, 0.5)  # of the probability, within each contour


@dataclass(frozen=True)
class Target:
    problem: Problem
    kappa: float = 1.0
    alpha: float = 1.0
    nu: float = 1.0  # its value or, if it is sampled, the mode of its prior
    sample_nu: bool = False
    # Added to each row's log term, given μ: what a faulty sampler would aim at.
    distortion: Callable[[np.ndarray], np.ndarray] | None = None

    @property
    def nu_scale(self) -> float:
        return (NU_SHAPE + 1) * self.nu

    def penalty(self, beta: np.ndarray) -> np.ndarray:
        return np.abs(beta) ** self.alpha @ self.problem.penalised

    def log_prior(self, penalty: np.ndarray | float, log_nu: np.ndarray) -> np.ndarray:
        """The powered prior of β and log ν, up to a constant."""
        count = self.problem.penalised.sum() + NU_SHAPE + 1
        cost = count * log_nu + penalty * np.exp(-self.alpha * log_nu) + self.nu_scale * np.exp(-log_nu)
        return log_nu - self.kappa * cost

    def log_density(self, beta: np.ndarray) -> np.ndarray:
        """Of β [..., 2], up to a constant, with a sampled ν integrated out."""
        pieces = np.array_split(beta.reshape(-1, 2), 1 + beta.size * len(self.problem.y) // 2**17)
        fit = np.concatenate([self._log_likelihood(piece) for piece in pieces]).reshape(beta.shape[:-1])
        penalty = self.penalty(beta)
        if not self.sample_nu:
            return fit - self.kappa * penalty / self.nu**self.alpha
        # The integral is nearly a straight line in this variable, so a few values of it serve all points.
        floor, rate = self.nu**self.alpha, self.alpha / (NU_SHAPE + 3)
        size = np.log(rate * penalty + floor)  # and ν^α is likely to be near its exponential
        knots = np.linspace(size.min(), size.max(), 100)[:, None]
        log_nu = knots / self.alpha + np.arange(-9, 9, 0.4 / np.sqrt(self.kappa * 3))
        integrals = logsumexp(self.log_prior((np.exp(knots) - floor) / rate, log_nu), axis=1)
        return fit + np.interp(size, knots[:, 0], integrals)

    def _log_likelihood(self, beta: np.ndarray) -> np.ndarray:
        mu = self.problem.mu(beta)
        terms = self.kappa * log_logistic(mu)
        return (terms + self.distortion(mu) if self.distortion else terms).sum(axis=-1)


class Surface:
    """A target's density on a grid that is fine enough for the prior's cusp at zero."""

    def __init__(self, target: Target, box: np.ndarray, nodes: int) -> None:
        self.target = target
        cusp = target.nu * target.kappa ** (-1 / target.alpha) / 100
        self.axes = [_axis(low, high, cusp, nodes) for low, high in box]
        points = _points(self.axes)
        self.height = target.log_density(points)
        self.mass = np.exp(self.height - self.height.max()) * np.outer(*map(np.gradient, self.axes))
        self.mass /= self.mass.sum()
        self.mean = np.tensordot(self.mass, points, 2)
        self.sd = np.sqrt(np.tensordot(self.mass, (points - self.mean) ** 2, 2))

    def box(self, tail: float, margin: int = 0) -> np.ndarray:
        """[coefficient, (low, high)], leaving out this much on each side, and then `margin` nodes wider."""
        ends = []
        for axis, marginal in zip(self.axes, (self.mass.sum(axis=1), self.mass.sum(axis=0)), strict=True):
            at = np.searchsorted(marginal.cumsum(), [tail, 1 - tail]) + np.array([-margin, margin])
            ends.append(axis[at.clip(0, len(axis) - 1)])
        return np.array(ends)

    def level(self, share: float) -> float:
        """The log density above which this share of the probability lies."""
        order = np.argsort(-self.height, axis=None)
        return float(np.interp(share, self.mass.ravel()[order].cumsum(), self.height.ravel()[order]))

    @functools.cached_property
    def peak(self) -> np.ndarray:
        """By ever finer grids around the highest node. They keep zero, where a lasso's peak can lie."""
        axes, height = self.axes, self.height
        for _ in range(5):
            top = np.unravel_index(height.argmax(), height.shape)
            near = [axis[max(at - 2, 0) : at + 3] for axis, at in zip(axes, top, strict=True)]
            axes = [np.union1d(np.linspace(nodes[0], nodes[-1], 20), nodes[nodes == 0]) for nodes in near]
            height = self.target.log_density(_points(axes))
        return _points(axes).reshape(-1, 2)[height.argmax()]

    @functools.cached_property
    def contours(self) -> dict[float, np.ndarray]:
        """Closed outlines [point, 2] for each of `SHARES`, with nan between separate ones."""
        x, y = (np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]] for axis in self.axes)
        rimmed = np.pad(self.height.T, 1, constant_values=self.height.min() - 1e3)  # closes every line
        tracer = contourpy.contour_generator(x, y, rimmed, line_type="ChunkCombinedNan")
        return {share: np.asarray(tracer.lines(self.level(share))[0][0]) for share in SHARES}


@functools.lru_cache(maxsize=64)
def surface(target: Target) -> Surface:
    """Coarse grids close in on the probability, and a fine one then measures it."""
    box = np.array([[-1e5, 1e5]] * 2)
    for _ in range(12):
        tight, before = Surface(target, box, 30).box(1e-5, margin=1), box
        box = tight + np.diff(tight) * [-0.1, 0.1]
        if np.all(np.abs(box - before) < 0.15 * np.diff(box)):
            break
    return Surface(target, box, 110)


def posterior(target: Target) -> Surface:
    """The same target at κ = 1."""
    return surface(dataclasses.replace(target, kappa=1.0))


def _points(axes: list[np.ndarray]) -> np.ndarray:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _axis(low: float, high: float, cusp: float, nodes: int) -> np.ndarray:
    even = np.linspace(low, high, nodes)
    if not low < 0 < high:
        return even
    # Spaced like log |β| near zero and evenly far from it.
    reach, unit = max(-low, high), (high - low) / 40
    fine = np.r_[0, np.geomspace(min(cusp, unit / 10), reach, 2000)]
    rank = 0.5 * np.log1p(fine / fine[1]) / np.log1p(reach / fine[1]) + fine / (high - low)
    half = np.interp(np.arange(0, rank[-1], 1 / nodes), rank, fine)
    both = np.r_[-half[:0:-1], half]
    return np.r_[low, both[(both > low) & (both < high)], high]
