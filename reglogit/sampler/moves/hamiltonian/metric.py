"""The mass matrix of HMC, which is the likelihood's information plus the prior's.

The likelihood's part is learnt during burn-in and then frozen. The prior's part follows ν or ω, which spares
the move the funnel between those and β. HMC is exact under any positive definite mass that depends only on
what the move holds fixed. Where parameters are many and ν is steady, the whole mass is frozen, and ν joins
the trajectory.

Given ω a large mass is diagonal, except for a dense core where a few columns of a sparse X hold most of its
cells. Those are the ones that overlap, and without the core they would set the step for all the rare ones.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from reglogit.compiled.blas import LOWER, N, dtrtri
from reglogit.compiled.jit import inner
from reglogit.compiled.lapack import inverse_root
from reglogit.compiled.routines import routine
from reglogit.compiled.structs import Indices, Matrix, Matrix32, Struct, Vector
from reglogit.model.model import Model
from reglogit.model.newton import narrowed
from reglogit.sampler.moves.beta import factorise
from reglogit.sampler.moves.hamiltonian import joined_nu
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, State

_LARGEST_DENSE = 2500
_LARGEST_REFACTORISED = 500  # given ω, a dense metric is factorised in every sweep
# From this size on the directions cost more than a gradient, and log ν may well vary by less than this.
_LARGE, _STEADY = 200, 0.2
_CORE, _CORE_SHARE = 320, 2 / 3  # parameters, and the least share of the cells that they must hold
_MOST_POINTS, _MOST_CELLS = 40, 2_000_000  # over which the information is averaged
_NOISE = 2.5  # standard errors by which a spread must exceed the expected one
_JITTER = 1e-9


class Metric(Struct):
    KEPT = (
        *("directions", "triangular", "information", "data_mass", "prior_mass", "reference_nu", "spread"),
        *("log_step", "mean_log_step", "adapted"),
    )
    directions: Matrix32  # one in each line, in which the mass is diagonal; empty for θ's own axes
    triangular: int  # whether each line ends at the diagonal
    order: Indices  # with a core, the parameter of each momentum; the directions cover the first ones
    core_precision: Vector
    inverse_mass: Vector
    data_mass: Vector
    prior_mass: Vector  # at reference_nu
    reference_nu: float
    information: Matrix
    factor: Matrix
    spread: Vector  # a rough standard deviation of each parameter
    log_step: float
    mean_log_step: float
    adapted: int


@routine
def _follow_nu(state: State, metric: Metric) -> None:
    ratio = (metric.reference_nu / state.nu) ** 2
    for k in range(len(metric.inverse_mass)):
        metric.inverse_mass[k] = 1 / (metric.data_mass[k] + ratio * metric.prior_mass[k])


@routine
def _follow_omega_diagonally(state: State, metric: Metric) -> None:
    for j in range(len(metric.inverse_mass)):
        metric.inverse_mass[j] = 1 / (metric.data_mass[j] + state.precision[j])


@inner
def _find_directions(state: State, metric: Metric, precision: np.ndarray) -> None:
    size, factor = len(metric.factor), metric.factor
    if not factorise(metric.information, precision, factor) or dtrtri(LOWER, N, size, factor, size, 0):
        state.failure = NOT_POSITIVE_DEFINITE
    for a in range(size):
        for b in range(a, size):
            metric.directions[b, a] = factor[a, b] if precision[a] < math.inf else 0.0


@routine
def _follow_omega(state: State, metric: Metric) -> None:
    _find_directions(state, metric, state.precision)


@routine
def _follow_omega_with_core(state: State, metric: Metric) -> None:
    for k in range(len(metric.order)):
        j = metric.order[k]
        if k < len(metric.core_precision):
            metric.core_precision[k] = state.precision[j]
        else:
            metric.inverse_mass[k] = 1 / (metric.data_mass[j] + state.precision[j])
    _find_directions(state, metric, metric.core_precision)


def _core_columns(model: Model) -> np.ndarray:
    """Mark the fullest columns, or none if they hold too few of the cells for a core to help.

    Imputed tables have no core, since their chains must all keep fields of the same shapes.
    """
    predictors, core = model.predictors, np.zeros(model.predictors.width, bool)
    if isinstance(predictors.x, np.ndarray) or model.design.is_imputed:
        return core
    cells = np.bincount(predictors.x.indices, minlength=predictors.width)
    core[np.argsort(-cells, kind="stable")[: _CORE // model.family.blocks]] = True
    return core & (cells[core].sum() >= _CORE_SHARE * cells.sum())


class MetricTuner:
    def __init__(
        self, model: Model, state: State, marginal: bool, known: Callable[[np.ndarray], np.ndarray | None]
    ) -> None:
        """`known` gives the information around some draws, where that needs no pass over the rows."""
        self._known = known
        self._model, self._state, self._marginal, size = model, state, marginal, model.size
        self._dense = size <= (_LARGEST_DENSE if marginal else _LARGEST_REFACTORISED)
        side, refactorised = size * self._dense, size * (self._dense and not marginal)
        self._core_model, order = None, np.zeros(0)
        if not (marginal or self._dense) and (core := _core_columns(model)).any():
            self._core_model, self._in_core = narrowed(model, core)
            side = refactorised = self._core_model.size
            order = np.r_[self._in_core, np.setdiff1d(np.arange(size), self._in_core)]
        self._first_step = first_step = math.log(0.8 * size**-0.25)
        self.metric = Metric(
            directions=np.zeros((side, side), np.float32),
            triangular=not marginal,
            order=order.astype(np.uint32),
            core_precision=np.zeros(side),
            inverse_mass=np.ones(size),
            data_mass=np.ones(size),
            prior_mass=np.zeros(size),
            information=np.zeros((refactorised, refactorised)),
            factor=np.zeros((refactorised, refactorised)),
            spread=np.ones(size),
            log_step=first_step,
            mean_log_step=first_step,
        )
        self.joined = joined_nu.JoinedNu(factor=1.0)
        self.may_join = marginal and self._dense and size >= _LARGE and bool(state.nu_power)
        follow = _follow_nu if marginal else _follow_omega if self._dense else _follow_omega_diagonally
        self.refresh = (_follow_omega_with_core if self._core_model else follow).on(state, self.metric)
        self.tune(state.current.theta[None], np.array([state.nu]))

    def tune(self, thetas: np.ndarray, nus: np.ndarray) -> None:
        metric, information = self.metric, self._information(thetas)
        # Too long a step is soon cut down, but too short a one recovers slowly: so start again from above.
        longer = max(metric.mean_log_step, min(metric.mean_log_step + 1.5, self._first_step))
        metric.log_step, metric.adapted = longer, min(metric.adapted, 3)
        if not self._marginal:
            if self._dense:
                metric.information[:] = _positive_definite(information)
            else:
                metric.data_mass[:] = information
            if self._core_model:
                metric.information[:] = self._core_information(self._core_model, thetas, information)
            return
        metric.reference_nu = math.exp(np.log(nus).mean())
        prior = self._prior_information(thetas, nus / metric.reference_nu)
        if self._dense:
            steady = not self._state.nu_power or (len(nus) > 1 and float(np.log(nus).std()) < _STEADY)
            metric.triangular, self.joined.inverse_mass = steady and self._model.size >= _LARGE, 0
            if metric.triangular and self.may_join:
                joined_nu.fit(self.joined, self._model, self._state, thetas, metric.reference_nu)
            self._diagonalise(information, prior, thetas, nus / metric.reference_nu)
        else:
            metric.data_mass[:], metric.prior_mass[:] = information + self._state.fixed_precision, prior
            metric.spread[:] = (metric.data_mass + prior) ** -0.5

    def _thinned(self, thetas: np.ndarray) -> np.ndarray:
        cells = self._model.predictors.rows * len(self._model.family.classes)
        return thetas[:: -math.ceil(len(thetas) / np.clip(_MOST_CELLS // cells, 1, _MOST_POINTS))]

    def _core_information(self, core: Model, thetas: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
        information = self._state.kappa * core.information_from(self._model.curvature(self._thinned(thetas)))
        np.fill_diagonal(information, diagonal[self._in_core] * (1 + _JITTER))
        return _positive_definite(information)

    def _information(self, thetas: np.ndarray) -> np.ndarray:
        model, kappa = self._model, self._state.kappa
        thetas = self._thinned(thetas)
        # The floor keeps the mass positive where separated rows have all but no curvature.
        floor = kappa * _JITTER / (1 + np.abs(thetas).max() ** 2)
        if not self._dense:
            return kappa * model.information_diagonal(thetas) + floor
        known = self._known(thetas)
        information = kappa * (model.information(thetas) if known is None else known)
        information[np.diag_indices(model.size)] = information.diagonal() * (1 + _JITTER) + floor
        return information

    def _prior_information(self, thetas: np.ndarray, relative_nus: np.ndarray) -> np.ndarray:
        """Return the bridge's mean curvature, with its corner spread over the scale on which it acts."""
        state, nu = self._state, self.metric.reference_nu
        alpha, rate = state.alpha, state.prior_power ** (1 / state.alpha) * state.inverse_scale / nu
        t = np.abs(thetas * rate) / relative_nus[:, None]
        # Far from the corner only its distance bounds a direction that collinear columns leave flat.
        corner = (2 - alpha) * np.maximum(2 * np.exp(-t).mean(axis=0), 1 / (1 + (t**2).mean(axis=0)))
        return rate**2 * (corner + alpha * (alpha - 1) * (np.maximum(t, 1) ** (alpha - 2)).mean(axis=0))

    def _diagonalise(
        self, information: np.ndarray, prior: np.ndarray, thetas: np.ndarray, relative_nus: np.ndarray
    ) -> None:
        """Find a basis in which both parts of the mass are diagonal, or a triangular one for their sum."""
        metric, size = self.metric, len(prior)
        information[np.diag_indices(size)] += self._state.fixed_precision + prior
        try:
            basis = inverse_root(information)
        except np.linalg.LinAlgError:
            basis = inverse_root(_positive_definite(information))
        share = np.zeros(size)
        if self._state.nu_power and not metric.triangular:
            scaled = basis * np.sqrt(prior)[:, None]
            share, rotation = np.linalg.eigh(scaled.T @ scaled)
            basis = basis @ rotation
        metric.prior_mass[:] = share.clip(0, 1)
        metric.data_mass[:] = (1 - share).clip(_JITTER, 1)
        masses = metric.data_mass + metric.prior_mass / relative_nus[:, None] ** 2
        if self.joined.inverse_mass:
            thetas = thetas / relative_nus[:, None] ** self.joined.share
        basis = _stretched(basis, thetas, variances=(1 / masses) @ (basis**2).T)
        if metric.triangular and np.tril(basis, -1).any():
            triangle = np.asarray(np.linalg.qr(basis[::-1].T, mode="r"))
            basis = triangle.T[::-1, ::-1]  # the same basis × basis.T
        metric.directions[:], metric.spread[:] = basis.T, np.linalg.norm(basis, axis=1)


