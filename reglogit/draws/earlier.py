"""A stage as it was after fewer sweeps."""

import copy
import dataclasses

from reglogit.draws.stage import Stage


def first_part(stage: Stage, done: int) -> Stage:
    """The draws are exact. Times and the tally are only kept as sums, and so are shared out evenly."""
    part = copy.copy(stage)
    part.done = done
    if done < stage.done:
        part.seconds, part.cpu_seconds = (x * done / stage.done for x in (stage.seconds, stage.cpu_seconds))
    if tally := stage.tally:
        share = part.kept / stage.kept if stage.kept else 1.0
        part.tally = dataclasses.replace(tally, sums=tally.sums * share, histogram=tally.histogram * share)
    return part
