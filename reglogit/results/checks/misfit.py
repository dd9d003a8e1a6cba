"""What to make of a posterior predictive check that fails."""

from typing import TYPE_CHECKING

from reglogit.findings import Finding
from reglogit.results.checks.dispersion import overdispersion
from reglogit.results.checks.score_tests import misspecification
from reglogit.results.mending import terms_to_add
from reglogit.results.replication import Check, conclusion, misfits

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def misfit_warnings(fit: "Fit", checks: list[Check]) -> list[Finding]:
    """Return a warning, with the changes that may mend it, if a posterior predictive check fails.

    Overdispersion and non-proportional odds make checks fail along any predictor, so they come first.
    """
    if not (failed := misfits(checks)):
        return []
    text, offered = conclusion(checks), terms_to_add(fit, checks)
    for cause in overdispersion(fit):
        text = "The counts stray further from the model than binomial trials would (overdispersion)."
        offered = [*cause.remedies, *offered]
    for cause in misspecification(fit) or ():
        if cause.code == "proportional-odds":
            text = "The classes' shares stray from the model, because their odds are not proportional."
            offered = list(cause.remedies)
    facts = {"columns": [check.column for check in failed if check.column is not None]}
    return [Finding("misfit", text, *offered, facts=facts)]
