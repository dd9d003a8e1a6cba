"""One chain of the real sampler, taken through its sweep a step at a time."""

from dataclasses import dataclass

import numpy as np

from reglogit.compiled.routines import Call
from reglogit.errors import SamplerError
from reglogit.experiments.lessons import conditionals
from reglogit.experiments.lessons.conditionals import Curve
from reglogit.experiments.lessons.lesson import SWEEPS, Lesson
from reglogit.experiments.lessons.target import NU_SHAPE, Target, posterior
from reglogit.sampler.simulation import Simulation
from reglogit.sampler.state import Move
from reglogit.settings import Settings

SYMBOLS = ("omega", "lambda", "z", "beta", "nu")
BURN_IN = 50


@dataclass(frozen=True)
class Moment:
    """The chain's state just after a step, which also holds all that the step was given."""

    symbol: str
    sweep: int
    beta: np.ndarray
    nu: float
    omega: np.ndarray
    precision: np.ndarray
    mu: np.ndarray
    lam: np.ndarray
    z: np.ndarray
    pull: np.ndarray  # signed


@dataclass(frozen=True)
class Draw:
    """One value, and the conditional that it came from: None if it could take no other."""

    curve: Curve | None
    value: float
    coefficient: int | None = None


class Walk(Lesson):
    def __init__(
        self, target: Target, representation: str = "cdf", sampler: str = "mh", seed: int = 1
    ) -> None:
        self.target, self.cdf, self.sampler = target, representation == "cdf", sampler
        self.simulation = _simulation(target, representation, sampler, seed)
        chain = self.simulation.chains[0]
        self._state, self._terms = chain.state, chain.sweep.terms[0]
        if target.problem.offset:  # a term's shift holds it, and the first λ must see that too
            self._terms.shifts.values[:] = -target.problem.offset
            chain.sweep.begin()
        self._steps = _steps(chain.moves, self.cdf)
        self._position = 0
        self.stepping = False  # whether the latest step was taken on its own
        self.path = [self._state.current.theta.copy()]  # the start, and then each draw of β
        self.moments: dict[str, Moment] = {}  # the latest of each step, oldest first

    @property
    def sweeps_done(self) -> int:
        return self.completed + (self._position > 0)

    @property
    def draws(self) -> np.ndarray:
        return np.array(self.path[1 + BURN_IN :]).reshape(-1, 2)

    @property
    def stuck_rows(self) -> int:
        tally = self.simulation.fit.stage.tally
        return int(tally.stuck(self.completed - BURN_IN).sum()) if tally else 0

    def step(self) -> None:
        if not self.finished:
            self._take(1)

    def sweep(self) -> None:
        self._take(len(self._steps) - self._position)

    def _take(self, count: int) -> None:
        state, terms, moments = self._state, self._terms, dict(self.moments)
        for symbol, call in self._steps[self._position :][:count]:
            call()
            beta = state.current.theta.copy()
            if state.failure or not np.isfinite(beta).all():
                raise SamplerError("The chain ran out of numerical range. Try a smaller ν or more rows.")
            if symbol == "beta":
                self.path.append(beta)
            latents = (state.omega, state.precision, terms.mu, terms.lam, terms.z, terms.sign * terms.linear)
            moments.pop(symbol, None)
            moments[symbol] = Moment(symbol, self.completed + 1, beta, state.nu, *map(np.copy, latents))
        self.moments, self.stepping = moments, count == 1
        ended, self._position = divmod(self._position + count, len(self._steps))
        self.completed = state.sweep = self.completed + ended

    def normal(self, moment: Moment) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of β given the latents of this moment."""
        problem = self.target.problem
        covariance = np.linalg.inv(problem.x.T / moment.lam @ problem.x + np.diag(moment.precision))
        return covariance @ problem.x.T @ (moment.pull - problem.offset / moment.lam), covariance

    def drawn(self, moment: Moment, row: int) -> list[Draw]:
        """What a step drew: for each coefficient, or for one row."""
        target, mu, lam = self.target, moment.mu[row], moment.lam[row]
        if moment.symbol == "omega":
            return [
                Draw(
                    conditionals.omega_curve(target, moment.beta[j], moment.nu) if target.alpha < 2 else None,
                    moment.omega[j],
                    j,
                )
                for j in range(2)
                if target.problem.penalised[j]
            ]
        if moment.symbol == "lambda":
            return [Draw(conditionals.lambda_curve(target.kappa, self.cdf, mu), lam)]
        if moment.symbol == "z":
            return [Draw(conditionals.z_curve(target.kappa, mu, lam), moment.z[row])]
        if moment.symbol == "beta":
            mean, covariance = self.normal(moment)
            sd = np.sqrt(covariance.diagonal())
            return [Draw(conditionals.normal_curve(mean[j], sd[j]), moment.beta[j], j) for j in range(2)]
        return [Draw(conditionals.nu_curve(target, moment.beta), moment.nu)]


def start_of(target: Target) -> np.ndarray:
    """On the posterior's outskirts, whatever κ is, so that the way in can be seen."""
    exact = posterior(target)
    return exact.mean + [2.4, -2.4] * exact.sd


def _simulation(target: Target, representation: str, sampler: str, seed: int) -> Simulation:
    settings = Settings(
        intercept=False,
        scaling="none",
        kappa=(target.kappa,),
        alpha=target.alpha,
        nu="sample" if target.sample_nu else target.nu,
        nu_shape=NU_SHAPE,
        nu_scale=target.nu_scale,
        start=tuple(enumerate(start_of(target))),
        start_nu=target.nu,
        representation=representation,
        sampler=sampler,
        chains=1,
        burn_in=BURN_IN,
        draws=SWEEPS,
        seed=seed,
    )
    return Simulation(target.problem.design, settings)


def _steps(moves: list[Move], cdf: bool) -> list[tuple[str, Call]]:
    """Each named move, after the book-keeping that leads up to it."""
    ends = [at + 1 for at, move in enumerate(moves) if move.name]
    symbols, ends[-1] = [moves[end - 1].symbol for end in ends], len(moves)
    steps = [
        (symbol, Call.join(*(move.call for move in moves[start:end])))
        for symbol, start, end in zip(symbols, [0, *ends], ends, strict=False)
    ]
    if cdf and "z" not in symbols:  # the exact step has drawn it together with λ
        steps.insert(symbols.index("lambda") + 1, ("z", Call.join()))
    return steps
