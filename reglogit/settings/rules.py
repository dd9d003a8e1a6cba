"""When a setting applies, and why not otherwise."""

from reglogit.settings.declaration import Rule


def of_prior(name: str, refusal: str | None = None) -> Rule:
    return Rule(lambda s: name in s.prior_kind.own, f"The {{s.prior}} prior does not use {name}.", refusal)


def of_sampler(name: str) -> Rule:
    return Rule(lambda s: name in s.sampler_kind.own, f"The {{s.sampler}} sampler does not use {name}.")


BINARY = Rule(lambda s: s.family_kind.has_event, "It is for a binary response.")
TRIALS = Rule(
    BINARY.holds,
    BINARY.reason,
    "trials is for a binary response. For a {s.family} one, give the counts as weights.",
)
NO_CUT_POINTS = Rule(
    lambda s: not s.family_kind.has_cut_points,
    "An ordinal model's cut points are its intercepts.",
    "An ordinal model's cut points are its intercepts, so the intercept cannot be turned off.",
)
ALPHA = Rule(
    lambda s: "alpha" in s.prior_kind.own,
    "α belongs to the bridge prior.",
    "alpha belongs to the bridge prior, not to the {s.prior} prior. Leave it at 1.",
)
HAS_NU = Rule(lambda s: s.prior_kind.has_nu, "A {s.prior} prior has no penalty, so ν and α play no part.")
SAMPLES_NU = Rule(lambda s: s.samples_nu, "ν is not sampled.")
NOT_ADAPTED = Rule(lambda s: not s.adapt_prior, "It is chosen from the size of the data.")
HAS_MODE = Rule(
    lambda s: s.prior_kind.has_mode,
    "This prior has no useful mode to anneal towards, so it runs at κ = 1 alone.",
)
ANNEALS = Rule(lambda s: s.sampler_kind.anneals, "{s.sampler_kind.short} is a baseline for κ = 1 alone.")
CAN_RISE = Rule(
    lambda s: HAS_MODE.holds(s) and ANNEALS.holds(s),
    "A rising κ needs the bridge or flat prior, and a sampler other than dRUM.",
)
RISES = Rule(lambda s: s.tolerance is not None, "κ rises only when there is a tolerance.")
PROPOSES = Rule(lambda s: s.sampler_kind.proposes_lambda, "The {s.sampler} sampler proposes no λ.")


FAILURES = Rule(
    lambda s: s.family_kind.has_event and s.trials is None,
    "It is for a binary response without trials.",
    "failures is for a binary response, and stands in place of trials. Give one of the two.",
)
HAS_TRIALS = Rule(lambda s: s.trials is not None, "It needs a column of trials.")
HAS_WEIGHTS = Rule(lambda s: s.weights is not None, "It needs a column of weights.")
STANDARDISES = Rule(lambda s: s.scaling == "standardize", "It is for standardised columns.")
HAS_GROUPS = Rule(lambda s: s.has_groups, "The formula has no group.")
NO_GROUPS = Rule(
    lambda s: not s.has_groups, "A model with groups has no useful joint mode, so it runs at κ = 1 alone."
)
IMPUTES = Rule(lambda s: bool(s.impute), "It is for imputation, which is off.")
NOT_POOLED = Rule(
    lambda s: not s.impute, "Imputed tables have no common mode, so they are pooled at κ = 1 alone."
)
UNMATCHED_IMPUTATION = Rule(
    lambda s: not s.strata,
    "Imputation does not take matched sets into account.",
    "Imputation ignores matched sets, so it could bias their odds ratios. Leave impute out.",
)
UNMATCHED_WEIGHTS = Rule(
    lambda s: not s.strata,
    "Matched sets take no weights.",
    "With matched sets a weight could repeat a member or a whole set, so weights are refused. Give each "
    "member a row, or count a set's members with cbind(cases, controls).",
)
GOES_ON = Rule(lambda s: s.until_converged, "It is the cap of until_converged.")
