"""Projection (Piironen, Paasiniemi and Vehtari 2020): a small model is fitted to a large one's probabilities.

The search adds one term at a time. Each step ranks all the candidates by a quadratic approximation of what
they would gain, and projects exactly onto the best few.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reglogit.families.family import Curvature, Family

_RIDGE = 1e-4  # on standardised columns; it only keeps aliased columns from making a singular system
_SHORTLIST, _SHORTLIST_SHARE = 4, 0.4  # of the best approximate gain
_CONVERGED = 1e-4  # in log likelihood
_NEWTON_STEPS, _HALVINGS = 50, 30
_BLOCK_NUMBERS = 2**21


@dataclass(frozen=True, eq=False)
class Projection:
    columns: np.ndarray  # of the projector's x
    beta: np.ndarray  # blocks × columns
    increments: np.ndarray
    value: float  # the log likelihood expected under the reference model


class Projector:
    """`family` holds the reference's expected counts in place of the observed ones.

    A conditional likelihood takes only whole counts, but is linear in them. So it keeps the observed ones,
    and `tilt` is each row's expected number of cases less its observed number.
    """

    def __init__(
        self,
        family: Family,
        x: np.ndarray,
        offset: np.ndarray | None,
        intercept: bool,
        tilt: np.ndarray | None = None,
    ) -> None:
        self.family, self.intercept = family, intercept
        self.offset = np.zeros(len(x)) if offset is None else offset
        self.tilt = np.zeros(len(x)) if tilt is None else tilt
        self._centre = x.mean(axis=0) if intercept or tilt is not None else np.zeros(x.shape[1])
        spread = np.sqrt(np.square(x - self._centre).mean(axis=0))
        self._spread = np.where(spread > 1e-12 * np.abs(self._centre), spread, np.inf)
        self._by_column = np.ascontiguousarray(self.standardised(x).T)

    def standardised(self, x: np.ndarray) -> np.ndarray:
        """Return rows as the projections' coefficients take them, with a column of ones at the end."""
        return np.column_stack([(x - self._centre) / self._spread, np.ones(len(x))])

    def start(self, columns: np.ndarray) -> Projection:
        """Project onto any intercept and these columns."""
        intercepts, increments = self.family.null_fit()
        first = int(self.intercept)
        beta = (intercepts - self.offset.mean())[:, None][:, :first]
        return self.extended(Projection(np.full(first, len(self._spread)), beta, increments, np.nan), columns)

    def extended(self, smaller: Projection, more: np.ndarray) -> Projection:
        """Project onto some more columns, by Newton's method from the smaller projection."""
        columns = np.r_[smaller.columns, more].astype(np.intp)
        x, increments = self._by_column[columns], smaller.increments
        beta = np.pad(smaller.beta, [(0, 0), (0, len(more))])
        value = self._value(x, beta, increments)
        for _ in range(_NEWTON_STEPS if beta.size else 0):
            eta = beta @ x + self.offset
            residuals, of_increments = self.family.score(eta, increments)
            gradient = np.r_[((residuals + self.tilt) @ x.T - _RIDGE * beta).ravel(), of_increments]
            curvature = self.family.curvature(eta[None], increments[None])
            step = np.linalg.solve(_information(curvature, _centred(curvature, x)), gradient)
            for halving in range(_HALVINGS):
                of_beta, of_increments = np.split(step / 2**halving, [beta.size])
                new = beta + of_beta.reshape(beta.shape), increments + of_increments
                if (new_value := self._value(x, *new)) >= value:
                    (beta, increments), value = new, new_value
                    break
            # Newton's method converges quadratically, so after so small a step the next is negligible.
            if gradient @ step < 2 * np.sqrt(_CONVERGED) or halving == _HALVINGS - 1:
                break
        return Projection(columns, beta, increments, value)

    def gains(self, current: Projection, candidates: Sequence[np.ndarray]) -> np.ndarray:
        """Approximate what each set of columns would add to the value, by its score statistic."""
        x = self._by_column[current.columns]
        eta = current.beta @ x + self.offset
        curvature = self.family.curvature(eta[None], current.increments[None])
        scores = self._by_column @ (self.family.score(eta, current.increments)[0] + self.tilt).T
        x = _centred(curvature, x)
        inverse = np.linalg.inv(_information(curvature, x))
        # The second derivatives between the current parameters and each block's linear predictor
        mixed = np.concatenate([*(x[:, None] * own for own in curvature.rows), curvature.across])
        by_width, gains = defaultdict(list), np.empty(len(candidates))
        for at, columns in enumerate(candidates):
            by_width[len(columns)].append(at)
        for width, places in by_width.items():
            size, step = width * len(eta), max(_BLOCK_NUMBERS // (width * eta.size * len(eta)), 1)
            for part in (places[start : start + step] for start in range(0, len(places), step)):
                columns = np.array([candidates[at] for at in part])
                new = _centred(curvature, self._by_column[columns])  # candidates × width × rows
                cross = np.tensordot(new, mixed, (2, 2)).transpose(0, 3, 1, 2).reshape(len(part), size, -1)
                left = _gram(curvature, new) - cross @ inverse @ cross.swapaxes(1, 2) + _RIDGE * np.eye(size)
                score = scores[columns].swapaxes(1, 2).reshape(len(part), size, 1)
                gains[part] = (score * np.linalg.solve(left, score)).sum(axis=(1, 2)) / 2
        return gains

    def _value(self, x: np.ndarray, beta: np.ndarray, increments: np.ndarray) -> float:
        eta = beta @ x + self.offset
        with np.errstate(all="ignore"):
            value = self.family.log_likelihood(eta, increments) + self.tilt @ eta[0]
        return float(value) - _RIDGE * float(np.square(beta).sum()) / 2


def forward_search(
    projector: Projector,
    start: Projection,
    columns: Sequence[np.ndarray],
    needs: Sequence[frozenset[int]],
    chosen: Sequence[int],
) -> Iterator[tuple[int, Projection]]:
    """Yield each term that joins those `chosen`, with the projection that has it.

    A term joins only after those that it `needs`. It competes together with any that are still absent, by
    their gain for each term, so that a strong interaction of two weak predictors is found.
    """
    current, inside = start, set(chosen)
    while len(inside) < len(columns):
        bundles = [[*sorted(needs[at] - inside), at] for at in range(len(columns)) if at not in inside]
        spans = [np.concatenate([columns[at] for at in bundle]) for bundle in bundles]
        rates = projector.gains(current, spans) / [len(bundle) for bundle in bundles]
        best = np.argsort(-rates, kind="stable")[:_SHORTLIST]
        shortlist = [best[0], *(at for at in best[1:] if rates[at] > _SHORTLIST_SHARE * rates[best[0]])]
        exact = {at: projector.extended(current, spans[at]) for at in shortlist}
        winner = max(exact, key=lambda at: (exact[at].value - current.value) / len(bundles[at]))
        if len(bundles[winner]) == 1:
            term, current = bundles[winner][0], exact[winner]
        else:
            ready = {
                at: projector.extended(current, columns[at]) for at in bundles[winner] if needs[at] <= inside
            }
            term, current = max(ready.items(), key=lambda item: item[1].value)
        inside.add(term)
        yield term, current


def _centred(curvature: Curvature, x: np.ndarray) -> np.ndarray:
    """Take from columns [..., rows] their weighted means within any matched sets."""
    if curvature.strata is None or not x.size:
        return x
    weights, strata = curvature.rows[0, 0], curvature.strata
    sums = np.apply_along_axis(lambda column: np.bincount(strata, weights * column), -1, x)
    return x - (sums / np.bincount(strata, weights).clip(1e-300))[..., strata]


def _gram(curvature: Curvature, x: np.ndarray) -> np.ndarray:
    """Return the information among the coefficients of columns [..., width, rows], block after block."""
    return np.block([[(x * weights) @ x.swapaxes(-1, -2) for weights in own] for own in curvature.rows])


def _information(curvature: Curvature, x: np.ndarray) -> np.ndarray:
    slopes = _gram(curvature, x)
    across = (curvature.across @ x.T).reshape(len(curvature.across), len(slopes))
    information = np.block([[slopes, across.T], [across, curvature.increments]])
    return information + _RIDGE * np.eye(len(information))
