"""Every setting, declared once for Python, the command line, the app, its links and saved runs."""

import dataclasses
import difflib
import math
import reprlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reglogit import parsing
from reglogit.errors import InputError
from reglogit.parsing import ByColumn
from reglogit.settings import recommended, rules
from reglogit.settings.declaration import (
    COLUMN,
    NAMES,
    POSITIVE,
    SWITCH,
    Declaration,
    OneOf,
    Value,
    number,
    number_by_column,
    setting,
    whole,
)
from reglogit.settings.formula import roles
from reglogit.settings.informative import as_setting
from reglogit.settings.kinds import ALPHA_OF, FAMILIES, PRIOR_KINDS, SAMPLER_KINDS, SamplerKind

if TYPE_CHECKING:
    from reglogit.families.family import Family
    from reglogit.priors.prior import Prior

NU_HANDLINGS = {"sample": "ν sampled", "sample-squared": "ν² sampled", "plug-in": "ν plugged in"}
REPRESENTATIONS = ("pdf", "cdf")
MIN_KAPPA, MAX_KAPPA = 1e-12, 1e8


@dataclass(frozen=True, init=False)
class Settings:
    """What to fit and how.

    Parameters
    ----------
    **values
        Any of the settings in `docs/settings.md`. A value may be given as text, as on the command line.
        `recommended=True` fills in an analyst's starting values for the settings that are not given.

    Examples
    --------
    >>> reglogit.Settings(prior="ridge", kappa="1,5").kappa
    (1.0, 5.0)
    """

    # The roles of the columns
    response: str | None = setting(None, COLUMN, "Response", "The column to predict.")
    event: str | None = setting(
        None,
        Value(parsing.one_or_list, "LEVEL,…"),
        "Event",
        "The class whose probability a binary model gives. Several are set against the rest.",
        rules.BINARY,
    )
    trials: str | None = setting(
        None,
        COLUMN,
        "Trials",
        "The column with the number of trials, when the response counts successes.",
        rules.TRIALS,
    )
    failures: str | None = setting(
        None,
        COLUMN,
        "Failures",
        "The column with the number of failures, in place of trials.",
        rules.FAILURES,
    )
    percent: bool = setting(
        False,
        SWITCH,
        "Percentages",
        "The response is a percentage of the trials, not a count.",
        rules.HAS_TRIALS,
    )
    weights: str | None = setting(
        None, COLUMN, "Counts", "The column that says how often each row occurs.", rules.UNMATCHED_WEIGHTS
    )
    relative_weights: bool = setting(
        False,
        SWITCH,
        "Survey weights",
        "The weights are not counts, so rescale them to the sample's size. Intervals are then approximate.",
        rules.HAS_WEIGHTS,
    )
    formula: str | None = setting(
        None,
        Value(lambda text: str(text).strip() or None, "'y ~ x + (1|g)'"),
        "Formula",
        "The model as in R, with curves, offsets, groups and matched sets.",
    )
    predictors: tuple[str, ...] | None = setting(
        None, NAMES, "Predictors", "The columns to predict from; all the others by default."
    )
    exclude: tuple[str, ...] = setting((), NAMES, "Leave out", "Columns that are not to be predictors.")
    family: str = setting(
        "binary",
        OneOf(FAMILIES),
        "Family",
        "Two classes (binary), several without an order (multinomial) or several in order (ordinal).",
    )
    levels: tuple[str, ...] | None = setting(
        None, NAMES, "Classes", "The classes in order; a multinomial model's baseline comes last."
    )
    baselines: tuple[tuple[str, str], ...] = setting(
        (),
        Value(parsing.level_by_column, "COLUMN=LEVEL,…"),
        "Baseline levels",
        "column=level; by default the first in sorted order.",
    )
    baseline_rule: str = setting(
        "sorted",
        OneOf({"sorted": "First in sorted order", "natural": "The natural one"}),
        "Other baselines",
        "natural is the first in the file's own order, a control such as Placebo, or else the commonest.",
    )
    categorical: tuple[str, ...] = setting(
        (), NAMES, "Treat as categories", "Columns to turn into indicators, whatever they look like."
    )
    numeric: tuple[str, ...] = setting(
        (), NAMES, "Treat as numbers", "Columns in which a cell that is no number counts as missing."
    )
    codes: tuple[str, ...] = setting(
        (), NAMES, "Use the codes", "Columns with value labels that are to be read as their codes."
    )
    merge_levels: tuple[str, ...] = setting(
        (),
        NAMES,
        "Merge spellings",
        "Columns whose levels are the same if they differ only in case, width or a trailing full stop.",
    )
    missing_codes: tuple[tuple[str, str], ...] = setting(
        (),
        Value(parsing.level_by_column, "COLUMN=VALUE,…"),
        "Codes for missing values",
        "column=value for each value that means “missing” in that column alone.",
    )
    missing_level: tuple[str, ...] = setting(
        (), NAMES, "Missing as a level", "Categories in which a missing value is a level of its own."
    )
    impute: int | None = setting(
        None,
        whole(2, 100),
        "Imputations",
        "Instead of dropping rows, fill in missing predictors this many times and pool the fits.",
        rules.UNMATCHED_IMPUTATION,
    )
    auxiliary: tuple[str, ...] = setting(
        (),
        NAMES,
        "Auxiliary variables",
        "Columns outside the model that help to impute its missing values.",
        rules.IMPUTES,
    )
    interactions: bool = setting(
        False, SWITCH, "Pairwise interactions", "Add the product of every pair of predictors."
    )

    # The target
    scaling: str = setting(
        "standardize",
        OneOf({"standardize": "Standardise", "unit-norm": "Unit-norm", "none": "None"}),
        "Scaling",
        "How columns are scaled before the prior acts on their coefficients. The paper uses unit-norm.",
    )
    indicator_sd: float | None = setting(
        None,
        POSITIVE,
        "Scale of indicators",
        "Standardise each two-valued column by this share of its range, however rare one value is.",
        rules.STANDARDISES,
    )
    intercept: bool = setting(
        True, SWITCH, "Intercept", "Include an intercept, which is never penalised.", rules.NO_CUT_POINTS
    )
    prior: str = setting(
        "bridge",
        OneOf(PRIOR_KINDS, tuple(ALPHA_OF)),
        "Prior",
        "The bridge penalises |β|^α and includes the lasso and the ridge; flat penalises nothing.",
    )
    prior_on: str = setting(
        "columns",
        OneOf({"columns": "Columns as coded", "terms": "Terms"}),
        "The prior acts on",
        "On terms, the fit does not depend on any baseline, origin or unit: every level has an effect, and "
        "products and powers are centred. The table still shows the usual coefficients.",
        rules.HAS_NU,
        rules.STANDARDISES,
    )
    adapt_prior: bool = setting(
        False,
        SWITCH,
        "Adapt to the size of the data",
        "Choose the scale d from the numbers of cases and columns, and lower the lasso's α if the data "
        "are wide. Giving either of them turns this off.",
        rules.SAMPLES_NU,
    )
    alpha: float = setting(
        1.0,
        number(0.01, 2),
        "Penalty exponent α",
        "1 is the lasso and 2 the ridge. Below 1, small effects shrink more and large ones less.",
        rules.ALPHA,
    )
    nu: float | str = setting(
        "sample",
        Value(
            parsing.either(POSITIVE.convert, parsing.one_of(*NU_HANDLINGS)),
            "|".join(("NUMBER", *NU_HANDLINGS)),
        ),
        "Penalty scale ν",
        "Smaller shrinks more. Fix it at a number, sample it (with the prior on ν or on ν²), "
        "or plug in its posterior mean after the first stage.",
        rules.HAS_NU,
    )
    nu_shape: float = setting(
        2.0, POSITIVE, "Shape r", "The shape of the inverse-gamma prior on ν or ν².", rules.SAMPLES_NU
    )
    nu_scale: float = setting(
        0.1,
        POSITIVE,
        "Scale d",
        "The scale of the inverse-gamma prior on ν or ν².",
        rules.SAMPLES_NU,
        rules.NOT_ADAPTED,
    )
    sigma: ByColumn = setting(
        (),
        number_by_column(1e-30, math.inf),
        "Relative scales σ",
        "name=number for each predictor whose σ is not 1. Larger shrinks less, and inf not at all.",
        rules.HAS_NU,
    )
    unpenalised: tuple[str, ...] = setting(
        (), NAMES, "Unpenalised columns", "Predictors that keep a flat prior (σ = ∞)."
    )
    focus: tuple[str, ...] = setting(
        (),
        NAMES,
        "Of main interest",
        "Predictors whose effects are the question. They are protected from shrinkage, and from the "
        "confounding that shrinking the others would bring.",
        rules.HAS_NU,
    )
    informative: str | None = setting(
        None,
        Value(as_setting, "'NAME=normal(MEAN, SD)'"),
        "Informative priors",
        "A normal prior for a coefficient on the data's own scale, in place of the penalty: "
        "smoke=normal(0.7, 0.2), or smoke=odds(2.0, 1.4, 2.9) for an odds ratio and its 95% interval.",
    )
    power_prior: bool = setting(
        True,
        SWITCH,
        "Power the prior too",
        "When off, κ powers the likelihood alone and leads to the MLE.",
        rules.HAS_MODE,
    )
    slab: float | None = setting(
        None,
        POSITIVE,
        "Slab width",
        "Gives the prior normal tails with this standard deviation, which bounds the coefficients of "
        "separated classes.",
        rules.HAS_NU,
    )
    gamma_shape: float = setting(
        0.5,
        number(0.05, 1e3),
        "Normal-gamma shape",
        "Smaller is sparser, and 1 is the lasso.",
        rules.of_prior("gamma_shape"),
    )
    inclusion: float = setting(
        0.5,
        number(1e-9, 1 - 1e-9),
        "Prior inclusion probability",
        "Under spike-and-slab, the chance that a coefficient is not zero, before the data.",
        rules.of_prior("inclusion"),
    )
    intercept_sd: float | None = setting(
        None,
        POSITIVE,
        "Intercept's prior sd",
        "Gives intercepts, cut points and unpenalised coefficients a normal prior instead of a flat one.",
    )
    group_scale: float = setting(
        1.0,
        number(1e-6, 1e6),
        "Prior mean of τ",
        "Each group's standard deviation τ is exponential with this mean.",
        rules.HAS_GROUPS,
    )

    # The schedule
    kappa: tuple[float, ...] = setting(
        (1.0,),
        Value(parsing.schedule(MIN_KAPPA, MAX_KAPPA), "1,5,10,20"),
        "Schedule of κ",
        "The power of each stage: 1 is the posterior, and more closes in on its mode. "
        "Type 1,5,10,20, or 1:1000:7 for seven geometric stages.",
        rules.HAS_MODE,
        rules.ANNEALS,
        rules.NO_GROUPS,
        rules.NOT_POOLED,
    )
    tolerance: float | None = setting(
        None,
        POSITIVE,
        "Rise until the change is below",
        "Keep raising κ until no mean changes by more than this, in log odds per sd of its predictor.",
        rules.CAN_RISE,
        rules.NO_GROUPS,
        rules.NOT_POOLED,
    )
    growth: float = setting(
        2.0, number(1.1, 1e3), "Growth of κ", "The factor by which a rising κ grows.", rules.RISES
    )
    max_kappa: float = setting(
        1e4,
        number(MIN_KAPPA, MAX_KAPPA),
        "Largest κ",
        "A rising schedule stops here at the latest.",
        rules.RISES,
    )

    # The sampler
    representation: str = setting(
        "pdf",
        OneOf({word: word for word in REPRESENTATIONS}),
        "Representation",
        "The cdf form has a latent z beside each λ; the pdf form needs none.",
        rules.of_sampler("representation"),
    )
    sampler: str = setting(
        "auto",
        OneOf(SAMPLER_KINDS),
        "Sampler",
        "auto picks the fastest exact moves. exact, mh and slice are the plain Gibbs sweep with that λ step, "
        "and drum is the paper's baseline.",
    )
    thinning: int | None = setting(
        None,
        whole(1, 10_000),
        "MH proposals a sweep",
        "For each λ; by default its multiplicity, up to 1,000.",
        rules.of_sampler("thinning"),
    )
    slice_cap: int = setting(
        1000,
        whole(1, 1_000_000),
        "Most slice tries",
        "After this many tries a λ keeps its value.",
        rules.of_sampler("slice_cap"),
    )
    flatten: bool = setting(
        False, SWITCH, "Flatten counts", "Give every trial its own latent: the same answer, more slowly."
    )
    chains: int = setting(4, whole(1, 64), "Chains", "Independent chains; R-hat needs at least two.")
    draws: int = setting(1000, whole(1, 10**8), "Draws", "Sweeps that are kept, for each chain and stage.")
    burn_in: int = setting(
        500, whole(0, 10**7), "Burn-in", "Sweeps at the start of each stage that are left out of the results."
    )
    until_converged: bool = setting(
        False, SWITCH, "Until converged", "Add draws until the verdict is good, or max_draws is reached."
    )
    max_draws: int = setting(
        20_000, whole(1, 10**8), "Most draws", "Where until_converged stops, for each chain.", rules.GOES_ON
    )
    seed: int = setting(1, whole(0, 2**53 - 1), "Seed", "The same seed and settings give the same draws.")
    start: ByColumn = setting(
        (),
        number_by_column(-1e30, 1e30),
        "Starting coefficients",
        "name=number on the data's own scale; by default chains start spread around a fitted point.",
    )
    start_nu: float | None = setting(
        None, POSITIVE, "Starting ν", "Where a sampled ν starts.", rules.SAMPLES_NU
    )
    start_lambda: float | None = setting(
        None,
        POSITIVE,
        "Starting λ",
        "Where MH and slice start every λ; by default at an exact draw.",
        rules.PROPOSES,
    )
    keep_latents: bool = setting(
        False, SWITCH, "Keep the latents", "Store λ, z and ω from every sweep. This takes much memory."
    )

    def __init__(self, **values: Any) -> None:
        if _asks_for_recommended(values):
            values = Settings(**values).recommended() | _ends_adapting(values) | _given(values)
        for name in values.keys() - FIELDS.keys():
            raise TypeError(f"Settings() got an unexpected keyword argument {name!r}")
        for name in FIELDS:
            object.__setattr__(self, name, convert(name, values.get(name)))
        for name, value in roles.reconciled(self).items():
            object.__setattr__(self, name, value)
        if self.prior in ALPHA_OF:
            if self.alpha not in (1, ALPHA_OF[self.prior]):
                raise InputError(
                    f"The {self.prior} prior fixes alpha. Use prior=bridge for alpha={self.alpha:g}."
                )
            object.__setattr__(self, "alpha", ALPHA_OF[self.prior])
            object.__setattr__(self, "prior", "bridge")
        self._check_together()
        for name, declared in FIELDS.items():
            for rule in declared.applies:
                if rule.refusal and getattr(self, name) != declared.default and not rule.holds(self):
                    raise InputError(rule.refusal.format(s=self))

    def _check_together(self) -> None:
        """Refuse the combinations that depend on a setting's value, and not only on whether it applies."""
        if self.strata:
            self._check_matched()
        powered, sampler = self.anneals or min(self.kappa) < 1, self.sampler_kind
        if (self.anneals or (powered and self.power_prior)) and not self.prior_kind.has_mode:
            raise InputError(
                f"The {self.prior} prior has no useful mode to anneal towards, so it runs at κ = 1 alone. "
                "Set kappa to 1, or use the bridge prior."
            )
        if (powered and not sampler.anneals) or (sampler.binary_only and not self.family_kind.has_event):
            raise InputError(
                f"The {self.sampler} sampler is a baseline for a binary response at κ = 1. "
                "Set kappa to 1 and family to binary, or choose another sampler."
            )
        if self.has_groups and powered:
            raise InputError(f"{rules.NO_GROUPS.reason} Set kappa to 1, or leave the groups out.")
        if self.impute and (powered or self.nu == "plug-in"):
            raise InputError(
                f"{rules.NOT_POOLED.reason} Set kappa to 1 and sample or fix nu, or leave impute out."
            )
        if self.nu == "plug-in" and self.kappa[0] != 1:
            raise InputError(
                "nu=plug-in takes ν from a first stage at κ = 1. Start the kappa schedule with 1."
            )

    def _check_matched(self) -> None:
        if not FAMILIES[self.family].has_event:
            raise InputError(
                "strata() compares cases with controls, so it needs a binary response. "
                "Set family to binary, and name the cases as the event."
            )
        if self.has_groups:
            raise InputError(
                "A model with matched sets cannot have groups too. Whatever the members of a set share, such "
                "as their hospital, is already allowed for, so leave the groups out."
            )
        if not self.sampler_kind.picks_moves:
            raise InputError(
                f"The {self.sampler_kind.short} sampler needs a logistic term for each row, and the "
                "likelihood of matched sets has none. Use the auto sampler."
            )

    def applies(self, name: str) -> bool:
        return self.why_unused(name) is None

    def why_unused(self, name: str) -> str | None:
        """Return the reason why this setting plays no part beside the others, or None if it does."""
        return next(
            (rule.reason.format(s=self) for rule in FIELDS[name].applies if not rule.holds(self)), None
        )

    @property
    def family_kind(self) -> "type[Family]":
        if self.strata:
            from reglogit.families.conditional import Conditional  # it loads NumPy, which --help does without

            return Conditional
        return FAMILIES[self.family]

    @property
    def strata(self) -> tuple[str, ...]:
        """The columns that the formula's strata() names. Without matched sets there are none."""
        return roles.strata_of(self.formula)

    @property
    def has_constant(self) -> bool:
        """Whether adding a constant to a column changes no fit: an intercept absorbs it, or the sets do."""
        return self.intercept or bool(self.strata)

    @property
    def prior_kind(self) -> "Prior":
        return PRIOR_KINDS[self.prior](self)

    @property
    def sampler_kind(self) -> SamplerKind:
        return SAMPLER_KINDS[self.sampler]

    @property
    def prior_on_terms(self) -> bool:
        return self.prior_on == "terms" and self.applies("prior_on")

    @property
    def anneals(self) -> bool:
        return self.tolerance is not None or max(self.kappa) > 1

    @property
    def has_groups(self) -> bool:
        return roles.has_groups(self.formula, self.exclude)

    @property
    def samples_nu(self) -> bool:
        """Whether ν is drawn, in the first stage at least."""
        return self.prior_kind.has_nu and isinstance(self.nu, str)

    @property
    def nu_label(self) -> str:
        return NU_HANDLINGS[self.nu] if isinstance(self.nu, str) else f"ν = {self.nu:g}"

    def prior_label(self, unnamed: str = "bridge (α = {alpha:g})") -> str:
        """Return the prior's name, such as "lasso". `unnamed` is the form for a bridge without one."""
        if not self.applies("alpha"):
            return self.prior
        named = (name for name, alpha in ALPHA_OF.items() if alpha == self.alpha)
        return next(named, unnamed.format(alpha=self.alpha))

    def replace(self, **changes: Any) -> "Settings":
        """Return a validated copy with these changes.

        Parameters
        ----------
        **changes
            New values, where None restores the default. `recommended=True` changes only the settings that
            are at their defaults.

        Returns
        -------
        Settings

        Examples
        --------
        >>> reglogit.Settings(nu=6).replace(chains=2).changed()
        {'nu': 6.0, 'chains': 2}
        """
        if _asks_for_recommended(changes):
            return Settings(**self.replace(**changes).changed() | _given(changes), recommended=True)
        for name in changes.keys() - FIELDS.keys():
            close = difflib.get_close_matches(name, FIELDS, n=1)
            raise InputError(f"There is no setting {name!r}." + (f" Is it {close[0]}?" if close else ""))
        if "formula" in changes:  # it takes over the roles that the old one gave
            changes = roles.released(self.formula, convert("formula", changes["formula"])) | changes
        return dataclasses.replace(self, **_ends_adapting(changes) | changes)

    def adapted(self, cases: float, columns: int) -> "Settings":
        """Return these settings with `adapt_prior` replaced by the values that it chooses for such data."""
        if not (self.adapt_prior and self.applies("adapt_prior")):
            return self
        return self.replace(**recommended.adapted(self, cases, columns))

    def recommended(self) -> dict[str, Any]:
        """Return the values that `recommended=True` stands for beside these settings."""
        fixed = self.replace(adapt_prior=False)
        return {name: value for name, value in recommended.recommended(self).items() if fixed.applies(name)}

    def changed(self) -> dict[str, Any]:
        """Return the settings that differ from their defaults.

        Returns
        -------
        dict
            The values by name. `Settings(**changed)` gives this object back.

        Examples
        --------
        >>> reglogit.Settings(prior="ridge").changed()
        {'alpha': 2.0}
        """
        return {name: getattr(self, name) for name in FIELDS if getattr(self, name) != FIELDS[name].default}


