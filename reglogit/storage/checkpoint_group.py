"""The sampler's state as a group of a saved run. The run is whole without it."""

import json

from reglogit.sampler.checkpoint import Checkpoint
from reglogit.storage.netcdf import Group, checksum


def from_checkpoint(checkpoint: Checkpoint, run_checksum: str) -> Group:
    group = Group({"fingerprint": checkpoint.fingerprint, "generators": json.dumps(checkpoint.generators)})
    for name, values in checkpoint.arrays.items():
        group.add(name, ("chain", *(f"{name}_{axis}" for axis in range(1, values.ndim))), values)
    group.attrs["sha256"] = checksum({"checkpoint": group}, run_checksum)  # so it fits no other run
    return group


def to_checkpoint(group: Group, run_checksum: str) -> Checkpoint:
    group.load()
    if group.attrs.pop("sha256") != checksum({"checkpoint": group}, run_checksum):
        raise ValueError("the checkpoint's checksum differs")
    return Checkpoint(group.attrs["fingerprint"], json.loads(group.attrs["generators"]), group.arrays)
