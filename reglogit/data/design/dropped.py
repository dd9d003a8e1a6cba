"""What the rows with a missing predictor take with them: how many events, and whether their rate differs."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from reglogit.findings import Finding, Severity
from reglogit.wording import quoted

_LEVEL = 0.01  # of the test for a different rate, over all the classes
_SOME, _MOST = 0.1, 0.5  # shares of a class's cases


def with_outcomes(dropped: Finding, lost: np.ndarray, kept: np.ndarray, classes: Sequence[str]) -> Finding:
    """Add the outcomes of the dropped rows to their warning. `lost` and `kept` are counts [row, class].

    Where the rate differs, the rows kept give the wrong probabilities, so the warning becomes more severe.
    """
    if not (lost.any() and kept.any()):
        return dropped
    of_lost, of_kept = lost.sum(axis=0), kept.sum(axis=0)
    lost_rates, kept_rates, totals = of_lost / of_lost.sum(), of_kept / of_kept.sum(), of_lost + of_kept
    overall, shares = totals / totals.sum(), of_lost / totals.clip(1e-300)
    # The model's variance is too small for weighted or clustered rows, and the rows' own for a few rows.
    by_model = overall * (1 - overall) * (1 / of_lost.sum() + 1 / of_kept.sum())
    by_rows = sum(
        ((part - np.outer(part.sum(axis=1), overall)) ** 2).sum(axis=0) / part.sum() ** 2
        for part in (lost, kept)
    )
    z = np.abs(lost_rates - kept_rates) / np.sqrt(np.maximum(by_model, by_rows).clip(1e-300))
    differs = bool(z.max() > -NormalDist().inv_cdf(_LEVEL / 2 / (len(classes) - 1)))
    at = 1 if len(classes) == 2 else int((z if differs else shares).argmax())
    what = "events" if len(classes) == 2 else f"cases of {quoted(classes[at])}"
    text = f"{dropped} That loses {of_lost[at]:,.0f} of the {totals[at]:,.0f} {what}"
    rates = f"{lost_rates[at]:.1%} in the rows left out, against {kept_rates[at]:.1%} in those kept"
    if not differs:
        text += f", whose rate does not differ clearly: {rates}." if shares.max() > _SOME else "."
    else:
        text += f", and their rate differs: {rates}."
    severity = dropped.severity
    if differs and shares.max() > _SOME:
        text += " So the fitted probabilities do not hold for the whole table."
        severity = max(severity, Severity.SERIOUS if shares.max() > _MOST else Severity.CAUTION)
    facts = {
        "class": classes[at],
        "events_lost": of_lost[at],
        "events": totals[at],
        "rate_dropped": lost_rates[at],
        "rate_kept": kept_rates[at],
        "rate_differs": differs,
    }
    return dropped.replace_with(text=text, severity=severity, facts=dropped.facts | facts)
