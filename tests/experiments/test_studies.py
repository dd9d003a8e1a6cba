import dataclasses
import json
import math

import numpy as np
import pytest

from reglogit.cli import main
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.experiments.studies import methods, runner, spam, summary
from reglogit.experiments.studies.plan import STUDIES, make_plan, run_task
from reglogit.experiments.studies.runner import Store, run_tasks
from reglogit.experiments.studies.study import Task

SMALL = make_plan("wide", 4, ["9"])


def timeless(results):
    return {task: [record | {"seconds": 0} for record in records] for task, records in dict(results).items()}


@pytest.fixture(scope="module")
def in_one_process():
    return timeless((task, run_task(task)) for task in SMALL.tasks)


@pytest.fixture
def study(tmp_path, capsys):
    def call(*words):
        status = main(["study", *words, "--folder", str(tmp_path)])
        return status, *capsys.readouterr()

    return call


def test_binomial_prints_each_repeat_and_method(study):
    status, out, _ = study("binomial", "--repeats", "1", "--json")
    records = json.loads(out)
    assert status == 0
    assert [record["method"] for record in records] == list(STUDIES["binomial"].methods)
    errors = [record["rmse"] for record in records]
    assert abs(np.mean(errors) - 0.212) < 3 * 0.06  # the printed mean, and sd between repeats
    assert np.ptp(errors) < 0.06  # one posterior, four samplers
    status, out, err = study("binomial", "--repeats", "1")
    assert "0.212" in out and f"{errors[0]:.3f}" in out and "done already" in err


def test_a_spam_fold_learns_from_its_training_rows_alone(monkeypatch):
    trained = []
    monkeypatch.setattr(spam, "prepare", lambda frame, s: trained.append(frame.index) or prepare(frame, s))
    records = run_task(Task("spam", 1, 1, "plain", 0))
    assert [record["method"] for record in records] == list(methods.METHODS)
    assert all(abs(record["miss"] - 0.077) < 3 * math.sqrt(0.077 * 0.923 / 920) for record in records)
    monkeypatch.setattr(methods, "bayesian", lambda *given: [])
    monkeypatch.setattr(methods, "comparators", lambda *given, mle: [])
    for fold in range(1, 5):
        run_task(Task("spam", 1, 1, "plain", fold))
    assert np.bincount(np.concatenate(trained)).tolist() == [4] * 4601


def test_measures_against_closed_forms():
    truth, guess = np.array([0.2, 0.9]), np.array([0.6, 0.9])
    assert methods.misclassification(truth, guess) == pytest.approx((0.8 + 0.1) / 2)
    assert methods.expected_log_likelihood(truth, np.full(2, 0.5)) == pytest.approx(-math.log(2))


def test_two_processes_give_the_same_results(tmp_path, in_one_process):
    assert timeless(run_tasks(SMALL.tasks, Store(tmp_path), jobs=2)) == in_one_process
    assert len({json.dumps(records) for records in in_one_process.values()}) == 4


def test_an_interrupted_study_resumes(study, monkeypatch, in_one_process):
    ran, words = [], ("wide", "--cases", "9", "--repeats", "4", "--json")

    def replay(task):
        ran.append(task.repeat)
        if ran == [1, 2, 3]:
            raise KeyboardInterrupt
        return in_one_process[task]

    monkeypatch.setattr(runner, "run_task", replay)
    status, out, _ = study(*words)
    assert status == 130 and {record["repeat"] for record in json.loads(out)} == {1, 2}
    status, out, _ = study(*words)
    assert status == 0 and json.loads(out) == SMALL.records(in_one_process)
    assert ran == [1, 2, 3, 3, 4]


def test_only_sound_results_of_the_same_settings_and_code_are_reused(tmp_path, monkeypatch, in_one_process):
    store = Store(tmp_path)
    for task, records in in_one_process.items():
        store.save(task, records)
    assert store.load(make_plan("wide", 9)) == in_one_process
    assert store.load(make_plan("wide", 4, seed=2)) == store.load(make_plan("binomial")) == {}
    for path, damage in zip(
        sorted(store.folder.iterdir()), ['[{"meth', "7", '[{"method": "x"}]'], strict=False
    ):
        path.write_text(damage)
    assert [task.repeat for task in store.load(SMALL)] == [4]
    monkeypatch.setattr(runner, "fingerprint", lambda: "other code")
    assert Store(tmp_path).load(SMALL) == {}
    with pytest.raises(InputError, match="other code"):
        runner._run(SMALL.tasks[0], "this code")


def test_dask_survives_the_loss_of_a_worker(tmp_path, in_one_process):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        results, scheduler = {}, cluster.scheduler
        for task, records in run_tasks(SMALL.tasks, Store(tmp_path), scheduler=cluster.scheduler_address):
            if not results:
                busy = next(worker.name for worker in list(scheduler.workers.values()) if worker.processing)
                cluster.workers[busy].process.process._process.kill()
            results[task] = records
    assert timeless(results) == in_one_process
    assert timeless(Store(tmp_path).load(SMALL)) == in_one_process


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["wide", "--repeats", "0"], "repeats"),
        (["wide", "--cases", "10"], "no case"),
        (["spam", "--seed", "-1"], "seed"),
        (["wide", "--jobs", "0"], "jobs"),
    ],
)
def test_bad_input_exits_with_a_message(study, words, cause):
    status, out, err = study(*words)
    assert (status, out) == (2, "") and cause in err


def test_a_repeat_counts_once_all_its_folds_are_done():
    plan = make_plan("spam", 2)
    results = {
        task: [{"method": "mean", "miss": task.fold, "ell": 0, "seconds": 1}] for task in plan.tasks[:7]
    }
    assert [record["miss"] for record in plan.records(results)] == [2]
    assert [record["miss"] for record in plan.records(results, partial=True)] == [2, 0.5]


def test_the_verdict_names_a_figure_that_differs():
    study = dataclasses.replace(STUDIES["binomial"], measures=("rmse",))
    records = [
        {"case": "9", "method": method, "rmse": centre + noise}
        for method, centre in (("cdf-flat", 0.215), ("pdf-flat", 0.3))
        for noise in np.linspace(-0.05, 0.05, 20)
    ]
    assert "Of the 2 printed figures, ours match 1" in summary.verdict(study, records)
    assert "pdf, flattened (p = 9) gives 0.300" in summary.verdict(study, records)
    assert [row["printed rmse"] for row in summary.table(study, records)] == ["0.212", "0.212 *"]
    assert "“cdf, flattened” is best (0.215)" in summary.verdict(study, records)
    level = [record | {"rmse": 0.2 + (-1) ** (at + at // 20) / 50} for at, record in enumerate(records)]
    assert "cannot be told apart" in summary.verdict(study, level)
    assert "15 repeats" in summary.verdict(study, records[:4])
