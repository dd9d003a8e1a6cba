"""The real MH and slice steps on a single λ, with the proposals that they throw away made visible."""

from dataclasses import dataclass

import numpy as np

from reglogit.compiled.jit import kernel
from reglogit.experiments.lessons.conditionals import lambda_curve, log_weights
from reglogit.experiments.lessons.lesson import Lesson
from reglogit.sampler.moves.lambda_mh import mh_update
from reglogit.sampler.moves.lambda_proposals import new_proposals
from reglogit.sampler.moves.lambda_slice import slice_update
from reglogit.sampler.state import State
from reglogit.sampler.terms import Terms
from reglogit.settings import Settings
from reglogit.variates.polya import polya

_UPDATES = {"mh": mh_update, "slice": slice_update}
_KEPT_PROPOSALS = 60  # the last of one update


@dataclass(frozen=True)
class Update:
    before: float
    level: float  # the log weight that a proposal had to beat
    proposals: np.ndarray  # if `moved`, the last one was accepted
    tries: int
    moved: bool
    after: float

    @property
    def rejected(self) -> np.ndarray:
        return self.proposals[:-1] if self.moved else self.proposals


class LambdaChain:
    """The routine makes every decision. A copy of its generator then shows which numbers it saw."""

    def __init__(self, sampler: str, kappa: float, cdf: bool, mu: float, seed: int) -> None:
        self.slicing, self.given = sampler == "slice", (kappa, cdf, mu)
        target = lambda_curve(*self.given)
        self.start = float(target.x[target.density.argmax()])
        self.updates: list[Update] = []
        self._rng, self._copy = np.random.default_rng([seed, self.slicing]), np.random.default_rng(0)
        self._terms = Terms(
            cdf=cdf, k=np.array([kappa], float), mu=np.array([mu], float), lam=np.array([self.start])
        )
        self._most = Settings().slice_cap if self.slicing else 1
        self._proposals = new_proposals(self._terms, np.array([self._most], float))
        self._step = _UPDATES[sampler].on(State(rng=self._rng), self._terms, self._proposals)

    def update(self) -> None:
        lam, copy = self._terms.lam, self._copy
        copy.bit_generator.state = self._rng.bit_generator.state
        before, height = float(lam[0]), float(log_weights(lam, *self.given)[0])
        self._step()
        outcome = int(self._proposals.outcome[0])
        tries = outcome or self._most
        if self.slicing:  # it keeps no record of its tries, so they are drawn again
            drop = copy.standard_exponential()
            proposals = _replay(copy, self._proposals.table, tries)[-_KEPT_PROPOSALS:].copy()
        else:
            drop, proposals = float(self._proposals.batch.slack[0]), self._proposals.batch.lam[:1].copy()
        self.updates.append(Update(before, height - drop, proposals, tries, outcome > 0, float(lam[0])))


class CloseUp(Lesson):
    """Both steps on the same row, side by side."""

    unit = "updates"

    def __init__(self, kappa: float, cdf: bool, mu: float, seed: int = 1) -> None:
        self.chains = {sampler: LambdaChain(sampler, kappa, cdf, mu, seed) for sampler in _UPDATES}

    def sweep(self) -> None:
        for chain in self.chains.values():
            chain.update()
        self.completed += 1


@kernel
def _replay(rng: np.random.Generator, table: np.ndarray, count: int) -> np.ndarray:
    draws = np.empty(count)
    for i in range(count):
        draws[i] = polya(rng, table, 0)
    return draws
