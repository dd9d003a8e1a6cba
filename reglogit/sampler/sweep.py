"""Which moves make up a sweep, and in what order."""

from dataclasses import dataclass

import numpy as np

from reglogit import limits
from reglogit.compiled.routines import Call
from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.sampler.moves import drum
from reglogit.sampler.moves.beta import NarrowBeta
from reglogit.sampler.moves.beta_wide import WideBeta
from reglogit.sampler.moves.coordinates import coordinate_move
from reglogit.sampler.moves.cuts import draw_gaps
from reglogit.sampler.moves.hamiltonian.gradient import tiled
from reglogit.sampler.moves.hamiltonian.move import hamiltonian_move
from reglogit.sampler.moves.lambda_exact import exact_lambda
from reglogit.sampler.moves.lambda_mh import mh_lambda
from reglogit.sampler.moves.lambda_proposals import new_proposals
from reglogit.sampler.moves.lambda_slice import slice_lambda
from reglogit.sampler.moves.nu import nu_move
from reglogit.sampler.moves.rescale import rescale_moves
from reglogit.sampler.moves.tally import Tally
from reglogit.sampler.moves.z import draw_z
from reglogit.sampler.priors import PRIORS
from reglogit.sampler.products import compiled_predictors
from reglogit.sampler.record import Report
from reglogit.sampler.state import Move, State, measure_penalty
from reglogit.sampler.terms import Terms, lay_out, locate, new_terms

# The λ steps that work by proposals: their name, routine and trace of acceptance.
PROPOSING = {
    "mh": ("Metropolis-Hastings step for λ", mh_lambda, "acceptance"),
    "slice": ("Slice step for λ", slice_lambda, None),
}


def _factorising_pays(rows: int, width: int) -> bool:
    """Whether the n × n matrix of a wide problem costs less than a trajectory for each effective draw."""
    return width > rows and rows <= (1000 if width > 2 * rows else 400)


@dataclass(frozen=True)
class Sweep:
    moves: list[Move]
    terms: list[Terms]
    report: Report
    begin: Call  # gives the latents that outlast a sweep their first values


class Plan:
    """The choices that hold for every chain and stage, made from the settings and the problem's shape."""

    def __init__(self, model: Model) -> None:
        settings, rows, width = model.settings, model.predictors.rows, model.predictors.width
        self.model, self.prior = model, PRIORS[settings.prior](settings)
        self.auto, self.wide = settings.sampler == "auto", width > rows
        self.hamiltonian = self.auto and not _factorising_pays(rows, width)
        self.gibbs = not self.hamiltonian or self.prior.move_given_latents is not None
        self.needs_omega = bool(model.penalised.any()) and (self.gibbs or not self.prior.log_concave)
        self.single_steps = (
            self.hamiltonian and not self.needs_omega and model.predictors.sparse and model.size == width
        )
        self.cdf = settings.representation == "cdf" or settings.sampler == "drum"
        if not self.hamiltonian and min(rows, width) > limits.MATRIX_SIDE:
            raise InputError(
                f"The {settings.sampler} sampler would factorise a matrix of side {min(rows, width):,}, and "
                f"the limit is {limits.MATRIX_SIDE:,}. Use the auto sampler, or fewer predictors."
            )
        flatten = settings.flatten or settings.sampler == "drum"
        merge = not (flatten or self.cdf or settings.sampler in PROPOSING)
        self.layout = lay_out(model, flatten, merge) if self.gibbs else None
        self.x = compiled_predictors(model.predictors)
        self.tiles = tiled(model) if self.hamiltonian else np.zeros(0)

    def latent_widths(self) -> dict[str, int]:
        terms = len(self.layout or ())
        widths = {"lambda": terms, "z": terms * self.cdf, "omega": self.model.size * self.needs_omega}
        return {name: width for name, width in widths.items() if width}

    def tally(self, kappa: float) -> Tally | None:
        settings = self.model.settings
        return Tally(self.layout, settings, kappa) if self.layout and settings.sampler in PROPOSING else None

    def sweep(self, state: State, chain: int, tally: Tally | None) -> Sweep:
        model, report, family = self.model, Report(), self.model.family
        moves = [self.prior.move(state)] if self.needs_omega else []
        blocks, begin = [], []
        if self.layout:
            beta = None if self.hamiltonian else self._beta()
            for block in range(family.blocks):
                terms = new_terms(model, self.layout, block, state.kappa, self.cdf)
                blocks.append(terms)
                moves += self._gibbs(state, report, terms, beta, chain, tally)
                if tally:
                    begin += [locate(model, state.current, terms), exact_lambda(state, terms)]
            moves.append(
                Move("beta", "", family.compiled_log_likelihood.on(family.compiled_counts, state.current))
            )
        if self.hamiltonian:
            moves.append(hamiltonian_move(model, self.x, self.tiles, state, report, not self.needs_omega))
        on_nu = [Move("nu", "", measure_penalty.on(state))]
        if state.nu_power:
            on_nu.append(nu_move(state, over_relax=self.auto))
        if self.single_steps:
            moves.append(coordinate_move(model, self.x, state, report, Call.join(*(m.call for m in on_nu))))
        if self.auto and state.nu_power:
            moves += rescale_moves(model, state, report)
        return Sweep(moves + on_nu, blocks, report, Call.join(*begin))

    def _beta(self) -> NarrowBeta | WideBeta:
        flat = ~self.model.penalised & (self.model.fixed_precision == 0)
        return WideBeta(self.x, np.flatnonzero(flat[: self.x.width])) if self.wide else NarrowBeta(self.x)

    def _gibbs(
        self,
        state: State,
        report: Report,
        terms: Terms,
        beta: NarrowBeta | WideBeta | None,
        chain: int,
        tally: Tally | None,
    ) -> list[Move]:
        """The latents of one block, and then its parameters."""
        family, uses_drum = self.model.family, self.model.settings.sampler == "drum"
        moves = [Move("lambda", "", locate(self.model, state.current, terms))]
        if uses_drum:
            terms.lam[:] = drum.LOGISTIC_VARIANCE
            moves.append(Move("z", "Draw of the utilities z", drum.draw_utilities.on(state, terms)))
        elif tally is None or family.blocks > 1:
            # Once another block has moved, this block's old λ no longer has the right law to start from.
            moves.append(Move("lambda", "Exact draw of λ", exact_lambda(state, terms)))
        if tally:
            name, step, rate = PROPOSING[self.model.settings.sampler]
            proposals = new_proposals(terms, tally.attempts[tally.layout.span(terms.block)])
            moves.append(Move("lambda", name, step.on(state, terms, proposals), kept=(terms,), rate=rate))
            if self.cdf:
                moves.append(Move("z", "Truncated normal draw of z", draw_z.on(state, terms)))
            moves.append(Move("lambda", "", tally.counter(chain, state, report, terms, proposals)))
        if self.prior.move_given_latents:
            moves.append(self.prior.move_given_latents(state, self.x, terms))
        if beta and uses_drum:
            call = Call.join(
                beta.step(state, terms, fixed_lambda=True), drum.accept_or_go_back.on(state, terms, report)
            )
            moves.append(Move("beta", "dRUM proposal for β", call, rate="acceptance"))
        elif beta:
            moves.append(Move("beta", beta.name, beta.step(state, terms)))
        if beta and family.gaps:
            moves.append(
                Move(
                    "cuts",
                    "Slice step for the cut points",
                    draw_gaps.on(state, terms, family.compiled_counts),
                )
            )
        return moves
