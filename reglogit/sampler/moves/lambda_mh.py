"""The paper's λ step: propose from the Polya prior, and accept by the ratio of weights."""

from reglogit.compiled.routines import routine
from reglogit.sampler.moves.lambda_proposals import Proposals, by_proposals, log_weight
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.polya import polya


@routine
def mh_update(state: State, terms: Terms, proposals: Proposals) -> None:
    rng, table = state.rng, proposals.table
    for t in range(len(terms.lam)):
        mu, drift, accepted = terms.mu[t], proposals.drift[t], 0
        current = log_weight(terms.lam[t], mu, drift, terms.cdf)
        for _ in range(int(proposals.attempts[t])):
            lam = polya(rng, table, proposals.law[t])
            proposed = log_weight(lam, mu, drift, terms.cdf)
            if proposed >= current or proposed + rng.standard_exponential() > current:
                terms.lam[t], current = lam, proposed
                accepted += 1
        proposals.outcome[t] = accepted


def mh_lambda(sweep: Sweep, terms: Terms) -> list[Move]:
    return by_proposals(sweep, terms, "Metropolis-Hastings step for λ", mh_update, "acceptance")
