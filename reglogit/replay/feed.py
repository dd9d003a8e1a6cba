"""Sends one browser what it has not yet been sent."""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.plots.digest import TRACE_POINTS, box_sweeps, rescale
from reglogit.plots.live import scale_title
from reglogit.plots.theme import kappa_colour, kappa_label
from reglogit.replay.choice import ChartChoice, scale_names
from reglogit.replay.tape import Tape, shown_chains
from reglogit.replay.wire import pack
from reglogit.results.summary import reading, recipe

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def silence(next_update: float | None = None) -> bytes:
    """Return the update for when there is no run yet."""
    state = {"position": 0, "moving": False, "pieces": 0, "readings": 0, "sent": time.monotonic()}
    return pack("state", None, tape=None, next=next_update, **state)


class Feed:
    """Each update says how much the browser should now have. One that has less asks for a new feed."""

    def __init__(self, tape: Tape, title: str = "") -> None:
        """`title` names the data in the caption of a saved figure."""
        self.tape, self._title = tape, title
        self._pieces, self._readings, self._about = 0, 0, ""
        self._head, self._heads = (
            b"",
            0,
        )  # the last head, and a count by which the browser can tell a lost one
        self._subject: object = None  # what that head was made from

    def update(
        self,
        fit: "Fit",
        marks: dict[str, np.ndarray],
        moving: bool = False,
        run: str = "",
        outlines: Sequence[dict[str, Any]] = (),
        next_update: float | None = None,
    ) -> bytes:
        """Return what is new.

        `run` names what is watched, so that the player keeps its place when only the tape changes.
        `outlines` are other runs to draw beside it, each from `outlines.outline` with a `label`.
        `next_update` is the seconds after which the browser should ask for more, if more is to come.
        """
        tape, position = self.tape, fit.sweeps_done
        pieces, readings = max(tape.record(fit, position), self._pieces), len(tape.readings)
        self._about = self._about or reading(fit, 4)
        head, subject = self._head, (fit.stage_totals, id(marks), outlines)
        if subject != self._subject:
            head = _head(fit, tape.choice, marks, self._about, self._title, outlines)
            self._subject, self._marks = subject, marks  # Holding the marks keeps their id from being reused.
        changed = head != self._head
        self._heads += changed
        state = pack(
            "state",
            tape=tape.name,
            run=run,
            position=position,
            moving=moving,
            pieces=pieces,
            readings=readings,
            head=self._heads,
            next=next_update,
            sent=time.monotonic() if next_update else None,  # An update that repeats the last is not heard.
        )
        new = [*tape.pieces[self._pieces : pieces], *tape.readings[self._readings : readings]]
        self._head, self._pieces, self._readings = head, pieces, readings
        return b"".join([state, head if changed else b"", *new])


def _head(
    fit: "Fit",
    choice: ChartChoice,
    marks: dict[str, np.ndarray],
    reading: str,
    title: str,
    outlines: Sequence[dict[str, Any]],
) -> bytes:
    """Pack all that the charts show beside the draws. `reading` names the event and the baselines."""
    names, chains = fit.model.names, shown_chains(fit)
    burn_in = fit.settings.burn_in
    some = f"{len(choice.boxes)} of {len(names):,}. " if len(choice.boxes) < len(names) else ""
    whose = "" if len(chains) == fit.model.chains else f"of {len(chains)} of {fit.model.chains:,} chains, "
    return pack(
        "head",
        names=[names[column] for column in choice.boxes],
        series=[*(names[column] for column in choice.traces), *scale_names(fit), "log posterior"],
        stages=[
            {"label": kappa_label(kappa), "colour": kappa_colour(kappa), "burnIn": burn_in, "total": total}
            for kappa, total in zip(fit.kappas, fit.stage_totals, strict=False)
        ],
        marks={
            label: [x if math.isfinite(x) else None for x in values[list(choice.boxes)].tolist()]
            for label, theta in marks.items()
            for values in [rescale(fit.model, theta, choice.scale)]
        },
        aboutBoxes=some + reading,
        aboutTraces=f"{whose}by sweep, with burn-in shaded",
        chains=(chains + 1).tolist(),
        caption=f"{title}. {recipe(fit)}" if title else recipe(fit),
        outlines=outlines,
        axis=scale_title(fit.settings.scaling, choice.scale),
        steps=_steps(fit),
        boxSweeps=box_sweeps(fit),
        tracePoints=TRACE_POINTS,
    )


def _steps(fit: "Fit") -> dict[str, str]:
    sampler = fit.settings.sampler_kind
    if sampler.picks_moves:
        room = "wide" if fit.design.has_groups else ""  # the moves of groups have long names
        return {"shows": "moves", "title": "Moves and acceptance", "about": "auto picks them", "room": room}
    if sampler.counts_tries:
        return {"shows": "tries", "title": "Slice tries", "about": "mean for each λ"}
    about = f"of {sampler.short} proposals for λ" if sampler.proposes_lambda else "of proposals"
    if sampler.has_lambda and not sampler.proposes_lambda:
        about = "exact steps reject nothing"
    return {"shows": "shares", "title": "Acceptance", "about": about}
