"""What a prior supplies: its traits, its distribution, its words and its step in the sampler.

Every prior is a scale mixture of normals: β_j ~ N(0, ω_j (ν σ_j)² / κ^(2/α)). The file `normal_gamma.py`
with the class `NormalGamma` is the prior "normal-gamma", and needs no registration.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from reglogit.compiled.routines import Call
from reglogit.compiled.structs import Struct, Vector


class Scales(Struct):
    """The part of a chain that a prior's step sees. The step changes `omega`, `log_mixing` and perhaps `nu`.

    The standardised coefficient is t_j = theta[j] · inverse_scale[j] / nu.
    """

    rng: np.random.Generator
    theta: Vector
    inverse_scale: Vector  # zero for a parameter that is not penalised, which the step must skip
    omega: Vector
    nu: float
    log_mixing: float  # Σ log(p(log ω_j) / √ω_j), up to a constant, for the trace of the log posterior
    alpha: float
    prior_power: float  # κ, if the prior is powered

    # ν^nu_power has an inverse-gamma prior with this shape and scale.
    nu_power: float
    nu_shape: float
    nu_scale: float


class Ordinate(Struct):
    """A point, and a log density there, up to a constant."""

    at: float
    log_density: float
    shape: float  # the density's own parameter, if it has one


class Prior(ABC):
    """The distribution of t = β / (ν σ), under the given settings."""

    label: ClassVar[str]  # in menus
    own: ClassVar[tuple[str, ...]] = ()  # the settings that it uses and most other priors do not
    has_mode: ClassVar[bool] = False  # one that the optimiser finds, and that a rising κ closes in on
    has_nu: ClassVar[bool] = True  # without ν nothing is penalised
    selects: ClassVar[bool] = False  # it makes coefficients exactly zero, with the probability 1 − inclusion
    heavy_tails: ClassVar[bool] = False  # without a slab, it has no mean at any ν
    typical_nu: ClassVar[float] = 1.0  # for an analysis, relative to the lasso's
    # The titles and settings of its entries in Compare models, if it has not just one under its label.
    compared: ClassVar[Mapping[str, Mapping[str, float]] | None] = None
    references: ClassVar[Mapping[str, str]] = {}  # the works that `describe` cites, by authors and year

    alpha = 2.0  # the power of |t| in the penalty that ν is drawn under
    given_omega = True  # ν is drawn given ω, since the density of t has no simple form
    log_concave = False  # a Hamiltonian move can then do without ω

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    @abstractmethod
    def log_density(self, t: np.ndarray) -> np.ndarray:
        """Return the log density of t, up to a constant."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Return independent draws of t."""

    @abstractmethod
    def describe(self) -> str:
        """Return what follows "Coefficients had" in the methods paragraph."""

    @abstractmethod
    def draw_omega(self, scales: Scales) -> Call:
        """Return the compiled step that draws each ω_j given t_j."""

    def trade_nu(self, scales: Scales) -> Call | None:
        """Return a compiled step that draws ν while each product ν²ω_j stays, if the prior needs one."""
        return None

    def ordinate(self, point: Ordinate) -> Call | None:
        """Return a compiled step that fills in the log density of ±√ω, or of t if not `given_omega`.

        It is optional. With it, the coefficients of a large model can jump to and from zero.
        """
        return None
