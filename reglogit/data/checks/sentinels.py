"""Numbers such as 999 that stand for a missing value."""

import numpy as np

from reglogit.data.cells import label
from reglogit.data.checks.table import CheckedTable, batches
from reglogit.data.design.missing_codes import may_hold_sentinels, sentinels
from reglogit.data.design.remedies import as_missing
from reglogit.findings import Finding, Severity, note
from reglogit.wording import counted, joined, quoted

_MANY_COLUMNS = 200  # among more, a single outlying value will look like a code by chance
_UNMISTAKABLE = {sign + "9" * digits for sign in ("", "-") for digits in range(3, 11)}


def check_sentinels(table: CheckedTable) -> list[Finding]:
    notes: list[Finding] = []
    found = []
    (low, high), wide = table.sources.extremes, len(table.columns) > _MANY_COLUMNS
    suspect = may_hold_sentinels(table.sources.values, low, high)
    if wide and len(table.counts) < _MANY_COLUMNS:
        suspect &= np.maximum(high, -low) >= 99
    for at in np.flatnonzero(suspect).tolist():
        name = table.columns[at].name
        if (
            table.columns[at].levels
            or name in table.flagged
            or not (codes := sentinels(values := table.known(at)))
        ):
            continue
        rest = values[~np.isin(values.round(3), codes)]
        rows = len(values) - len(rest)
        if wide and rows < 3 and not _UNMISTAKABLE.issuperset(map(label, codes)):
            continue
        said = (
            f"{quoted(name)} is {' or '.join(map(label, codes))} in {counted(rows, 'row')}, and otherwise "
            f"between {rest.min() + 0:,.7g} and {rest.max() + 0:,.7g}"
        )
        if name in table.settings.numeric:
            text = f"{said}. Every number in it is fitted as a real value."
            notes.append(note("missing-code-kept", text, column=name, codes=codes, rows=rows))
        else:
            found.append((name, codes, said))
    for batch in batches(found):
        pairs = [(name, label(code)) for name, codes, _ in batch for code in codes]
        text = "; ".join(said for _, _, said in batch[:2])
        if len(batch) > 1:
            text += f"; and likewise {joined([quoted(name) for name, _, _ in batch[2:]])}"
        text += ". That looks like a code for a missing value, but is fitted as a real one."
        topics = [f"missing:{name}" for name, _, _ in batch]
        remedy, facts = as_missing(table.settings, pairs), {"codes": {name: own for name, own, _ in batch}}
        notes.append(
            Finding(
                "missing-code-fitted", text, remedy, severity=Severity.SERIOUS, facts=facts, topics=topics
            )
        )
    table.flagged.update(name for name, _, _ in found)
    return notes
