"""Every setting, declared once for Python, the command line, the app, its links and saved runs."""

import dataclasses
import difflib
import math
import reprlib
from dataclasses import dataclass
from typing import Any

from reglogit import parsing
from reglogit.errors import InputError
from reglogit.parsing import ByColumn, Converter, number, number_by_column, one_of, switch, whole

FAMILIES = ("binary", "multinomial", "ordinal")
SCALINGS = ("standardize", "unit-norm", "none")
PRIORS = ("bridge", "flat", "horseshoe", "normal-gamma", "spike-slab")
PRIORS_WITH_A_MODE = ("bridge", "flat")
ALPHA_OF = {"lasso": 1.0, "ridge": 2.0}
NU_HANDLINGS = ("sample", "sample-squared", "plug-in")
REPRESENTATIONS = ("pdf", "cdf")
SAMPLERS = ("auto", "exact", "mh", "slice", "drum")
MIN_KAPPA, MAX_KAPPA = 1e-12, 1e8

_positive = number(1e-30, 1e30)


def _setting(default: Any, convert: Converter, label: str, help: str) -> Any:
    return dataclasses.field(default=default, metadata={"convert": convert, "label": label, "help": help})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to fit and how. Any value may be given as text, as on the command line."""

    # The roles of the columns
    response: str | None = _setting(None, str, "Response", "The column to predict.")
    event: str | None = _setting(None, str, "Event", "The class whose probability a binary model gives.")
    trials: str | None = _setting(
        None, str, "Trials", "The column with the number of trials, when the response counts successes."
    )
    weights: str | None = _setting(None, str, "Counts", "The column that says how often each row occurs.")
    predictors: tuple[str, ...] | None = _setting(
        None, parsing.names, "Predictors", "The columns to predict from; all the others by default."
    )
    family: str = _setting(
        "binary",
        one_of(*FAMILIES),
        "Family",
        "Two classes (binary), several without an order (multinomial) or several in order (ordinal).",
    )
    levels: tuple[str, ...] | None = _setting(
        None, parsing.names, "Classes", "The classes in order; a multinomial model's baseline comes last."
    )
    baselines: tuple[tuple[str, str], ...] = _setting(
        (), parsing.level_by_column, "Baseline levels", "column=level; by default the first in sorted order."
    )
    categorical: tuple[str, ...] = _setting(
        (), parsing.names, "Treat as categories", "Columns to turn into indicators, whatever they look like."
    )
    numeric: tuple[str, ...] = _setting(
        (), parsing.names, "Treat as numbers", "Columns in which a cell that is no number counts as missing."
    )
    interactions: bool = _setting(
        False, switch, "Pairwise interactions", "Add the product of every pair of predictors."
    )

    # The target
    scaling: str = _setting(
        "standardize",
        one_of(*SCALINGS),
        "Scaling",
        "How columns are scaled before the prior acts on their coefficients. The paper uses unit-norm.",
    )
    intercept: bool = _setting(True, switch, "Intercept", "Include an intercept, which is never penalised.")
    prior: str = _setting(
        "bridge",
        one_of(*PRIORS, *ALPHA_OF),
        "Prior",
        "The bridge penalises |β|^α and includes the lasso and the ridge; flat penalises nothing.",
    )
    alpha: float = _setting(
        1.0,
        number(0.01, 2),
        "Penalty exponent α",
        "1 is the lasso and 2 the ridge; below 1 is sparser still.",
    )
    nu: float | str = _setting(
        "sample",
        parsing.either(_positive, one_of(*NU_HANDLINGS)),
        "Penalty scale ν",
        "Smaller shrinks more. Fix it at a number, sample it (with the prior on ν or on ν²), "
        "or plug in its posterior mean after the first stage.",
    )
    nu_shape: float = _setting(2.0, _positive, "Shape r", "The shape of the inverse-gamma prior on ν or ν².")
    nu_scale: float = _setting(0.1, _positive, "Scale d", "The scale of the inverse-gamma prior on ν or ν².")
    sigma: ByColumn = _setting(
        (),
        number_by_column(1e-30, math.inf),
        "Relative scales σ",
        "name=number for each predictor whose σ is not 1. Larger shrinks less, and inf not at all.",
    )
    unpenalised: tuple[str, ...] = _setting(
        (), parsing.names, "Unpenalised columns", "Predictors that keep a flat prior (σ = ∞)."
    )
    power_prior: bool = _setting(
        True, switch, "Power the prior too", "When off, κ powers the likelihood alone and leads to the MLE."
    )
    slab: float | None = _setting(
        None, _positive, "Slab width", "Gives the horseshoe normal tails with this standard deviation."
    )
    gamma_shape: float = _setting(
        0.5, number(0.05, 1e3), "Normal-gamma shape", "Smaller is sparser, and 1 is the lasso."
    )
    inclusion: float = _setting(
        0.5,
        number(1e-9, 1 - 1e-9),
        "Prior inclusion probability",
        "Under spike-and-slab, the chance that a coefficient is not zero, before the data.",
    )
    intercept_sd: float | None = _setting(
        None,
        _positive,
        "Intercept's prior sd",
        "Gives intercepts, cut points and unpenalised coefficients a normal prior instead of a flat one.",
    )

    # The schedule
    kappa: tuple[float, ...] = _setting(
        (1.0,),
        parsing.schedule(MIN_KAPPA, MAX_KAPPA),
        "Schedule of κ",
        "The power of each stage: 1 is the posterior, and more closes in on its mode. "
        "Type 1,5,10,20, or 1:1000:7 for seven geometric stages.",
    )
    tolerance: float | None = _setting(
        None,
        _positive,
        "Rise until the change is below",
        "Keep raising κ until no mean changes by more than this, in log odds per sd of its predictor.",
    )
    growth: float = _setting(2.0, number(1.1, 1e3), "Growth of κ", "The factor by which a rising κ grows.")
    max_kappa: float = _setting(
        1e4, number(MIN_KAPPA, MAX_KAPPA), "Largest κ", "A rising schedule stops here at the latest."
    )

    # The sampler
    representation: str = _setting(
        "pdf",
        one_of(*REPRESENTATIONS),
        "Representation",
        "The cdf form has a latent z beside each λ; the pdf form needs none.",
    )
    sampler: str = _setting(
        "auto",
        one_of(*SAMPLERS),
        "Sampler",
        "auto picks the fastest exact moves. exact, mh and slice are the plain Gibbs sweep with that λ step, "
        "and drum is the paper's baseline.",
    )
    thinning: int | None = _setting(
        None,
        whole(1, 10_000),
        "MH proposals a sweep",
        "For each λ; by default its multiplicity, up to 1,000.",
    )
    slice_cap: int = _setting(
        1000, whole(1, 1_000_000), "Most slice tries", "After this many tries a λ keeps its value."
    )
    flatten: bool = _setting(
        False, switch, "Flatten counts", "Give every trial its own latent: the same answer, more slowly."
    )
    chains: int = _setting(4, whole(1, 64), "Chains", "Independent chains; R-hat needs at least two.")
    draws: int = _setting(1000, whole(1, 10**8), "Draws", "Sweeps that are kept, for each chain and stage.")
    burn_in: int = _setting(
        500, whole(0, 10**7), "Burn-in", "Sweeps at the start of each stage that are left out of the results."
    )
    seed: int = _setting(1, whole(0, 2**53 - 1), "Seed", "The same seed and settings give the same draws.")
    start: ByColumn = _setting(
        (),
        number_by_column(-1e30, 1e30),
        "Starting coefficients",
        "name=number on the data's own scale; by default chains start spread around a fitted point.",
    )
    start_nu: float | None = _setting(None, _positive, "Starting ν", "Where a sampled ν starts.")
    start_lambda: float | None = _setting(
        None, _positive, "Starting λ", "Where MH and slice start every λ; by default at an exact draw."
    )
    keep_latents: bool = _setting(
        False, switch, "Keep the latents", "Store λ, z and ω from every sweep. This takes much memory."
    )

    def __post_init__(self) -> None:
        for name in FIELDS:
            object.__setattr__(self, name, convert(name, getattr(self, name)))
        if self.prior in ALPHA_OF:
            if self.alpha not in (1, ALPHA_OF[self.prior]):
                raise InputError(
                    f"The {self.prior} prior fixes alpha. Use prior=bridge for alpha={self.alpha:g}."
                )
            object.__setattr__(self, "alpha", ALPHA_OF[self.prior])
            object.__setattr__(self, "prior", "bridge")
        for clash, reason in self._clashes():
            if clash:
                raise InputError(reason)

    def _clashes(self) -> list[tuple[bool, str]]:
        anneals = self.tolerance is not None or max(self.kappa) > 1
        powered = anneals or min(self.kappa) < 1
        return [
            (
                self.prior not in PRIORS_WITH_A_MODE and (anneals or (powered and self.power_prior)),
                f"The {self.prior} prior has no useful mode to anneal towards, so it runs at κ = 1 alone. "
                "Set kappa to 1, or use the bridge prior.",
            ),
            (
                self.sampler == "drum" and (powered or self.family != "binary"),
                "The drum sampler is a baseline for a binary response at κ = 1. "
                "Set kappa to 1 and family to binary, or choose another sampler.",
            ),
            (
                self.nu == "plug-in" and self.kappa[0] != 1,
                "nu=plug-in takes ν from a first stage at κ = 1. Start the kappa schedule with 1.",
            ),
            (
                self.family == "ordinal" and not self.intercept,
                "An ordinal model's cut points are its intercepts, so the intercept cannot be turned off.",
            ),
            (
                self.family != "binary" and self.trials is not None,
                f"trials is for a binary response. For a {self.family} one, give the counts as weights.",
            ),
            (
                self.slab is not None and self.prior != "horseshoe",
                "slab belongs to the horseshoe prior. Leave it out, or set prior to horseshoe.",
            ),
            (
                self.alpha != 1 and self.prior != "bridge",
                f"alpha belongs to the bridge prior, not to the {self.prior} prior. Leave it at 1.",
            ),
        ]

    @property
    def samples_nu(self) -> bool:
        """Whether ν is drawn, in the first stage at least."""
        return self.prior != "flat" and isinstance(self.nu, str)

    def replace(self, **changes: Any) -> "Settings":
        """A validated copy with these changes."""
        for name in changes.keys() - FIELDS.keys():
            close = difflib.get_close_matches(name, FIELDS, n=1)
            raise InputError(f"There is no setting {name!r}." + (f" Is it {close[0]}?" if close else ""))
        return dataclasses.replace(self, **changes)

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults; `Settings(**changed)` gives this object back."""
        return {name: getattr(self, name) for name in FIELDS if getattr(self, name) != FIELDS[name].default}


FIELDS = {field.name: field for field in dataclasses.fields(Settings)}


def convert(name: str, value: Any) -> Any:
    """One setting's value in its stored form, or an InputError that names the setting."""
    field = FIELDS[name]
    if value is None:
        return field.default
    try:
        return field.metadata["convert"](value)
    except ValueError as need:
        raise InputError(f"{name} must be {need}, not {reprlib.repr(value)}.") from None
