"""A simulation as plain arrays and back, so that a saved run goes on exactly as if it had never stopped."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.draws.stage import Stage

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

_STAGE_FACTS = ("total", "done", "fixed_nu", "seconds", "cpu_seconds", "rates")


def take(simulation: "Simulation") -> dict[str, Any]:
    """`facts` holds what JSON can, and `arrays` maps plain names to float arrays, none of them empty."""
    arrays = {}
    for i, stage in enumerate(simulation.fit.stages):
        arrays.update({f"stage{i}_{name}": array for name, array in _arrays(stage).items()})
    for chain in simulation.chains:
        for name, struct in chain.kept().items():
            for field in struct.KEPT:
                arrays[f"chain{chain.index}_{name}_{field}"] = np.atleast_1d(getattr(struct, field))
    facts = {
        "kappas": list(simulation.fit.kappas),
        "stages": [{name: getattr(stage, name) for name in _STAGE_FACTS} for stage in simulation.fit.stages],
        "generators": [chain.state.rng.bit_generator.state for chain in simulation.chains],
    }
    return {
        "facts": facts,
        "arrays": {name: np.array(a, dtype=float) for name, a in arrays.items() if a.size},
    }


def _arrays(stage: Stage) -> dict[str, np.ndarray]:
    views = {name: kept[:, : stage.done] for name, kept in stage.vectors.items()}
    views["scalars"] = stage.scalars[:, :, : stage.done]
    if stage.tally:
        views.update(tally=stage.tally.sums, histogram=stage.tally.histogram)
    return views


def put_back(simulation: "Simulation", snapshot: dict[str, Any]) -> None:
    """Raises KeyError, TypeError or ValueError if the snapshot does not fit the new simulation.

    Compiled code checks no bounds, so every size is checked here.
    """
    facts, arrays = snapshot["facts"], snapshot["arrays"]

    def fill(target: np.ndarray, name: str) -> None:
        if target.size:
            if arrays[name].shape != target.shape:
                raise ValueError(f"{name} has the wrong shape")
            target[...] = arrays[name]

    simulation.fit.kappas = list(simulation.settings.replace(kappa=facts["kappas"]).kappa)
    if not 1 <= len(facts["stages"]) <= len(simulation.fit.kappas):
        raise ValueError("the stages do not match the schedule")
    simulation.fit.stages.clear()
    for i, saved in enumerate(facts["stages"]):
        if not 0 <= int(saved["done"]) <= int(saved["total"]):
            raise ValueError("a stage has more sweeps than it should")
        simulation.check_room(int(saved["total"]) - simulation.fit.stage_sweeps)
        stage = simulation.new_stage(simulation.fit.kappas[i], int(saved["total"]))
        for name in _STAGE_FACTS:
            setattr(stage, name, saved[name])
        simulation.fit.stages.append(stage)
        for name, view in _arrays(stage).items():
            fill(view, f"stage{i}_{name}")

    for chain, generator in zip(simulation.chains, facts["generators"], strict=True):
        chain.enter(simulation.fit.stage)
        for name, struct in chain.kept().items():
            for field in struct.KEPT:
                key, now = f"chain{chain.index}_{name}_{field}", getattr(struct, field)
                if isinstance(now, np.ndarray):
                    fill(now, key)
                else:
                    setattr(struct, field, type(now)(arrays[key].item()))
        chain.state.rng.bit_generator.state = generator
        if not simulation.fit.stage.done <= chain.state.sweep <= simulation.fit.stage.total:
            raise ValueError("a chain is out of step")
