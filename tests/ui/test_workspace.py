import numpy as np
import pytest

from reglogit.errors import InputError
from reglogit.sampler.simulation import Simulation
from reglogit.ui.shell import workspace
from reglogit.ui.shell.presets import PRESETS
from reglogit.ui.shell.workspace import Workspace

PIMA = PRESETS["pima"]
SHORT = PIMA.settings.replace(kappa="1,5", chains=2, burn_in=5, draws=20)


def finish(tab):
    tab.run.worker.start()
    tab.run.worker.wait()
    assert tab.run.worker.state == "finished"
    return tab.run


@pytest.fixture
def tab():
    return Workspace(PIMA.source, SHORT, "full")


def test_the_app_draws_what_the_library_draws(tab):
    tab.run.worker.step(3)
    tab.run.worker.wait()
    direct = Simulation(tab.design, SHORT)
    direct.advance(50)
    assert np.array_equal(finish(tab).fit.stage.trace("theta"), direct.fit.stage.trace("theta"))


def test_a_changed_setting_keeps_the_run_and_says_so(tab):
    first = finish(tab)
    tab.update(nu=3)
    tab.update(nu=4)
    assert (tab.earlier, tab.runs, tab.run.number) == ([first], [first], 2)
    assert len(tab.news) == 1
    tab.restore(first)
    assert (tab.run, tab.settings, tab.earlier) == (first, SHORT, [])


def test_a_refused_or_idle_change_leaves_the_run_alone(tab):
    run = finish(tab)
    tab.update(nu="6")
    with pytest.raises(InputError):
        tab.update(prior="horseshoe")
    assert (tab.run, tab.earlier) == (run, [])


def test_the_oldest_run_is_dropped_with_a_notice(tab, monkeypatch):
    monkeypatch.setattr(workspace, "EARLIER_RUNS", 2)
    for _ in range(3):
        finish(tab)
        tab.reset()
    assert [run.number for run in tab.earlier] == [3, 2]
    [notice] = tab.notices
    assert "Run 1" in notice


def test_an_adopted_simulation_can_go_on_and_be_run_again(tab):
    simulation = Simulation(tab.design, SHORT)
    simulation.advance(10)
    tab.adopt(simulation, "saved.nc")
    assert (tab.run.worker.state, tab.link()) == ("paused", {})
    assert finish(tab).simulation is simulation
    tab.update(seed=2)
    assert tab.design is simulation.fit.design
    tab.update(interactions=True)
    assert "original file" in tab.problem


def test_a_pages_worker_follows_its_inputs_only_until_it_has_begun(tab):
    def worker(inputs):
        return tab.worker("mine", lambda: Simulation(tab.design, SHORT), inputs)

    first, second = worker(1), worker(2)
    second.step()
    second.wait()
    assert first is not second is worker(3)
    assert tab.outdated("mine", 3)
    tab.drop(second)
    assert worker(3).sweeps_done == 0


def test_a_recommended_scale_stays_recommended_and_a_chosen_one_stays_as_it_is(tab):
    tab.use(PIMA.source, PIMA.settings.replace(nu="sample").replace(recommended=True))
    for changes in ({"alpha": 0.5}, {"nu": "sample-squared"}, {"nu": 3}, {"alpha": 2}, {"nu": "sample"}):
        tab.update(**changes)
        assert tab.settings.nu_scale == tab.settings.replace(nu_scale=None).recommended().get(
            "nu_scale", tab.settings.nu_scale
        )
    tab.update(nu_scale=7)
    tab.update(alpha=1)
    assert tab.settings.nu_scale == 7
