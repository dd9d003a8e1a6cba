"""The slice step for λ: draw a level under the current weight, and propose until one lies above it.

The number of tries has a very heavy tail, so it is capped. Staying put at the cap is exact, because the
chance of getting there depends on the level alone.
"""

from reglogit.compiled.routines import routine
from reglogit.sampler.moves.lambda_proposals import Proposals, by_proposals, log_weight
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.polya import polya


@routine
def slice_update(state: State, terms: Terms, proposals: Proposals) -> None:
    rng, table = state.rng, proposals.table
    for t in range(len(terms.lam)):
        mu, drift = terms.mu[t], proposals.drift[t]
        level = log_weight(terms.lam[t], mu, drift, terms.cdf) - rng.standard_exponential()
        proposals.outcome[t] = 0
        for tries in range(1, int(proposals.attempts[t]) + 1):
            lam = polya(rng, table, proposals.law[t])
            if log_weight(lam, mu, drift, terms.cdf) > level:
                terms.lam[t], proposals.outcome[t] = lam, tries
                break


def slice_lambda(sweep: Sweep, terms: Terms) -> list[Move]:
    return by_proposals(sweep, terms, "Slice step for λ", slice_update, None)
