"""Target leakage: predictors that give the response away."""

import numpy as np

from reglogit.data.checks.table import CheckedTable
from reglogit.findings import Finding, Severity
from reglogit.wording import quoted

_FIRST_LOOK = 200
_PAIRED = 20  # rows of one class, each of which is compared with as many of the others
_FEWEST_ROWS = 4
_BEYOND_CHANCE = 20  # a column must explain this many bits of the response, since small tables agree by luck


def check_leaks(table: CheckedTable) -> list[Finding]:
    settings = table.settings
    found = _restated_counts(table) if settings.trials or settings.failures else _restated_classes(table)
    notes: list[Finding] = []
    for at, how in found.items():
        name = table.columns[at].name
        if name in settings.numeric or not table.is_plain(name):
            continue
        text = (
            f"{quoted(name)} gives the response away: {how}. If it is part of the outcome, or is known only "
            "afterwards, the other coefficients mean nothing beside it."
        )
        topics = [] if settings.trials or settings.failures else ["separation", f"separated:{name}"]
        remedies, facts = table.leaving_out([name]), {"columns": [name]}
        notes.append(Finding("leak", text, *remedies, severity=Severity.SERIOUS, facts=facts, topics=topics))
        table.flagged.add(name)
    return notes


def _restated_counts(table: CheckedTable) -> dict[int, str]:
    """Find the columns that hold the successes or the failures, or their proportion of the trials."""
    step = len(table.counts) // _FIRST_LOOK + 1
    values, counts = table.sources.values[::step], table.counts[::step]
    found: dict[int, str] = {}
    for side, what in enumerate(("failures", "successes")):
        shares = counts[:, side] / counts.sum(axis=1)
        if len(np.unique(shares)) < 2 or len(counts) < _FEWEST_ROWS:
            continue
        rounded = min(0.00501, shares.std() / 10)
        forms = [(counts[:, side], 1e-9, "number"), (shares, rounded, "proportion")]
        for target, slack, form in (*forms, (100 * shares, 100 * rounded, "percentage")):
            close = abs(values - target[:, None]) <= slack
            agree = (close | np.isnan(values)).all(axis=0) & (close.sum(axis=0) >= _FEWEST_ROWS)
            for at in np.flatnonzero(agree).tolist():
                if not table.columns[at].levels:
                    found.setdefault(at, f"it is the {form} of {what}")
    return found


def _restated_classes(table: CheckedTable) -> dict[int, str]:
    """Find the columns with few values, of which each occurs in only one class."""
    if len(table.columns) < 2:
        return {}
    low, high = table.sources.extremes
    narrow = (high - low <= 10).tolist()
    few = [at for at in table.sources.whole_numbers if narrow[at]]
    few += [at for at, column in enumerate(table.columns) if column.levels]
    step = len(table.counts) // (10 * _FIRST_LOOK) + 1
    classes = table.counts[::step].argmax(axis=1)
    one, others = (
        table.sources.values[step * np.flatnonzero(rows)[:_PAIRED]][:, few]
        for rows in (classes == classes[0], classes != classes[0])
    )
    apart = np.array(few, dtype=int)[(one[:, None] != others).all(axis=(0, 1))]
    luck = _BEYOND_CHANCE + np.log2(len(table.columns) / 2)
    return {
        at: "each of its values occurs in one class alone"
        for at in apart.tolist()
        if _tells_all(table.sources.values[:, at], table.counts, luck)
    }


def _tells_all(values: np.ndarray, counts: np.ndarray, luck: float) -> bool:
    known = ~np.isnan(values)
    distinct, codes = np.unique(values[known], return_inverse=True)
    seen = np.array([np.bincount(codes, one, len(distinct)) for one in (counts[known] > 0).T])
    sizes = seen.sum(axis=1)[seen.any(axis=1)]
    bits = -(sizes * np.log2(sizes / sizes.sum())).sum()
    repeated = len(codes) >= 5 * len(distinct) and len(distinct) <= 10 * len(seen)
    return bool(repeated and ((seen > 0).sum(axis=0) == 1).all() and bits >= luck + len(distinct))
