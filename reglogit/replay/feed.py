"""Sends one browser what it has not yet been sent."""

import math
from typing import TYPE_CHECKING

import numpy as np

from reglogit.plots.digest import TRACE_POINTS, box_sweeps, rescale
from reglogit.plots.live import scale_title
from reglogit.plots.theme import kappa_colour, kappa_label
from reglogit.replay.choice import ChartChoice, scale_names
from reglogit.replay.tape import Tape, shown_chains
from reglogit.replay.wire import pack
from reglogit.results.summary import reading

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

SILENCE = pack("state", tape=None, position=0, moving=False, pieces=0, readings=0)  # while there is no run


class Feed:
    """Each update says how much the browser should now have. One that has less asks for a new feed."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self._head, self._pieces, self._readings, self._about = b"", 0, 0, ""

    def update(
        self,
        fit: "Fit",
        marks: dict[str, np.ndarray],
        moving: bool = False,
        run: str = "",
    ) -> bytes:
        """`run` names what is watched, so that the player keeps its place when only the tape changes."""
        tape, position = self.tape, fit.sweeps_done
        pieces, readings = max(tape.record(fit, position), self._pieces), len(tape.readings)
        self._about = self._about or reading(fit, 4)
        now = _head(fit, tape.choice, marks, self._about)
        records = [
            pack(
                "state",
                tape=tape.name,
                run=run,
                position=position,
                moving=moving,
                pieces=pieces,
                readings=readings,
            ),
            now if now != self._head else b"",
            *tape.pieces[self._pieces : pieces],
            *tape.readings[self._readings : readings],
        ]
        self._head, self._pieces, self._readings = now, pieces, readings
        return b"".join(records)


def _head(fit: "Fit", choice: ChartChoice, marks: dict[str, np.ndarray], reading: str) -> bytes:
    """Pack all that the charts show beside the draws. `reading` names the event and the baselines."""
    names, chains = fit.model.names, len(shown_chains(fit))
    lengths = [(stage.burn_in, stage.total) for stage in list(fit.stages)]
    lengths += [(fit.settings.burn_in, fit.stage_sweeps)] * (len(fit.kappas) - len(lengths))
    some = f"{len(choice.boxes)} of {len(names):,}. " if len(choice.boxes) < len(names) else ""
    whose = "each chain" if chains == fit.model.chains else f"{chains} of {fit.model.chains:,} chains"
    return pack(
        "head",
        names=[names[column] for column in choice.boxes],
        series=[*(names[column] for column in choice.traces), *scale_names(fit), "log posterior"],
        stages=[
            {"label": kappa_label(kappa), "colour": kappa_colour(kappa), "burnIn": burn_in, "total": total}
            for kappa, (burn_in, total) in zip(fit.kappas, lengths, strict=False)
        ],
        marks={
            label: [x if math.isfinite(x) else None for x in values[list(choice.boxes)].tolist()]
            for label, theta in marks.items()
            for values in [rescale(fit.model, theta, choice.scale)]
        },
        aboutBoxes=some + reading,
        aboutTraces=f"of {whose} by sweep, with burn-in shaded",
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
