"""The priors and the samplers. Other code asks for a trait, and never tests a name."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    label: str
    own: tuple[str, ...] = ()  # the settings that it uses and most others do not


@dataclass(frozen=True, kw_only=True)
class PriorKind(Kind):
    has_mode: bool = False  # one that the optimiser finds, and that a rising κ closes in on
    has_nu: bool = True  # without ν nothing is penalised
    selects: bool = False  # it makes coefficients exactly zero
    typical_nu: float = 1.0  # for an analysis, beside the lasso's
    file: str | None = None  # in sampler/priors/, if not the one that is named after it
    compared: Mapping[str, Mapping[str, float]] | None = None  # in Compare priors, if not once by its label


@dataclass(frozen=True, kw_only=True)
class SamplerKind(Kind):
    short: str  # its name within a sentence
    picks_moves: bool = False  # to suit the model, which makes it the fastest
    anneals: bool = True
    binary_only: bool = False
    has_lambda: bool = True
    proposes_lambda: bool = False  # so a λ can stick, the more so as κ grows
    counts_tries: bool = False  # in place of a share of proposals accepted
    fallback: str = "auto"  # the sampler to try when this one is stuck


ALPHA_OF = {"lasso": 1.0, "ridge": 2.0}  # the bridges that have names of their own
_BRIDGES = {"Lasso": {"alpha": 1.0}, "Ridge": {"alpha": 2.0}, "Bridge, α = ½": {"alpha": 0.5}}
PRIOR_KINDS = {
    "bridge": PriorKind("Bridge (lasso, ridge, …)", ("alpha",), has_mode=True, compared=_BRIDGES),
    "flat": PriorKind("Flat", has_mode=True, has_nu=False, file="bridge", compared={}),
    "horseshoe": PriorKind("Horseshoe", ("slab",), typical_nu=0.3),
    "normal-gamma": PriorKind("Normal-gamma", ("gamma_shape",)),
    "spike-slab": PriorKind("Spike-and-slab", ("inclusion",), selects=True),
}

_GIBBS = ("representation", "flatten")
SAMPLER_KINDS = {
    "auto": SamplerKind("Auto (fastest)", short="auto", picks_moves=True, fallback="exact"),
    "exact": SamplerKind("Gibbs, exact λ", _GIBBS, short="exact"),
    "mh": SamplerKind(
        "Gibbs, Metropolis–Hastings λ", (*_GIBBS, "thinning"), short="MH", proposes_lambda=True
    ),
    "slice": SamplerKind(
        "Gibbs, slice λ", (*_GIBBS, "slice_cap"), short="slice", proposes_lambda=True, counts_tries=True
    ),
    "drum": SamplerKind("dRUM (baseline)", short="dRUM", anneals=False, binary_only=True, has_lambda=False),
}
SAMPLERS = tuple(SAMPLER_KINDS)
