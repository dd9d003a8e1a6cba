"""How much groups differ, in words."""

from typing import TYPE_CHECKING

from reglogit.results.groups import variance_shares
from reglogit.results.naming import figure
from reglogit.wording import quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage


def spread_sentences(fit: "Fit", stage: "Stage", interval: float = 0.95) -> list[str]:
    """One for each grouping."""
    return [
        f"The {row.levels:,} effects of {quoted(row.Index)} have a standard deviation τ of {figure(row.sd)} "
        f"({100 * interval:.6g}% interval {figure(row.sd_lower)} to {figure(row.sd_upper)}), a share of "
        f"{row.share:.0%} of the variance ({row.share_lower:.0%} to {row.share_upper:.0%})."
        for row in variance_shares(fit, stage, interval).itertuples()
    ]
