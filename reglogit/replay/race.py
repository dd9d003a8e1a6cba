"""A race as a recording."""

import base64
from typing import TYPE_CHECKING

import numpy as np

from reglogit.errors import InputError
from reglogit.replay.page import Recording
from reglogit.replay.race_tape import RaceChoice, RaceFeed, RaceTape, Scoreboard
from reglogit.results.summary import reading
from reglogit.wording import joined, quoted

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

_READINGS = 40
_NUMBERS = 30_000_000  # about as many draws as are read to take them all
_EXPLANATION = (
    "ESS is the number of independent draws that would be as good, for the coefficient that mixes worst. "
    "Times are those of the computer that made the recording. CPU time and stuck rows were measured for each "
    "stage as a whole, and until its end they are shared out evenly."
)


def race_recording(race: "Race", choice: RaceChoice | None = None) -> Recording:
    race, scoreboard = race.snapshot(), Scoreboard()
    for steps in _moments(race):
        scoreboard.take(race.as_at(steps))
    if not any(heat.scored for heat in scoreboard.heats):
        raise InputError("No entrant is past its burn-in, so there is nothing to replay. Let the race go on.")
    about = f"A race of {joined([quoted(name) for name in race.rules.names])}."
    subject = reading(race.first_fit)
    update = RaceFeed(RaceTape(choice or RaceChoice()), scoreboard).update(race, race.sweeps_done, subject)
    return Recording("race", base64.b64encode(update).decode(), about, f"{subject} {_EXPLANATION}")


def _moments(race: "Race") -> list[int]:
    """Choose the steps at which to read the standings: each stage's end, and some in between."""
    fits = [lane.simulation.fit for lane in race.lanes]
    numbers = sum(fit.sweeps_done * fit.model.chains * fit.model.size for fit in fits)
    each = max(min(_READINGS // len(race.kappas), _NUMBERS // max(numbers, 1)), 1)
    steps = np.concatenate([np.linspace(start, end, each + 1)[1:] for start, end in race.spans])
    return np.unique(steps.astype(int).clip(max=race.sweeps_done)).tolist()
