"""Draws each λ from its full conditional, under which 1/λ is Pólya-Gamma (Polson, Scott and Windle 2013).

In the pdf representation 1/λ ~ PG(k, μ). In the cdf representation z is drawn first, with λ integrated out,
and then 1/λ ~ PG(1 + k, z − μ), which draws the pair jointly. Both are Gibbs draws, so both are exact.
"""

from reglogit.compiled.routines import routine
from reglogit.sampler.moves.z import marginal_z
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.polya_gamma import polya_gamma

_LEAST_WEIGHT = 1e-300


@routine
def _draw_pdf(state: State, terms: Terms) -> None:
    rng = state.rng
    for t in range(len(terms.lam)):
        terms.lam[t] = 1 / max(polya_gamma(rng, terms.k[t], terms.mu[t]), _LEAST_WEIGHT)


@routine
def _draw_cdf(state: State, terms: Terms) -> None:
    rng = state.rng
    for t in range(len(terms.lam)):
        k, mu = terms.k[t], terms.mu[t]
        z = marginal_z(rng, mu, k)
        weight = max(polya_gamma(rng, 1 + k, z - mu), _LEAST_WEIGHT)
        terms.z[t], terms.lam[t], terms.linear[t] = z, 1 / weight, z * weight - (1 - k) / 2


def exact_lambda(sweep: Sweep, terms: Terms) -> list[Move]:
    return [Move("lambda", "Exact draw of λ", (_draw_cdf if terms.cdf else _draw_pdf).on(sweep.state, terms))]
