"""What the browser is sent of a race is the race's own draws, however it is cut up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.experiments.races.race import Race
from reglogit.experiments.races.rules import Rules
from reglogit.experiments.races.standings import draws_of
from reglogit.replay.race_tape import RaceChoice, RaceFeed, RaceTape, Scoreboard
from reglogit.replay.wire import unpack
from reglogit.ui.compare.setup import entrants
from tests.experiments.runs import problem

SMALL = ("binomial", 20, 3, 2)


def watched(race, steps):
    """Advance by these steps and then to the end, and return all the records that one browser gets."""
    feed, records = RaceFeed(RaceTape(RaceChoice()), Scoreboard()), []
    for step in [*steps, None]:
        race.advance_for(np.inf, step)
        records += unpack(feed.update(race.snapshot(), race.sweeps_done, "caption"))
    return records


def joined(records, stage, name):
    return np.concatenate(
        [each[name] for each in records if each["kind"] == "piece" and each["stage"] == stage]
    )


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.lists(st.integers(1, 90), max_size=5))
def test_the_pieces_hold_every_sweep_once_and_one_lambda_for_each_stage(steps):
    race = Race(*problem(SMALL), Rules(entrants("mh,slice"), (1, 3), draws=80, burn_in=20))
    records = watched(race, steps)
    assert len([each for each in records if each["kind"] == "head"]) == 1
    for position in range(2):
        for place, lane in enumerate(race.lanes):
            draws = draws_of(lane, lane.simulation.fit.stages[position], burn_in=True)[..., race.featured]
            assert joined(records, position, f"draws{place}") == pytest.approx(draws.T.ravel())
            assert joined(records, position, f"at{place}") == pytest.approx(
                100 * position + np.arange(1, 101)
            )
        pieces = [each for each in records if each["kind"] == "piece" and each["stage"] == position]
        assert sum(piece["burnIn"][0] for piece in pieces) == 20
        assert len({piece["latent"]["row"] for piece in pieces if piece["latent"]}) == 1


def test_at_equal_time_each_entrant_fills_the_stage_with_a_bounded_number_of_points():
    race = Race(*problem(SMALL), Rules(entrants("mh,auto"), seconds=0.2, burn_in=20))
    records = watched(race, [50, 50])
    for place in range(2):
        at = joined(records, 0, f"at{place}")
        assert (np.diff(at) > 0).all() and 190 < at[-1] <= 200 and len(at) <= 1203


def test_a_tab_that_is_behind_sees_the_race_as_it_was():
    race = Race(*problem(SMALL), Rules(entrants("mh,auto"), (1, 3), draws=30, burn_in=20))
    race.finish()
    earlier = race.snapshot().as_at(70)
    assert (earlier.sweeps_done, earlier.sweeps_total, earlier.finished) == (70, 100, False)
    assert [[stage.done for stage in lane.simulation.fit.stages] for lane in earlier.lanes] == [[50, 20]] * 2
