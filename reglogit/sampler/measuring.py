"""Fills in the exact log likelihood of the sweeps that knew it only within bounds.

Many draws share one pass over a dense X, which is several times as fast as a pass for each.
"""

import numpy as np

from reglogit.compiled.blas import N, dgemm
from reglogit.compiled.routines import Call, invoke, vectorised_routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.draws.stage import SCALARS
from reglogit.families.binary import contrast_log_likelihood
from reglogit.families.family import Counts
from reglogit.sampler.products import X
from reglogit.sampler.record import Traces
from reglogit.sampler.state import State
from reglogit.sampler.sweep import SamplerPlan

_ROWS, _DRAWS = 512, 256
# Draws in one product. A sweep's number fixes its place there, and so its rounding, however a run is cut.
_GROUP = 8
_POSTERIOR, _LIKELIHOOD = SCALARS.index("log_posterior"), SCALARS.index("log_likelihood")


class _Measuring(Struct):
    run: Call
    x: X
    counts: Counts
    thetas: Matrix
    totals: Vector
    eta: Matrix
    scratch: Vector


@vectorised_routine
def _run_and_measure(state: State, own: _Measuring, traces: Traces) -> None:
    since, x, counts, offset = state.sweep, own.x, own.counts, state.current.offset
    invoke(own.run)
    for base in range(since - since % _GROUP, state.sweep, _DRAWS):
        first, end = max(since - base, 0), min(state.sweep - base, _DRAWS)
        for k in range(first, end):
            for j in range(x.width):
                own.thetas[k, j] = traces.theta[base + k, j] - traces.origin[j]
            own.totals[k] = 0.0
        for start in range(0, x.rows, _ROWS):
            size, part = min(_ROWS, x.rows - start), x.dense[0][start:]
            below, above, shifts = counts.by_class[0][start:], counts.by_class[1][start:], offset[start:]
            for k in range(first, end):
                if k == first or k % _GROUP == 0:
                    group = own.thetas[k - k % _GROUP]
                    dgemm(N, N, size, _GROUP, x.width, 1.0, part, x.rows, group, x.width, 0.0, own.eta, _ROWS)
                eta = own.eta[k % _GROUP][:size]
                for i in range(size if len(offset) else 0):
                    eta[i] += shifts[i]
                own.totals[k] += contrast_log_likelihood(eta, 0.0, below, above, counts.single, own.scratch)
        for k in range(first, end):
            traces.scalars[_POSTERIOR, base + k] += own.totals[k] - traces.scalars[_LIKELIHOOD, base + k]
            traces.scalars[_LIKELIHOOD, base + k] = own.totals[k]


def measured(run: Call, plan: SamplerPlan, state: State, traces: Traces) -> Call:
    """Return a call that invokes `run`, and then fills in the exact figures for the sweeps that it made."""
    own = _Measuring(
        run=run,
        x=plan.x,
        counts=plan.model.family.compiled_counts,
        thetas=np.zeros((_DRAWS, plan.model.size)),
        totals=np.zeros(_DRAWS),
        eta=np.zeros((_GROUP, _ROWS)),
        scratch=np.zeros(_ROWS),
    )
    return _run_and_measure.on(state, own, traces)
