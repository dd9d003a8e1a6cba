import pytest

import reglogit
from tests.results.runs import assert_same_draws, small_run

SHORT = {"until_converged": True, "sampler": "exact", "draws": 30}


def test_it_draws_on_until_the_verdict_is_good():
    assert not small_run(**SHORT | {"until_converged": False}).finish().verdict().ok
    assert small_run(**SHORT).finish().verdict().ok


def test_it_stops_at_the_cap():
    run = small_run(**SHORT, max_draws=70).finish()
    assert run.finished and not run.verdict().ok
    assert len(run.draws()) == 2 * 70


def test_every_stage_is_judged():
    run = small_run(**SHORT, kappa="1,5").finish()
    assert run.verdict(1).ok and run.verdict(5).ok


@pytest.mark.parametrize("cut", [10, 60, 61, 200])
def test_a_saved_run_resumes_with_the_same_draws(cut, tmp_path):
    run = small_run(**SHORT)
    run.advance(cut)
    run.save(tmp_path / "run.nc")
    assert_same_draws(reglogit.load(tmp_path / "run.nc").finish(), small_run(**SHORT).finish())


def test_a_finished_run_can_be_told_to_go_on():
    later = small_run(**SHORT | {"until_converged": False}).finish().until_converged()
    assert later.settings.until_converged
    assert_same_draws(later, small_run(**SHORT).finish())


def test_a_stage_that_is_ended_by_hand_is_left_as_it_is():
    run = small_run(**SHORT)
    run.advance(55)
    assert run.next_stage().finished
