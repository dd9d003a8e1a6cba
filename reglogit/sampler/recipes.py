"""Each sampler is a list of steps. A step that does not apply to the model adds no move."""

from reglogit import limits
from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.priors.prior import Prior
from reglogit.sampler.moves.beta_normal import draw_beta
from reglogit.sampler.moves.birth_death import birth_and_death
from reglogit.sampler.moves.carry import carry_nu
from reglogit.sampler.moves.classes import shift_classes
from reglogit.sampler.moves.coordinates import single_coefficients
from reglogit.sampler.moves.cuts import draw_cuts
from reglogit.sampler.moves.drum import draw_utilities, propose_beta
from reglogit.sampler.moves.exchange import exchange
from reglogit.sampler.moves.groups.steps import beta_and_groups, with_groups
from reglogit.sampler.moves.hamiltonian.move import hamiltonian
from reglogit.sampler.moves.hamiltonian.non_centred import non_centred_or
from reglogit.sampler.moves.jumps import jumps
from reglogit.sampler.moves.lambda_exact import exact_lambda
from reglogit.sampler.moves.lambda_mh import mh_lambda
from reglogit.sampler.moves.lambda_slice import slice_lambda
from reglogit.sampler.moves.nu import draw_nu, over_relax_nu
from reglogit.sampler.moves.omega import draw_omega, trade_nu
from reglogit.sampler.moves.rescale import rescale
from reglogit.sampler.moves.rows import passes_over_rows
from reglogit.sampler.moves.selection import select
from reglogit.sampler.moves.tally import keep_tally, mh_tally, slice_tally
from reglogit.sampler.moves.z import draw_z
from reglogit.sampler.products import compiled_predictors
from reglogit.sampler.sweep import SamplerPlan, SweepRecipe, each_block
from reglogit.sampler.terms import by_outcome, by_row, by_trial

_GIBBS = each_block(exact_lambda, select, draw_beta, draw_cuts)

NAMED = {
    "mh": SweepRecipe(
        [
            draw_omega,
            shift_classes,
            each_block(mh_lambda, draw_z, keep_tally, select, draw_beta, draw_cuts),
            draw_nu,
        ],
        by_outcome,
        mh_tally,
    ),
    "slice": SweepRecipe(
        [
            draw_omega,
            shift_classes,
            each_block(slice_lambda, draw_z, keep_tally, select, draw_beta, draw_cuts),
            draw_nu,
        ],
        by_outcome,
        slice_tally,
    ),
    "exact": SweepRecipe([draw_omega, shift_classes, _GIBBS, draw_nu], by_row),
    "drum": SweepRecipe([draw_omega, each_block(draw_utilities, select, propose_beta), draw_nu], by_trial),
}

# `auto` is one of these five.
_WIDE = SweepRecipe(
    [
        draw_omega,
        trade_nu,
        shift_classes,
        non_centred_or(_GIBBS, passes_over_rows, exchange),
        rescale,
        over_relax_nu,
    ],
    by_row,
)
_SELECTING = SweepRecipe(
    [draw_omega, each_block(exact_lambda, select), hamiltonian, rescale, over_relax_nu], by_row
)
_SELECTING_WITHOUT_LATENTS = SweepRecipe([draw_omega, birth_and_death, hamiltonian, rescale, over_relax_nu])
_LOG_CONCAVE = SweepRecipe([non_centred_or(hamiltonian, single_coefficients), rescale, over_relax_nu])
_MIXTURE = SweepRecipe([jumps, draw_omega, carry_nu, trade_nu, hamiltonian, rescale, over_relax_nu])


def _is_wide(model: Model) -> bool:
    rows, width = model.predictors.rows, model.predictors.width
    # Up to here the n × n matrix of a wide problem costs less than a trajectory for each effective draw.
    return width > rows and rows <= (1000 if width > 2 * rows else 400)


def _auto(model: Model, prior: Prior) -> SweepRecipe:
    has_latents = model.family.has_independent_rows
    if has_latents and _is_wide(model):
        return _WIDE
    if prior.selects:
        return _SELECTING if has_latents else _SELECTING_WITHOUT_LATENTS
    return _LOG_CONCAVE if prior.log_concave or not model.penalised.any() else _MIXTURE


# With random effects it is one of these three.
_GROUPED = SweepRecipe([draw_omega, trade_nu, beta_and_groups, rescale, over_relax_nu])
_GROUPED_WITH_LATENTS = SweepRecipe([draw_omega, _GIBBS, beta_and_groups, rescale, over_relax_nu], by_row)
_GROUPED_SELECTING = SweepRecipe(
    [draw_omega, each_block(exact_lambda, select), beta_and_groups, rescale, over_relax_nu], by_row
)


def _grouped(model: Model, prior: Prior) -> SweepRecipe:
    name = model.settings.sampler
    if name == "drum":
        raise InputError(
            "The drum sampler is the paper's baseline for coefficients alone, and has no step for groups. "
            "Choose another sampler, or leave the groups out."
        )
    if name in NAMED:
        return with_groups(NAMED[name])
    if _is_wide(model):
        return _GROUPED_WITH_LATENTS
    return _GROUPED_SELECTING if prior.selects else _GROUPED


def plan_for(model: Model) -> SamplerPlan:
    prior, name = model.settings.prior_kind, model.settings.sampler
    side = min(model.predictors.rows, model.predictors.width)
    if name in NAMED and side > limits.MATRIX_SIDE:
        raise InputError(
            f"The {name} sampler would factorise a matrix of side {side:,}, and "
            f"the limit is {limits.MATRIX_SIDE:,}. Use the auto sampler, or fewer predictors."
        )
    recipe = _grouped(model, prior) if model.design.groups else NAMED.get(name) or _auto(model, prior)
    layout = recipe.lay_out(model) if recipe.lay_out else None
    draws_omega = draw_omega in recipe.steps and bool(model.penalised.any())
    return SamplerPlan(model, recipe, prior, compiled_predictors(model.predictors), layout, draws_omega)