FIELDS: dict[str, Declaration] = {
    each.name: each.metadata["declared"] for each in dataclasses.fields(Settings)
}


def _asks_for_recommended(values: dict[str, Any]) -> bool:
    """Remove `recommended` from `values` and return it. It stands for settings, and is not one itself."""
    try:
        return parsing.switch(values.pop("recommended", None) or False)
    except ValueError as need:
        raise InputError(f"recommended must be {need}.") from None


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _ends_adapting(values: dict[str, Any]) -> dict[str, Any]:
    """Return the change that keeps `adapt_prior` from overruling an α or a d that is given."""
    given = _given(values)
    chosen = given.keys() & {"alpha", "nu_scale"} or str(given.get("prior")).strip().lower() in ALPHA_OF
    return {"adapt_prior": False} if chosen else {}


def leave_prior() -> dict[str, Any]:
    """Return the changes that reset the settings which one prior owns and another would refuse."""
    owned = (name for kind in PRIOR_KINDS.values() for name in kind.own)
    return {name: None for name in owned if any(rule.refusal for rule in FIELDS[name].applies)}


def convert(name: str, value: Any) -> Any:
    """Return one setting's value in its stored form, or raise an InputError that names the setting."""
    field = FIELDS[name]
    if value is None:
        return field.default
    try:
        return field.takes.convert(value)
    except ValueError as need:
        raise InputError(f"{name} must be {need}, not {reprlib.repr(value)}.") from None
