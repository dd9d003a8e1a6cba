"""Sends one browser what it has not yet been sent."""

from typing import TYPE_CHECKING

import numpy as np

from reglogit.replay.head import head
from reglogit.replay.tape import Tape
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
        now = head(fit, tape.choice, marks, self._about)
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
