import threading

import pytest

from reglogit.errors import InputError, SamplerError
from reglogit.ui.jobs.turns import Owner, Queue
from reglogit.ui.jobs.worker import Worker
from tests.browser import until


class Counter:
    """A job that counts, ten sweeps at most to a step, and can be held or made to fail."""

    def __init__(self, total=100, fails_at=None, error=None):
        self.sweeps_done, self.sweeps_total = 0, total
        self.fails_at, self.error = fails_at, error
        self.threads, self.limits = set(), []

    @property
    def finished(self):
        return self.sweeps_done >= self.sweeps_total

    def advance_for(self, seconds, limit=None):
        self.threads.add(threading.current_thread())
        self.limits.append(limit)
        if self.fails_at is not None and self.sweeps_done >= self.fails_at:
            raise self.error
        done = min(limit or 10, 10, self.sweeps_total - self.sweeps_done)
        self.sweeps_done += done
        return done


def worker_of(job, pace="full", queue=None):
    return Worker(lambda: job, pace, queue or Queue(4))


def test_a_job_runs_to_its_end_off_the_calling_thread():
    worker = worker_of(job := Counter())
    assert worker.state == "ready"
    worker.start()
    worker.wait()
    assert (worker.state, job.sweeps_done, worker.queue.members) == ("finished", 100, [])
    assert threading.current_thread() not in job.threads


def test_preparing_builds_the_job_without_advancing_it():
    worker = worker_of(job := Counter())
    worker.prepare()
    worker.wait()
    assert (worker.job, worker.state, job.limits) == (job, "ready", [])


@pytest.mark.parametrize("pace", ["full", "fast"])
def test_steps_make_exactly_that_many_sweeps(pace):
    worker = worker_of(Counter(1000), pace)
    for sweeps in (1, 37):
        worker.step(sweeps)
        worker.wait()
    assert (worker.state, worker.sweeps_done) == ("paused", 38)


def test_repeated_requests_do_no_harm():
    worker = worker_of(job := Counter(10**6), "slow-motion")
    worker.start()
    worker.start()
    worker.step()
    until(lambda: job.sweeps_done >= 3)
    assert worker.state == "running"
    assert len(job.threads) == len(worker.queue.members) == 1
    assert max(job.limits) <= 2  # the pace holds it back
    worker.pause()
    worker.pause()
    worker.wait()
    assert worker.state == "paused"


def test_a_finished_job_can_be_lengthened():
    worker = worker_of(Counter())
    worker.start()
    worker.wait()
    worker.do(lambda job: setattr(job, "sweeps_total", 150), then_start=True)
    worker.wait()
    assert (worker.state, worker.sweeps_done) == ("finished", 150)


@pytest.mark.parametrize(
    ("error", "words"),
    [(SamplerError("Too steep."), "Too steep."), (MemoryError(), "memory"), (KeyError("k"), "KeyError")],
)
def test_a_failure_is_a_message_and_keeps_the_work(error, words):
    worker = worker_of(Counter(fails_at=30, error=error))
    worker.start()
    worker.wait()
    assert (worker.state, worker.sweeps_done, worker.queue.members) == ("failed", 30, [])
    assert words in worker.error


def test_a_job_that_cannot_be_built_is_not_tried_again_unasked():
    tries = []

    def build():
        tries.append(1)
        raise InputError("No.")

    worker = Worker(build)
    for _ in range(2):
        worker.prepare()
        worker.wait()
    assert (worker.error, len(tries)) == ("No.", 1)


def test_workers_past_the_bound_wait_their_turn_in_order():
    queue = Queue(1)
    first, second, third = (worker_of(Counter(10**6), "slow-motion", queue) for _ in range(3))
    for worker in (first, second, third):
        worker.start()
    until(lambda: first.sweeps_done > 1)
    assert [queue.ahead_of(worker) for worker in (first, second, third)] == [0, 1, 2]
    assert (second.state, second.job) == ("waiting", None)
    first.pause()
    until(lambda: second.sweeps_done)
    assert (third.state, third.job) == ("waiting", None)
    for worker in (third, second):
        worker.pause()
        worker.wait()
    assert (third.state, queue.members) == ("ready", [])


@pytest.mark.parametrize(("patience", "overtakes"), [(60, False), (0.01, True)])
def test_workers_take_turns_on_a_core_but_do_not_wait_for_ever(patience, overtakes, monkeypatch):
    monkeypatch.setattr("reglogit.ui.jobs.turns.PATIENCE", patience)
    worker = worker_of(Counter(), queue=Queue(4, cores=1))
    with worker.queue.core():
        worker.start()
        worker.wait(60 if overtakes else 0.3)
        assert worker.sweeps_done == (100 if overtakes else 0)
    worker.wait()
    assert worker.state == "finished"


def test_a_tab_with_many_jobs_gets_no_more_turns_than_a_tab_with_one():
    queue, greedy, modest, order = Queue(9, cores=1), Owner(), Owner(), []

    def take(owner):
        with queue.core(owner):
            order.append(owner)

    threads = [threading.Thread(target=take, args=(owner,)) for owner in (greedy, greedy, greedy, modest)]
    with queue.core():
        for count, thread in enumerate(threads, 1):
            thread.start()
            until(lambda count=count: len(queue._waiting) == count)
    for thread in threads:
        thread.join()
    assert order == [greedy, modest, greedy, greedy]


def test_a_suspended_worker_resumes_only_what_was_asked_for():
    playing, idle = worker_of(Counter(10**6), "slow-motion"), worker_of(Counter())
    playing.start()
    for worker in (playing, idle):
        worker.suspend()
        worker.suspend()
        worker.wait()
        assert not worker.playing
        worker.resume()
    assert (playing.playing, idle.playing) == (True, False)
    playing.pause()
