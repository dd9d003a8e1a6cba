"""An approximate gradient from a Taylor polynomial, for data whose rows far outnumber the parameters.

It is used only if the polynomial has tracked the log likelihood closely over a window of the burn-in. The
exact density still accepts or rejects each trajectory, so HMC stays exact, and a sweep reads the rows once.
"""

import numpy as np

from reglogit.compiled.routines import Call, invoke, vectorised_routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.model.model import Model
from reglogit.sampler.state import Window

_TOLERANCE = 0.1  # the root mean square error in the powered log likelihood
_FEWEST_DRAWS = 30
LARGEST = 64  # parameters


class Surrogate(Struct):
    KEPT = ("in_use", "centre", "terms")
    in_use: int
    centre: Vector
    terms: Matrix  # for each parameter, the coefficients of 1, of each d_a and of each d_a d_b with b ≥ a
    reach: float  # the d'Hd beyond which few draws have checked the polynomial, so that it is not used
    powers: Vector
    theta: Vector
    gradient: Vector
    exact: Call


@vectorised_routine
def approximate_gradient(own: Surrogate) -> None:
    if not own.in_use:
        invoke(own.exact)
        return
    powers, size = own.powers, len(own.theta)
    for a in range(size):
        powers[1 + a] = own.theta[a] - own.centre[a]
    distance = 0.0
    for a in range(size):
        for b in range(size):
            distance -= own.terms[a, 1 + b] * powers[1 + a] * powers[1 + b]
    if distance > own.reach:  # a choice by position alone keeps the trajectory reversible
        invoke(own.exact)
        return
    place = np.uint64(1 + size)
    for a in range(size):
        for b in range(a, size):
            powers[place] = powers[1 + a] * powers[np.uint64(1 + b)]
            place += np.uint64(1)
    for j in range(size):
        line, total = own.terms[j], 0.0
        for k in range(len(powers)):
            total += line[k] * powers[k]
        own.gradient[j] = total


def new_surrogate(
    model: Model, theta: np.ndarray, gradient: np.ndarray, exact: Call, kappa: float
) -> Surrogate:
    size = model.size
    count = (size + 1) * (size + 2) // 2
    count *= size <= LARGEST and 4 * count <= model.predictors.rows
    return Surrogate(
        reach=(size + 3 * (2 * size) ** 0.5) / kappa,
        centre=np.zeros(size),
        terms=np.zeros((size, count)),
        powers=np.ones(count),
        theta=theta,
        gradient=gradient,
        exact=exact,
    )


def terms(slope: np.ndarray, information: np.ndarray, third: np.ndarray) -> np.ndarray:
    """`third` is the information's derivative."""
    a, b = np.triu_indices(len(slope))
    return np.ascontiguousarray(np.column_stack([slope, -information, -third[:, a, b] / (1 + (a == b))]))


def fit(own: Surrogate, model: Model, kappa: float, window: Window) -> None:
    """Expand about the window's mean: to second order if that is enough, and else to third."""
    if not (own.terms.size and window.last and len(window.theta) >= _FEWEST_DRAWS):
        return
    centre, size = window.theta.mean(axis=0), model.size
    slope, information, d = model.gradient(centre), model.information(centre), window.theta - centre
    error = window.log_likelihood - d @ slope + np.einsum("ka,ka->k", d @ information, d) / 2
    third = np.zeros((size, size, size))
    if kappa * error.std() > _TOLERANCE:
        steps = 1e-3 * d.std(axis=0)
        if kappa * error.std() > 10 * _TOLERANCE or not steps.all():
            return
        third = np.array([model.information(centre + step) - information for step in np.diag(steps)])
        third /= steps[:, None, None]
        error += np.einsum("akc,ka,kc->k", d @ third, d, d) / 6
    if kappa * error.std() <= _TOLERANCE:
        own.terms[:] = terms(slope, information, third)
        own.centre[:], own.in_use = centre, True
