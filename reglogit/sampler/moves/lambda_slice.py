"""The paper's slice step for λ (Gramacy and Polson 2012, section 3.1).

It draws a level uniformly under the current weight, and then draws from the Polya prior until a proposal's
weight lies above that level. These are Gibbs draws of the level and of λ, so the step is exact.

The number of tries has a very heavy tail, so it is capped. Keeping the current λ at the cap is still exact,
because the chance of reaching the cap depends on the level alone.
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
            lam = polya(rng, table, proposals.table_row[t])
            if log_weight(lam, mu, drift, terms.cdf) > level:
                terms.lam[t], proposals.outcome[t] = lam, tries
                break


def slice_lambda(sweep: Sweep, terms: Terms) -> list[Move]:
    return by_proposals(sweep, terms, "Slice step for λ", slice_update, None)
