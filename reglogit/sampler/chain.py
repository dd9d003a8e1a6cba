"""One Markov chain: its state, and the compiled loop that sweeps it through a stage."""

import math

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.stopwatch import Stopwatch
from reglogit.compiled.structs import Struct
from reglogit.draws.stage import SCALARS, Stage
from reglogit.sampler.effects import evaluate, new_effects, starting_effects
from reglogit.sampler.measuring import measured
from reglogit.sampler.record import Copy, Traces, keep, record
from reglogit.sampler.state import Move, State, Window, new_point
from reglogit.sampler.sweep import SamplerPlan, Sweep

# After each of these shares of the burn-in, the moves are tuned on the draws since the one before.
_TUNING_SHARES = (0.1, 0.3, 0.7)
_SHORTEST_WINDOW = 5
_SHARING_A_PASS = 24  # sweeps, at least, whose log likelihoods are measured together


class _Loop(Struct):
    sweep: Call
    until: int


@routine
def _loop(state: State, loop: _Loop) -> None:
    while state.sweep < loop.until and not state.failure:
        invoke(loop.sweep)


class Chain:
    def __init__(
        self,
        plan: SamplerPlan,
        index: int,
        rng: np.random.Generator,
        theta: np.ndarray,
        nu: float,
        origin: np.ndarray,
        groups: tuple[np.ndarray, ...] = (),
    ) -> None:
        """`groups` holds τ and the random effects. Without it, the chain finds its own start for them.

        The plan's model, and so the state, is in θ − `origin`. The traces hold θ itself.
        """
        model, settings = plan.model, plan.model.settings
        self.plan, self.index, self._origin = plan, index, origin
        trial, family = new_point(model), model.family
        self.state = state = State(
            rng=rng,
            current=new_point(model),
            trial=trial,
            evaluate_trial=family.log_likelihood_call(trial),
            nu=nu,
            omega=np.ones(model.size),
            inverse_scale=1 / model.prior_scale,
            alpha=plan.prior.alpha,
            given_omega=plan.prior.given_omega,
            nu_shape=settings.nu_shape,
            nu_scale=settings.nu_scale,
        )
        state.current.theta[:] = theta = theta - origin
        self.effects = effects = new_effects(model, state.current)
        if model.design.groups:
            effects.tau[:], effects.values[:] = groups or starting_effects(model, theta, rng)
        evaluate(model, plan.x, plan.groupings, effects, state.current)()

    @property
    def moves(self) -> list[Move]:
        """Return the sweep's moves in order. Those without a name only do bookkeeping."""
        return self.sweep.moves

    def enter(self, stage: Stage) -> None:
        """Carry θ, ν and ω on into a stage."""
        model, state = self.plan.model, self.state
        state.sweep, state.burn_in, state.kappa = 0, stage.burn_in, stage.kappa
        state.prior_power = stage.kappa if model.settings.power_prior else 1.0
        state.fixed_precision = state.prior_power * model.fixed_precision
        state.precision = state.fixed_precision.copy()
        if stage.fixed_nu is not None:
            state.nu = stage.fixed_nu
        sampled = model.samples_nu and stage.fixed_nu is None
        state.nu_power = (2 if model.settings.nu == "sample-squared" else 1) * sampled
        self.sweep = Sweep(self.plan, state, self.effects, self.index, stage.tally)
        self.sweep.begin()
        self.join(stage, 0)

    def join(self, stage: Stage, sweep: int) -> None:
        """Go on from this sweep of a stage with the same target, keeping the moves and their tuning."""
        self.state.sweep, self.state.burn_in = sweep, stage.burn_in
        ends = [math.floor(share * stage.burn_in) for share in _TUNING_SHARES]
        windows = zip([ends[0] // 2, *ends], ends, strict=False)
        self._windows = {end: start for start, end in windows if end - start >= _SHORTEST_WINDOW}
        self.attach(stage)

    def attach(self, stage: Stage) -> None:
        """Record into the stage's arrays, which are new after it has been extended."""
        state, calls = self.state, [move.call for move in self.moves]
        vectors = {name: kept[self.index] for name, kept in stage.vectors.items()}
        sources = [
            ("omega", state.omega, 0),
            ("tau", self.effects.tau, 0),
            ("effects", self.effects.values, 0),
        ]
        for terms in self.sweep.terms:
            sources += [("lambda", terms.lam, terms.first), ("z", terms.z, terms.first)]
        drawn = vectors.keys() & (self.plan.parameter_widths() | self.plan.latent_widths()).keys()
        for name, source, first in sources:
            if name in drawn:
                calls.append(keep.on(state, Copy(source=source, trace=vectors[name], first=first)))
        for name in vectors.keys() - drawn:  # from the sampler of another version
            vectors[name][stage.done :] = np.nan
        traces = Traces(theta=vectors["theta"], scalars=stage.scalars[self.index], origin=self._origin)
        self._traces, self._vectors = traces, vectors
        self._loop = _Loop(sweep=Call.join(*calls, record.on(state, self.sweep.report, traces)))
        self._run = self._exact_run = _loop.on(state, self._loop)
        self.shortest_batch = 1
        if "catch_up" in self.sweep.workspace:  # HMC may leave the log likelihood known only within bounds
            self._exact_run = measured(self._run, self.plan, state, traces)
            self.shortest_batch = _SHARING_A_PASS

    def advance_to(self, sweep: int, exact_traces: bool = True) -> float:
        """Run up to this sweep of the stage, and return the CPU seconds that it took."""
        watch, state = Stopwatch(), self.state
        with one_thread():  # chains run on a pool's threads, and MKL's limit is per thread
            while state.sweep < sweep and not state.failure:
                self._loop.until = min([sweep, *(end for end in self._windows if end > state.sweep)])
                (self._exact_run if exact_traces else self._run)()
                if state.sweep in self._windows and not state.failure:
                    self._tune(slice(self._windows[state.sweep], state.sweep))
        return watch.cpu_seconds

    def _tune(self, span: slice) -> None:
        scalars = dict(zip(SCALARS, self._traces.scalars[:, span], strict=True))
        last = span.stop == max(self._windows)
        groups = [self._vectors[name][span] for name in ("tau", "effects") if name in self._vectors]
        theta = self._traces.theta[span] - self._origin
        window = Window(theta, scalars["nu"], scalars["log_likelihood"], last, *groups)
        for move in self.moves:
            if move.tune:
                move.tune(window)

    def kept(self) -> dict[str, Struct]:
        """Return the structs whose `KEPT` fields, with the generator, determine the next sweep.

        A checkpoint stores each under its class's name, or under its `STORED_NAME` if it has one.
        """
        structs: dict[str, Struct] = {
            "state": self.state,
            "point": self.state.current,
            "groups": self.effects,
        }
        for move in self.moves:
            for struct in move.kept:
                kind = getattr(struct, "STORED_NAME", type(struct).__name__.strip("_").lower())
                structs[f"{kind}{sum(name.startswith(kind) for name in structs)}"] = struct
        return structs
