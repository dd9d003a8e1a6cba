"""What the browser is sent of a race, encoded once for everyone who watches it. See js/race/tape.js."""

import bisect
import math
import threading
import uuid
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.experiments.races import latents
from reglogit.experiments.races.standings import Heat, Score, conclusion, draws_of, quantities, standings
from reglogit.plots.race import quantity_axis
from reglogit.plots.theme import kappa_label, series_colour
from reglogit.replay.wire import pack

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race
    from reglogit.settings.kinds import SamplerKind

SILENCE = pack("state", tape=None, position=0, moving=False, pieces=0, readings=0)  # while there is no race
_POINTS = 1200  # the most sweeps of a stage that are sent for each entrant
_CHAINS = 4
_SWEEPS_TO_FIND_A_STICKY_ROW = 50


@dataclass(frozen=True)
class RaceChoice:
    """What the charts follow. By default it is the race's featured coefficient, and its stickiest row."""

    quantity: int | None = None
    row: int | None = None


class Scoreboard:
    """The standings at many moments of a race. They are slow to work out, so one thread takes them."""

    def __init__(self) -> None:
        self.heats: list[Heat] = []
        self.steps: list[int] = []
        self.records: list[bytes] = []
        self.sentences: list[str] = []  # on who leads

    def take(self, race: "Race") -> None:
        """Add a reading of a snapshot, which must be no earlier than the last."""
        self.heats = heats = standings(race, self.heats)
        latest = next((heat for heat in reversed(heats) if heat.scored), None)
        sentence = ""
        if latest:
            sentence = conclusion(heats, latest) if race.finished else f"So far: {latest.on_speed()}"
        scores = [[_figures(heat, score) for score in heat.scores] for heat in heats]
        record = pack("reading", number=len(self.records), at=race.sweeps_done, scores=scores, text=sentence)
        self.records.append(record)
        self.sentences.append(sentence)
        self.steps.append(race.sweeps_done)  # This comes last, since readers count by it.

    def count_at(self, steps: int) -> int:
        return bisect.bisect_right(self.steps, steps)

    def sentence_at(self, steps: int) -> str:
        return self.sentences[count - 1] if (count := self.count_at(steps)) else ""


