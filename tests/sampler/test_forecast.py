from types import SimpleNamespace

from reglogit.sampler.forecast import Forecast
from reglogit.settings import Settings


def told(monkeypatch, progress):
    """`progress` has the clock, the sweeps done and the sweeps planned at each update."""
    lines, simulation = [], SimpleNamespace(settings=Settings())
    forecast = Forecast(simulation, lines.append, 15)
    for now, simulation.sweeps_done, simulation.sweeps_total in progress:
        monkeypatch.setattr("reglogit.sampler.forecast.perf_counter", lambda now=now: now)
        forecast.update()
    return lines


def test_a_short_run_says_nothing_even_after_compiling(monkeypatch):
    assert not told(monkeypatch, [(30, 1, 1500), (31, 300, 1500), (33, 900, 1500)])


def test_a_long_run_says_so_once_and_again_if_it_grows(monkeypatch):
    progress = [(0, 0, 1500), (2, 10, 1500), (4, 20, 1500), (300, 1500, 6000)]
    first, second = told(monkeypatch, progress)
    assert "about 5 min" in first and "about 15 min" in second
