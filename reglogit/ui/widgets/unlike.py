"""Words that tell apart runs of one file whose models differ, and whose labels would not."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from reglogit.plots.theme import shorten

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.ui.shell.workspace import TabRun

_MOST = 2


def unlike(run: "TabRun", others: Iterable["TabRun"]) -> str:
    """Say how its model differs from that of the file's first run, as in ", with ns(age, df=3)"."""
    peers = [peer for peer in (run, *others) if peer.source is run.source and peer.fit]
    first = min(peers, key=lambda peer: peer.number, default=run)
    if not (run.fit and first.fit):
        return ""
    own, before = _parts(run.fit), _parts(first.fit)
    for word, these, those in (("with", own, before), ("without", before, own)):
        if found := [shorten(part, 24) for part in these if part not in those]:
            more = " and more" if len(found) > _MOST else ""
            return f", {word} {', '.join(found[:_MOST])}{more}"
    return ""


def _parts(fit: "Fit") -> dict[str, None]:
    design, encoding = fit.design, fit.design.encoding
    terms = encoding.terms or [column.name for column in encoding.columns]
    extras = {
        "interactions": len(encoding.pairs),
        "an offset": design.offset is not None,
        "imputation": design.is_imputed,
    }
    groups = [f"groups by {group.name}" for group in design.groups]
    priors = [str(each.prior) for each in fit.model.informed]
    return dict.fromkeys([*terms, *groups, *priors, *(name for name, has in extras.items() if has)])
