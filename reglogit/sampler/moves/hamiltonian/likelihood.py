"""The likelihood as the HMC move sees it: a gradient, and a value that decides the Metropolis test.

Three approximations can spare it passes over the rows. Each wraps a call, and falls back on that where it
is not accurate. From the outside in they are the polynomial `surrogate`, the `linear_tails` and the
`envelope`. Only the envelope also touches the test, whose decisions it leaves exact.
"""

import numpy as np

from reglogit.compiled.routines import Call
from reglogit.compiled.structs import Struct
from reglogit.sampler.lookups import find_lookups, predict_call
from reglogit.sampler.moves.hamiltonian import envelope, linear_tails, surrogate
from reglogit.sampler.moves.hamiltonian.gradient import gradient
from reglogit.sampler.products import predict
from reglogit.sampler.state import Window
from reglogit.sampler.sweep import Sweep


class Shortcuts(Struct):
    """What the compiled move reads of the approximations."""

    test: envelope.Decision
    polynomial: surrogate.Surrogate


class TrialLikelihood:
    """`fill_gradient` sets `gradient` at the trial point, and `evaluate` sets its log likelihood."""

    def __init__(self, sweep: Sweep) -> None:
        model, plan, state = sweep.model, sweep.plan, sweep.state
        self._model, self._state = model, state
        lookups, test = plan.shared(find_lookups), envelope.Decision()
        self._row_cost = lookups.cost if lookups else model.size
        self.gradient, fill = gradient(plan, state.trial, state.kappa)
        fill_eta = predict_call(lookups, state.trial) if lookups else predict.on(plan.x, state.trial)
        self.evaluate = Call.join(fill_eta, state.evaluate_trial)

        # By the shape of the data alone, since the chains of all imputed tables must keep the same fields.
        kept: list[Struct] = [test] if envelope.suits(sweep) else []
        self._expansion = envelope.expansion_for(sweep)
        if self._expansion:
            around = envelope.new_envelope(sweep, self._expansion, self.gradient, fill, self.evaluate, test)
            fill = envelope.approximate_gradient.on(state, around)
            self.evaluate = envelope.settle.on(state, around)
            sweep.workspace["catch_up"] = envelope.catch_up.on(around)
        self._tails = None
        if linear_tails.suits(model):
            self._tails = linear_tails.new_linear_tails(model, plan.x, state.trial, self.gradient, fill)
            fill = linear_tails.approximate_gradient.on(self._tails)
            kept.append(self._tails)
        polynomial = surrogate.new_surrogate(model, state.trial.theta, self.gradient, fill, state.kappa)
        self.fill_gradient = surrogate.approximate_gradient.on(polynomial)
        self.shortcuts = Shortcuts(test=test, polynomial=polynomial)
        self.kept = (polynomial, *kept)

    def known_information(self, thetas: np.ndarray) -> np.ndarray | None:
        """Return the information around these draws, if that needs no pass over the rows."""
        expansion = self._expansion
        return (
            expansion.information if expansion and expansion.is_accurate(thetas, self._state.kappa) else None
        )

    def tune(self, window: Window) -> None:
        """Turn on the cheapest approximation that was accurate over this window of the burn-in."""
        if self.known_information(window.theta) is not None:
            return
        model, kappa, polynomial = self._model, self._state.kappa, self.shortcuts.polynomial
        known = envelope.exact(model, window) if self._expansion and window.last else window
        surrogate.fit(polynomial, model, kappa, known)
        if self._tails and not polynomial.in_use:
            linear_tails.fit(self._tails, model, kappa, window, self._row_cost)
