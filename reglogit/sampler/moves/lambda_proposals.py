"""The MH and slice steps share this: the full conditional of λ is a Polya density times a weight."""

import math

import numpy as np

from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, Routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.sampler.moves.lambda_exact import exact_lambda
from reglogit.sampler.state import Move
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms, locate
from reglogit.variates.normal import log_normal_cdf
from reglogit.variates.polya import polya_table

MOST_DEFAULT_PROPOSALS = 1000
BATCH = 512


class ProposalBatch(Struct):
    """MH proposals that wait for their turn, with room for BATCH and one more term's."""

    mu: Vector
    drift: Vector
    lam: Vector
    weight: Vector
    slack: Vector  # exponential: by how much the log weight may fall


class Proposals(Struct):
    table: Matrix  # a Polya distribution for each distinct multiplicity
    table_row: Indices  # each term's row of the table
    drift: Vector  # θ = (a − b) / 2
    attempts: Vector  # MH: proposals a sweep. Slice: the most tries.
    outcome: Vector  # of the last sweep. MH: proposals accepted. Slice: tries used, or 0 at the cap.
    weight: Vector  # MH: the log weight of each current λ
    batch: ProposalBatch


def polya_shapes(k: np.ndarray, cdf: bool) -> tuple[np.ndarray, np.ndarray]:
    if cdf:
        return np.ones_like(k), k
    a = np.minimum(k, 1) / 2
    return a, k - a


def new_proposals(terms: Terms, attempts: np.ndarray) -> Proposals:
    distinct, table_row = np.unique(terms.k, return_inverse=True)
    a, b = polya_shapes(distinct, bool(terms.cdf))
    room = BATCH + int(attempts.max(initial=0))
    numbers = {name: np.zeros(room) for name in ("mu", "drift", "lam", "weight", "slack")}
    return Proposals(
        table=polya_table(a, b),
        table_row=table_row.astype(np.uint32),
        drift=((a - b) / 2)[table_row],
        attempts=attempts,
        outcome=np.zeros(len(table_row)),
        weight=np.zeros(len(table_row)),
        batch=ProposalBatch(**numbers),
    )


@inner
def log_weight(lam: float, mu: float, drift: float, cdf: int) -> float:
    if cdf:
        return log_normal_cdf((mu + drift * lam) / math.sqrt(lam))
    return -0.5 * (log_positive(lam) + mu * mu / lam + drift * drift * lam)


def by_proposals(sweep: Sweep, terms: Terms, name: str, update: Routine, rate: str | None) -> list[Move]:
    assert sweep.tally
    attempts = sweep.tally.attempts[terms.first : terms.first + len(terms.lam)]
    proposals = sweep.workspace["proposals"] = new_proposals(terms, attempts)
    (exact,) = exact_lambda(sweep, terms)
    sweep.begin = Call.join(sweep.begin, locate(sweep.model, sweep.state.current, terms), exact.call)
    move = Move("lambda", name, update.on(sweep.state, terms, proposals), kept=(terms,), rate=rate)
    # Once another block has moved, this block's old λ no longer follows its conditional distribution.
    return [exact, move] if len(sweep.terms) > 1 else [move]
