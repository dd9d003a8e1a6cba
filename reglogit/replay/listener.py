"""What a browser makes of the updates, for benchmarks and tests that have none."""

from typing import Any

import numpy as np

from reglogit.plots.digest import quantiles, stride
from reglogit.replay.wire import unpack


class Listener:
    def __init__(self) -> None:
        self.position = 0
        self.head: dict[str, Any] = {}
        self.pieces: dict[int, dict[str, Any]] = {}
        self.readings: dict[int, dict[str, Any]] = {}
        self._tape, self._promised = None, 0

    @property
    def lacks_pieces(self) -> bool:
        return len(self.pieces) < self._promised

    def hear(self, message: bytes) -> None:
        for record in unpack(message):
            if record["kind"] == "state":
                if record["tape"] != self._tape:
                    self._tape, self.pieces, self.readings = record["tape"], {}, {}
                self.position, self._promised = record["position"], record["pieces"]
            elif record["kind"] == "head":
                self.head = record
            else:
                (self.pieces if record["kind"] == "piece" else self.readings)[record["number"]] = record

    def quantiles(self, stage: int) -> np.ndarray:
        """Return [levels, columns] of a stage that is past its burn-in."""
        plan, width = self.head["stages"], len(self.head["names"])
        done = min(self.position - sum(earlier["total"] for earlier in plan[:stage]), plan[stage]["total"])
        pieces = [piece for piece in self.pieces.values() if piece["stage"] == stage]
        sweeps = np.concatenate([piece["boxSweeps"] for piece in pieces]) - plan[stage]["burnIn"]
        draws = np.concatenate([piece["boxDraws"] for piece in pieces]).reshape(len(sweeps), -1, width)
        kept = done - plan[stage]["burnIn"]
        used = (sweeps >= 0) & (sweeps < kept) & (sweeps % stride(kept, self.head["boxSweeps"]) == 0)
        return quantiles(draws[used].reshape(-1, width))