class RaceTape:
    """Each entrant's draws of one quantity, and of one λ. It only ever grows."""

    def __init__(self, choice: RaceChoice) -> None:
        self.choice, self.name = choice, uuid.uuid4().hex
        self.pieces: list[bytes] = []
        self._ends = [0]  # the steps that so many pieces cover
        self._sweeps: dict[tuple[int, int], int] = {}  # that have been recorded, by stage and entrant
        self._latents: dict[int, tuple[int, float]] = {}  # by stage; each stays once it is chosen
        self._lambdas: dict[int, int] = {}  # how many draws of λ have been recorded, by stage
        self._lock = threading.Lock()

    def record(self, race: "Race", steps: int) -> int:
        """Record what is new in a snapshot, and return how many pieces cover the first `steps`."""
        with self._lock:
            for position, (_, end) in enumerate(race.spans):
                if (reached := min(end, race.sweeps_done)) > self._ends[-1]:
                    self.pieces.append(self._piece(race, position, self._ends[-1], reached))
                    self._ends.append(reached)
            return min(bisect.bisect_left(self._ends, steps), len(self.pieces))

    def head(self, race: "Race", caption: str) -> bytes:
        """Pack all that the charts show beside the draws and the standings."""
        fit, names, quantity = race.first_fit, quantities(race), self._quantity(race)
        kinds = [lane.simulation.settings.sampler_kind for lane in race.lanes]
        mode = fit.mode if quantity < len(fit.model.names) and fit.settings.power_prior else None
        return pack(
            "head",
            entrants=[{"name": lane.name, "colour": series_colour(at)} for at, lane in enumerate(race.lanes)],
            stages=[
                {"label": kappa_label(kappa), "start": start, "end": end}
                for kappa, (start, end) in zip(race.kappas, race.spans, strict=True)
            ],
            quantity=names[quantity],
            axis=quantity_axis(fit, names, quantity),
            mode=float(fit.model.to_prior_scale(mode.theta)[quantity]) if mode else None,
            timed=race.rules.seconds is not None,
            caption=caption,
            shows={
                "acceptance": any(_can_reject(kind) for kind in kinds),
                "tries": any(kind.counts_tries for kind in kinds),
                "lambda": any(lane.shadow for lane in race.lanes),
            },
        )

    def _quantity(self, race: "Race") -> int:
        return race.featured if self.choice.quantity is None else self.choice.quantity

    def _latent(self, race: "Race", position: int) -> tuple[int, float] | None:
        """Return the row and sign of the stage's λ, once it has draws enough to choose it by."""
        stages = [lane.simulation.fit.stages[position] for lane in race.lanes if lane.shadow]
        fewest = min((stage.kept for stage in stages), default=0)
        over = position < race.position or race.finished
        if position not in self._latents and (fewest >= _SWEEPS_TO_FIND_A_STICKY_ROW or (over and fewest)):
            self._latents[position] = latents.stickiest(race, position, self.choice.row)
        return self._latents.get(position)

    def _piece(self, race: "Race", position: int, start: int, end: int) -> bytes:
        """Pack steps `start` to `end` of the race, which all lie in one stage."""
        origin, planned_end = race.spans[position]
        arrays: dict[str, np.ndarray] = {}
        burn_in = []
        for place, lane in enumerate(race.lanes):
            stage = lane.simulation.fit.stages[position]
            first = self._sweeps.get((position, place), 0)
            last = self._sweeps[position, place] = stage.done if race.rules.seconds else end - origin
            most = math.ceil(_POINTS * (end - start) / (planned_end - origin))
            sweeps = np.linspace(first, last, min(last - first, most), endpoint=False).astype(int)
            # At equal time the entrants make different numbers of sweeps in the same steps.
            steps = start + (end - start) * (sweeps + 1 - first) / max(last - first, 1)
            draws = draws_of(lane, stage, sweeps, burn_in=True)[:_CHAINS, :, self._quantity(race)]
            arrays |= {f"at{place}": steps, f"draws{place}": draws.T.astype("f8")}
            burn_in.append(int((sweeps < stage.burn_in).sum()))
        lambdas = self._new_lambdas(race, position)
        about = self._about_lambda(race, position) if lambdas else None
        return pack(
            "piece", arrays | lambdas, number=len(self.pieces), stage=position, burnIn=burn_in, latent=about
        )

    def _new_lambdas(self, race: "Race", position: int) -> dict[str, np.ndarray]:
        """Return the stage's whole traces of λ, which are short, if they have grown."""
        if (latent := self._latent(race, position)) is None:
            return {}
        traces = {
            f"lambda{place}": trace.astype("f4")
            for place, lane in enumerate(race.lanes)
            if (trace := latents.lambda_trace(lane, position, *latent)) is not None
        }
        count = sum(map(len, traces.values()))
        if count == self._lambdas.get(position, 0):
            return {}
        self._lambdas[position] = count
        return traces

    def _about_lambda(self, race: "Race", position: int) -> dict[str, Any]:
        proposing = any(lane.simulation.fit.stages[position].tally for lane in race.lanes)
        shadow = next(lane.shadow for lane in race.lanes if lane.shadow)
        stickiest = proposing and self.choice.row is None
        return {
            "row": self._latents[position][0] + 1,
            "stickiest": stickiest,
            "sweeps": shadow.settings.draws,
        }


class RaceFeed:
    """Sends one browser what it has not yet been sent. One that has missed something asks for a new feed."""

    def __init__(self, tape: RaceTape, scoreboard: Scoreboard) -> None:
        self.tape, self._scoreboard = tape, scoreboard
        self._head, self._pieces, self._readings = b"", 0, 0

    def update(self, race: "Race", steps: int, caption: str, moving: bool = False, run: str = "") -> bytes:
        """`race` is a snapshot that has made at least `steps`. `run` names what is being watched."""
        pieces = max(self.tape.record(race, steps), self._pieces)
        readings = max(self._scoreboard.count_at(steps), self._readings)
        head = self.tape.head(race, caption)
        state = {"position": steps, "moving": moving, "pieces": pieces, "readings": readings}
        records = [
            pack("state", None, tape=self.tape.name, run=run, **state),
            head if head != self._head else b"",
            *self.tape.pieces[self._pieces : pieces],
            *self._scoreboard.records[self._readings : readings],
        ]
        self._head, self._pieces, self._readings = head, pieces, readings
        return b"".join(records)


def _can_reject(kind: "SamplerKind") -> bool:
    """Tell whether a sampler has an acceptance rate: of MH for λ, or of the HMC or dRUM move."""
    return kind.picks_moves or not kind.has_lambda or (kind.proposes_lambda and not kind.counts_tries)


def _figures(heat: Heat, score: Score | None) -> dict[str, Any] | None:
    if score is None:
        return None
    values = {"speed": score.speed, "acceptance": score.acceptance, "tries": score.stage.tries}
    rounded = {name: None if value is None else float(f"{value:.4g}") for name, value in values.items()}
    return rounded | {"standing": heat.standing(score)}
