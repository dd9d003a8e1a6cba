"""A shared fit, as far as one tab has seen it."""

import copy
import functools

from reglogit.draws.earlier import first_part
from reglogit.draws.fit import Fit
from reglogit.model.mode import Mode
from reglogit.ui.jobs.moment import Moment
from reglogit.ui.jobs.shared import once, origin


class SeenFit(Fit):
    def __init__(self, shared: Fit) -> None:
        vars(self).update({name: value for name, value in vars(shared).items() if name != "memos"})
        self.origin = shared  # until the tab parts
        self.stages, self.kappas = [], []

    @property
    def mode(self) -> Mode | None:
        return once(self, "mode", lambda: super(SeenFit, self).mode, self.fixed_nu, moving=True)

    @functools.cached_property
    def mle(self) -> Mode | None:
        return (
            super().mle if origin(self) is self else once(self, "mle", lambda: self.origin.mle, moving=True)
        )

    def show(self, moment: Moment, position: int) -> None:
        """Other threads are reading, so each stage changes in one step and stays the same object."""
        self.kappas = list(moment.kappas)
        for place, stage in enumerate(moment.stages):
            if place and not position:
                break
            seen = stage if position >= stage.done else first_part(stage, position)
            position -= seen.done
            if place < len(self.stages):
                vars(self.stages[place]).update(vars(seen))
            else:
                self.stages.append(copy.copy(seen))
