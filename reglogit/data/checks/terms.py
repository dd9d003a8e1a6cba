"""Offsets and random effects that can be fitted, but are probably not what was meant."""

import numpy as np

from reglogit.data.design.encoding import Encoded
from reglogit.findings import Finding
from reglogit.wording import quoted

_WIDE_OFFSET = 10  # in log odds, between the rows' tenth and ninetieth percentiles


def check_terms(built: Encoded, counts: np.ndarray) -> list[Finding]:
    notes: list[Finding] = []
    if built.offset is not None and np.ptp(np.quantile(built.offset, [0.1, 0.9])) > _WIDE_OFFSET:
        text = (
            f"The offset runs from {built.offset.min():,.3g} to {built.offset.max():,.3g} in log odds, so it "
            "alone settles most rows. A time or an exposure belongs in a logarithm: offset(log(time))."
        )
        facts = {"low": built.offset.min(), "high": built.offset.max()}
        notes.append(Finding("wide-offset", text, facts=facts))
    for group in built.groups:
        if group.slope is None and len(group.levels) == len(counts) and (counts.sum(axis=1) <= 1).all():
            text = (
                f"Each group of {quoted(group.name)} has one case, so the data cannot tell its τ from the "
                "size of the coefficients, and the prior decides. Group by a column whose values recur."
            )
            notes.append(Finding("groups-of-one", text, facts={"group": group.name}))
    return notes
