"""Saves and restores the chains' state, so that a run goes on as if it had never stopped."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from reglogit.compiled.structs import Struct
from reglogit.draws.stage import Stage
from reglogit.sampler.chain import Chain

# Raise it when a kept field changes its meaning. Other moves, fields or shapes are noticed without it.
VERSION = 1


@dataclass(frozen=True, eq=False)
class Checkpoint:
    fingerprint: str  # of the sampler that can use it
    generators: list[Any]  # each chain's random state
    arrays: dict[str, np.ndarray]  # [chain, ...] for each kept field that is not empty


def take(chains: list[Chain]) -> Checkpoint:
    fields = [_fields(chain) for chain in chains]
    arrays = {name: np.array([getattr(*own[name]) for own in fields], float) for name in fields[0]}
    generators = [chain.state.rng.bit_generator.state for chain in chains]
    return Checkpoint(_fingerprint(chains[0]), generators, arrays)


def put_back(checkpoint: Checkpoint, chains: list[Chain], stage: Stage) -> bool:
    """Restore chains that have entered the stage. If this returns False, the caller must discard them.

    Compiled code checks no bounds, so every size is checked here.
    """
    shapes = {name: (len(chains), *np.shape(getattr(*field))) for name, field in _fields(chains[0]).items()}
    found = {name: array.shape for name, array in checkpoint.arrays.items()}
    if checkpoint.fingerprint != _fingerprint(chains[0]) or found != shapes:
        return False
    try:
        for chain, generator in zip(chains, checkpoint.generators, strict=True):
            chain.state.rng.bit_generator.state = generator
    except (LookupError, TypeError, ValueError, OverflowError):
        return False
    for chain in chains:
        for name, (struct, field) in _fields(chain).items():
            now, saved = getattr(struct, field), checkpoint.arrays[name][chain.index]
            if isinstance(now, np.ndarray):
                now[...] = saved
            elif isinstance(now, float) or abs(saved) < 2**53:
                setattr(struct, field, type(now)(saved))
            else:
                return False
    return all(stage.done <= chain.state.sweep <= stage.total for chain in chains)


def _fields(chain: Chain) -> dict[str, tuple[Struct, str]]:
    return {
        f"{name}_{field}": (struct, field)
        for name, struct in chain.kept().items()
        for field in struct.KEPT
        if np.size(getattr(struct, field))
    }


def _fingerprint(chain: Chain) -> str:
    moves = [[move.symbol, move.name] for move in chain.moves]
    kept = {name: np.shape(getattr(*field)) for name, field in _fields(chain).items()}
    return json.dumps({"version": VERSION, "moves": moves, "kept": kept})
