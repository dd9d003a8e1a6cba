"""A run at a glance, as a fragment of HTML for a notebook. It has no script, and suits any theme."""

from typing import TYPE_CHECKING

from reglogit.plots import theme
from reglogit.plots.page import table_of, tag
from reglogit.results import summary
from reglogit.results.assessment import assess

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_ROWS = 30
_COLOURS = {"ok": theme.GREEN, "note": theme.MUTED, "caution": theme.ORANGE, "serious": theme.RED}


def overview(fit: "Fit") -> str:
    """Show the model, its assessment and warnings, and the table of coefficients once there are draws."""
    stage = summary.main_stage(fit)
    parts = [f"<p>{tag('strong', summary.subject(fit))}<br>{tag('span', summary.recipe(fit))}</p>"]
    if not fit.finished:
        parts.append(tag("p", f"{fit.sweeps_done:,} of {fit.sweeps_total:,} sweeps are done."))
    found = assess(fit, stage)
    parts.append(_marked(found.headline, f"{found.statuses} {found.about_chains}", _COLOURS[found.level]))
    for finding in found.warnings:
        parts.append(_marked(f"{finding.severity.capitalize()}.", finding, _COLOURS[finding.severity]))
    if stage:
        table = summary.summary(fit, stage)
        parts += [tag("p", table.attrs["caption"]), table_of(table.head(_MOST_ROWS), summary.headings(table))]
        if len(table) > _MOST_ROWS:
            parts.append(
                tag("p", f"These are the first {_MOST_ROWS} of the {len(table):,} rows of summary().")
            )
    # These classes keep a notebook from reading a dollar sign in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">{"".join(parts)}</div>'


def _marked(title: str, text: object, colour: str) -> str:
    style = f"border-left: 4px solid {colour}; padding-left: 0.6em"
    return f'<p style="{style}">{tag("strong", title)} {tag("span", text)}</p>'