def _positive_definite(matrix: np.ndarray) -> np.ndarray:
    """Return the matrix, with its diagonal raised if it is singular to working precision.

    Where a class has a probability near 0 or 1, rounding can leave the information with a negative
    eigenvalue. Each diagonal entry is raised in proportion to itself, which keeps the parameters' scales.
    """
    with contextlib.suppress(np.linalg.LinAlgError):
        inverse_root(matrix)
        return matrix
    diagonal = np.abs(matrix.diagonal()) + np.finfo(float).tiny
    root = np.sqrt(diagonal)
    least = np.linalg.eigvalsh(matrix / root / root[:, None])[0]
    return matrix + np.diag((_JITTER + 2 * abs(least)) * diagonal)


def _stretched(basis: np.ndarray, thetas: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Widen the basis for parameters whose draws are clearly wider than it expects at each draw's ν.

    Curvature underrates the spread of a skewed coefficient, such as that of a nearly separating column.
    """
    centre = np.average(thetas, axis=0, weights=1 / variances)
    ratio = np.sqrt(np.mean((thetas - centre) ** 2 / variances, axis=0))
    wide = ratio > 1 + _NOISE / math.sqrt(len(thetas))
    if not wide.any():
        return basis
    directions = basis[wide] / np.linalg.norm(basis[wide], axis=1, keepdims=True)
    overlap = ((directions @ directions.T) ** 2).sum(axis=1)  # correlated parameters share one stretch
    return basis + (basis @ directions.T * (ratio[wide] - 1) / overlap) @ directions
