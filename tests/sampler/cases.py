"""The samplers and priors that the tests go through."""

from types import SimpleNamespace

import pytest

from reglogit.compiled.routines import Call

SAMPLERS = {
    "auto": {},
    **{
        f"{form} {step}": {"representation": form, "sampler": step}
        for form in ("pdf", "cdf")
        for step in ("exact", "mh", "slice")
    },
}
PRIORS = {
    "lasso": {},
    "ridge": {"alpha": 2},
    "bridge 0.5": {"alpha": 0.5},
    "bridge 1.5": {"alpha": 1.5},
    "flat": {"prior": "flat"},
    "horseshoe": {"prior": "horseshoe"},
    "horseshoe with slab": {"prior": "horseshoe", "slab": 2},
    "normal-gamma": {"prior": "normal-gamma", "gamma_shape": 0.3},
    "spike-slab": {"prior": "spike-slab", "inclusion": 0.4},
}


def each(argument, cases, *names):
    """Parametrise over the named cases, or over all."""
    names = names or tuple(cases)
    return pytest.mark.parametrize(argument, [cases[name] for name in names], ids=names)


def lean_on_single_steps(monkeypatch):
    """Small problems never call for these steps, so make them most of a sparse problem's sweep."""
    monkeypatch.setattr("reglogit.sampler.moves.coordinates._SHORT_TRAJECTORY", -2)
    monkeypatch.setattr("reglogit.sampler.moves.coordinates._COST_OF_A_TRY", 0)
    monkeypatch.setattr("reglogit.sampler.moves.coordinates._COST_OF_A_CELL", 0.3)
    monkeypatch.setattr("reglogit.sampler.moves.coordinates._CELLS_A_TRY", 2)


def leave_nu_to_trajectories(monkeypatch):
    """So that no right step on ν can hide a wrong one."""
    monkeypatch.setattr("reglogit.sampler.moves.rescale._rescale", SimpleNamespace(on=lambda *_: Call.join()))
    monkeypatch.setattr("reglogit.sampler.moves.nu._moves", lambda *_: [])
