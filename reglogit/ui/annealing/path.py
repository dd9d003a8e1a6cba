"""The regularisation path, on which a click anneals at that ν."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reglogit.experiments.annealing import modes
from reglogit.experiments.annealing.verdict import SCHEDULE
from reglogit.plots import modes as mode_plots
from reglogit.plots.live import blank
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.jobs.shared import memo, once
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.fields import change, refusal

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_TITLE = "Regularisation path: click a ν to anneal there"


@dataclass(frozen=True)
class _Found:
    path: modes.Path
    names: tuple[str, ...]
    marks: dict[str, float]  # for a ν that is not fixed by the settings


def has_path(tab: Workspace) -> bool:
    fit = tab.run.fit
    return tab.settings.applies("alpha") and (fit is None or bool(fit.model.penalised.any()))


def is_behind(tab: Workspace) -> bool:
    return tab.run.fit is not None and _work(tab).behind(_version(tab))


def regularisation_path(tab: Workspace, height: int, share: float) -> None:
    """Draw the path within a live region. The last one stays in place while that of a new run is found."""
    fit, work = tab.run.fit, _work(tab)
    if fit is not None:
        fixed = fit.stage.fixed_nu
        work.request(_version(tab), lambda: once(fit, "path", lambda: _find(fit), fixed, moving=True))
    if work.error:
        message(work.error, "error")
    figure = blank(_TITLE)
    if found := work.value:
        draws = modes.posterior_of_nu(fit) if fit else modes.NO_DRAWS
        nu = tab.settings.nu
        if isinstance(nu, str):
            marks = {} if fit is None or is_behind(tab) else found.marks
        else:
            marks = {"this run: ν": nu}
        draw = functools.partial(mode_plots.regularisation, found.path, found.names, draws, marks, _TITLE)
        figure = memo(found, "figure", 4).get((len(draws), *marks.items()), draw)
    chart(figure, "path", height, on_pick=lambda nu: _anneal_at(tab, nu), share=share)
    refusal("path")


def _anneal_at(tab: Workspace, nu: float) -> None:
    change("path", {"nu": nu} if tab.settings.anneals else {"nu": nu, "kappa": SCHEDULE})
    tab.run.worker.start()


def _work(tab: Workspace) -> Background[_Found]:
    return background("path", tab.source)


def _version(tab: Workspace) -> tuple[object, ...]:
    return tab.run.worker, tab.run.worker.built.fit.stage.fixed_nu


def _find(fit: "Fit") -> _Found:
    assert fit.mode
    name = "joint mode: ν" if fit.stage.fixed_nu is None else "plug-in ν"
    return _Found(modes.regularisation_path(fit.model, fit.mode.nu), fit.model.names, {name: fit.mode.nu})
