"""How a recipe becomes one chain's sweep. A step looks at the sweep so far, and returns its moves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from reglogit.compiled.routines import Call
from reglogit.draws.tally import Tally
from reglogit.model.groups import group_widths
from reglogit.model.model import Model
from reglogit.priors.prior import Prior
from reglogit.sampler.effects import Levels, RandomEffects, compiled_levels
from reglogit.sampler.products import X
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State
from reglogit.sampler.terms import TermLayout, Terms, locate, new_terms

T = TypeVar("T")
SweepStep = Callable[["Sweep"], list[Move]]
BlockStep = Callable[["Sweep", Terms], list[Move]]


@dataclass(frozen=True)
class SweepRecipe:
    steps: list[SweepStep]
    lay_out: Callable[[Model], TermLayout] | None = None  # where the likelihood has latents
    new_tally: Callable[[Model, TermLayout, float], Tally] | None = None  # where they are drawn by proposals


@dataclass(eq=False)
class SamplerPlan:
    """This holds what every chain and stage of one model have in common."""

    model: Model
    recipe: SweepRecipe
    prior: Prior
    x: X
    layout: TermLayout | None
    draws_omega: bool
    _made: dict[Any, Any] = field(default_factory=dict)

    def shared(self, make: Callable[..., T], *more: Any) -> T:
        """Return `make(model, *more)`, which is worked out once for all chains."""
        if make not in self._made:
            self._made[make] = make(self.model, *more)
        return self._made[make]

    @property
    def groupings(self) -> list[Levels]:
        return self.shared(compiled_levels)

    def parameter_widths(self) -> dict[str, int]:
        return {"theta": self.model.size, **group_widths(self.model.design.groups)}

    def latent_widths(self) -> dict[str, int]:
        terms, cdf = (len(self.layout), self.layout.cdf) if self.layout else (0, False)
        widths = {"lambda": terms, "z": terms * cdf, "omega": self.model.size * self.draws_omega}
        return {name: width for name, width in widths.items() if width}

    def widths(self) -> dict[str, int]:
        """Return the length of each vector that a stage keeps."""
        return self.parameter_widths() | (self.latent_widths() if self.model.settings.keep_latents else {})

    def tally(self, kappa: float) -> Tally | None:
        new = self.recipe.new_tally
        return new(self.model, self.layout, kappa) if new and self.layout else None


class Sweep:
    """One chain's moves in one stage."""

    def __init__(
        self, plan: SamplerPlan, state: State, effects: RandomEffects, chain: int, tally: Tally | None
    ) -> None:
        self.plan, self.model, self.state, self.chain, self.tally = plan, plan.model, state, chain, tally
        self.effects, self.report = effects, SweepStatistics()
        self.begin = Call.join()  # gives the latents that outlast a sweep their first values
        self.workspace: dict[str, Any] = {}  # what one step leaves for another
        self.terms: list[Terms] = []
        if plan.layout:
            blocks = range(self.model.family.blocks)
            self.terms = [new_terms(self.model, plan.layout, block, state.kappa) for block in blocks]
        self.moves = [move for step in plan.recipe.steps for move in step(self)]


def each_block(*steps: BlockStep) -> SweepStep:
    """Repeat these steps for each block of coefficients. Only a multinomial model has several blocks."""

    def step(sweep: Sweep) -> list[Move]:
        family, point, moves = sweep.model.family, sweep.state.current, []
        for terms in sweep.terms:
            moves.append(Move("lambda", "", locate(sweep.model, point, terms)))
            moves += [move for step in steps for move in step(sweep, terms)]
        return [*moves, Move("beta", "", family.log_likelihood_call(point))]

    return step
