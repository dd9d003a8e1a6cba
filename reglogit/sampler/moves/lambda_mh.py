"""The paper's Metropolis-Hastings step for λ (Gramacy and Polson 2012, section 3.1).

The full conditional of λ is its Polya prior times a weight. A proposal comes from that prior, so accepting it
by the ratio of weights is an exact independence sampler. No proposal depends on the current λ. So a batch is
drawn first, then weighed with vector instructions, and then accepted or rejected in turn.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import routine
from reglogit.sampler.moves.lambda_proposals import BATCH, Proposals, by_proposals, log_weight
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.bulk import fill_exponentials, fill_normals
from reglogit.variates.normal import log_normal_cdf_in_bulk
from reglogit.variates.polya import polya_from_normal


@vectorised
def _weigh(
    lam: np.ndarray, mu: np.ndarray, drift: np.ndarray, cdf: int, weight: np.ndarray, size: int
) -> None:
    if cdf:
        for i in range(size):
            weight[i] = log_normal_cdf_in_bulk((mu[i] + drift[i] * lam[i]) / math.sqrt(lam[i]))
    else:
        for i in range(size):
            weight[i] = log_weight(lam[i], mu[i], drift[i], 0)


@inner
def _try(state: State, terms: Terms, proposals: Proposals, first: int, end: int, size: int) -> None:
    """Draw, weigh and test all the `size` proposals of these terms."""
    rng, table, batch = state.rng, proposals.table, proposals.batch
    lam, mu, drift, weight, slack = batch.lam, batch.mu, batch.drift, batch.weight, batch.slack
    fill_normals(rng, lam[:size])
    fill_exponentials(rng, slack[:size])
    i, one = np.uint64(0), np.uint64(1)  # unsigned, so that indexing needs no test for negatives
    for t in range(first, end):
        table_row, own_mu, own_drift = proposals.table_row[t], terms.mu[t], proposals.drift[t]
        for _ in range(int(proposals.attempts[t])):
            lam[i], mu[i], drift[i] = polya_from_normal(rng, table, table_row, lam[i]), own_mu, own_drift
            i += one
    _weigh(lam, mu, drift, terms.cdf, weight, size)
    i = np.uint64(0)
    for t in range(first, end):
        held, current, accepted = terms.lam[t], proposals.weight[t], 0
        for _ in range(int(proposals.attempts[t])):
            proposal, proposed = lam[i], weight[i]
            accept = proposed + slack[i] >= current
            held, current = (proposal, proposed) if accept else (held, current)
            accepted += accept
            i += one
        terms.lam[t], proposals.outcome[t] = held, accepted


@routine
def mh_update(state: State, terms: Terms, proposals: Proposals) -> None:
    count, first, size = len(terms.lam), 0, 0
    _weigh(terms.lam, terms.mu, proposals.drift, terms.cdf, proposals.weight, count)
    for t in range(count):
        size += int(proposals.attempts[t])
        if size >= BATCH or t + 1 == count:
            _try(state, terms, proposals, first, t + 1, size)
            first, size = t + 1, 0


def mh_lambda(sweep: Sweep, terms: Terms) -> list[Move]:
    return by_proposals(sweep, terms, "Metropolis-Hastings step for λ", mh_update, "acceptance")
