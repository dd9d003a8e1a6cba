"""The quadratic problems that give Newton's method its steps."""

from collections.abc import Callable

import numpy as np

_DAMPING = 1e-13  # keeps collinear columns solvable; it changes the steps, not where they lead
_SHARES = 0.5 ** np.arange(7)


def solve(hessian: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return H⁻¹ right, for a positive semi-definite H."""
    size = np.sqrt(hessian.diagonal().clip(1e-200))
    scaled = hessian / size / size[:, None]
    np.fill_diagonal(scaled, 1 + _DAMPING)
    return np.linalg.solve(scaled, right / size) / size


def lasso_target(
    hessian: np.ndarray, gradient: np.ndarray, start: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Minimise g'd + ½ d'Hd + Σ w|z| over z = start + d, with exact zeros.

    An active-set method: solve for the present signs, drop what crosses zero, admit what pulls hardest.
    """
    z, slope, settled = start.copy(), gradient, False
    for _ in range(20 + 3 * len(z)):
        signs, active = np.sign(z), (z != 0) | (weights == 0)
        entering = ~active & (np.abs(slope) > weights * (1 + 1e-10)) & settled
        if settled and not entering.any():
            break
        signs[entering] = -np.sign(slope[entering])
        while True:
            step, at = np.zeros(len(z)), np.flatnonzero(active | entering)
            step[at] = -solve(hessian[np.ix_(at, at)], (slope + weights * signs)[at])
            if not (backwards := entering & (step * signs <= 0)).any():
                break
            entering &= ~backwards
        if settled and not entering.any():
            break
        crossing = ((z + step) * signs < 0) & (weights > 0)
        settled = not crossing.any()
        if settled:
            z = z + step
        else:
            # Stopping at the first crossing always descends; going further often drops many at once.
            reach = np.full(len(z), np.inf)
            reach[crossing] = -z[crossing] / step[crossing]
            shares = np.r_[_SHARES[reach.min() < _SHARES], reach.min()][:, None]
            tries = np.where(shares >= reach, 0.0, z + shares * step)
            moves = tries - z
            change = ((slope + moves @ hessian / 2) * moves + weights * signs * moves).sum(axis=1)
            z = tries[change.argmin()]
        slope = gradient + hessian @ (z - start)
    return z


def conjugate_gradients(
    times: Callable[[np.ndarray], np.ndarray],
    right: np.ndarray,
    diagonal: np.ndarray,
    tolerance: float = 1e-6,
) -> np.ndarray:
    """Return roughly H⁻¹ right from products with H alone. Every iterate is a direction of descent."""
    result, residual = np.zeros(len(right)), right.copy()
    direction = residual / diagonal
    first = size = residual @ direction
    for _ in range(1000):
        product = times(direction)
        if size <= tolerance * first or (bend := direction @ product) <= 0:
            break
        result += size / bend * direction
        residual -= size / bend * product
        previous, size = size, residual @ (residual / diagonal)
        direction = residual / diagonal + size / previous * direction
    return result
