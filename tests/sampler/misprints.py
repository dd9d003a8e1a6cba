"""Deliberately wrong steps, which the harness has to catch. Each function plants one by monkeypatch."""

import math

from reglogit.compiled.routines import Call, routine
from reglogit.sampler.moves import exchange, lambda_mh, lambda_proposals, nu
from reglogit.sampler.moves.hamiltonian import non_centred
from reglogit.sampler.moves.lambda_proposals import Proposals
from reglogit.sampler.state import State
from reglogit.sampler.terms import Terms
from reglogit.variates.normal import log_normal_cdf
from reglogit.variates.polya import polya, polya_table


@routine
def _printed_mh(state: State, terms: Terms, proposals: Proposals) -> None:
    """The pdf weight lacks its 1/√λ, and the cdf weight has the wrong sign."""
    for t in range(len(terms.lam)):
        proposal, gain = polya(state.rng, proposals.table, proposals.table_row[t]), 0.0
        for lam, sign in ((proposal, 1.0), (terms.lam[t], -1.0)):
            score = (terms.mu[t] + proposals.drift[t] * lam) / math.sqrt(lam)
            gain += sign * (log_normal_cdf(-score) if terms.cdf else -0.5 * score * score)
        if gain + state.rng.standard_exponential() > 0:
            terms.lam[t] = proposal


def printed_weights(monkeypatch):
    monkeypatch.setattr(lambda_mh, "mh_update", _printed_mh)


def polya_sum_from_one(monkeypatch):
    monkeypatch.setattr(lambda_proposals, "polya_table", lambda a, b: polya_table(a + 1, b + 1))


def nu_forgets_a_coefficient(monkeypatch):
    """Not in the paper, but as easily done: the shape of ν's conditional is one too small."""
    right = nu._moves

    def wrong(state, *rest):
        state.nu_shape -= 1
        return right(state, *rest)

    monkeypatch.setattr(nu, "_moves", wrong)


@routine
def _forget_the_data(state: State) -> None:
    state.kappa = 1 - state.kappa


def blind_exchanges(monkeypatch):
    right = exchange._exchange

    class Blind:
        def on(self, state, own):
            return Call.join(_forget_the_data.on(state), right.on(state, own), _forget_the_data.on(state))

    monkeypatch.setattr(exchange, "_exchange", Blind())


def trajectories_that_penalise_the_intercept(monkeypatch):
    right = non_centred._fit_mass

    def wrong(own, *rest):
        own.penalised[0] = 1
        right(own, *rest)

    monkeypatch.setattr(non_centred, "_fit_mass", wrong)
