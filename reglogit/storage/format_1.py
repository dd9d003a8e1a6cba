"""Reads a file of release 0.1 into today's groups. Its sampler's state is left behind.

That format has one JSON record, and one vector with every array end to end.
"""

import hashlib
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from reglogit.model.model import Model
from reglogit.storage import netcdf
from reglogit.storage.netcdf import Group
from reglogit.storage.stage_groups import TALLY_SUMS, stages_in

# As they were in that release, whatever the sampler does today.
_SCALARS = (
    "nu",
    "log_posterior",
    "log_likelihood",
    "acceptance",
    "tries",
    "leapfrogs",
    "divergent",
    "rescale_acceptance",
    "single_acceptance",
)
_MOST_PROPOSALS = 1000
_LONGEST_RECORD = 2**28  # bytes of JSON


def read(root: Any, file_bytes: int, check_limits: Callable[[dict[str, Group]], None]) -> dict[str, Group]:
    stored = netcdf.peek(root, ["reglogit"], file_bytes)["reglogit"].arrays
    if stored["record"].nbytes > _LONGEST_RECORD:
        raise ValueError("the record is too long")
    text = stored["record"][:].tobytes()
    record, checksum = json.loads(text), hashlib.sha256(text)
    shapes = {name: tuple(map(int, shape)) for name, shape in record["shapes"].items()}
    check_limits(_groups(record, {name: np.broadcast_to(0.0, shape) for name, shape in shapes.items()}))
    arrays, first = {}, 0
    for name, shape in shapes.items():
        arrays[name] = stored["numbers"][first : first + math.prod(shape)].reshape(shape)
        checksum.update(arrays[name].ravel().data)
        first += arrays[name].size
    if checksum.hexdigest() != netcdf.attributes(root)["sha256"]:
        raise ValueError("the checksum differs")
    return _groups(record, arrays)


def _groups(record: dict[str, Any], arrays: dict[str, np.ndarray]) -> dict[str, Group]:
    settings, facts = record["settings"], record["sampler"]
    data = Group(
        {"encoding": record["encoding"], "x_order": "F" if "x_by_column" in arrays else "C"}
        | {name: json.dumps(record[name]) for name in ("notes", "truth")},
        {name: array for name, array in arrays.items() if not name.startswith(("stage", "chain"))},
    )
    if "x_by_column" in arrays:
        data.arrays["x"] = data.arrays.pop("x_by_column").T
    groups = {
        "settings": Group({name: json.dumps(value) for name, value in settings.items()}),
        "data": data,
        "schedule": Group(arrays={"kappa": np.array(facts["kappas"], float)}),
    }
    for i, stage in enumerate(facts["stages"]):
        prefix = f"stage{i}_"
        own = {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
        scalars = own.pop("scalars", np.zeros((settings["chains"], len(_SCALARS), 0)))
        own.update(zip(_SCALARS, scalars.swapaxes(0, 1), strict=True))
        if "tally" in own:
            own.update(zip(TALLY_SUMS, own.pop("tally").swapaxes(0, 1), strict=True))
            own["tally_histogram"] = own.pop("histogram")
        attrs = {name: value for name, value in stage.items() if value is not None}
        attrs.update(kappa=facts["kappas"][i], burn_in=settings["burn_in"])
        attrs.update(moves=json.dumps(stage["rates"]), retuned="[]")
        groups[f"sweeps_{i + 1}"] = Group(attrs, own)
    return groups


def complete(groups: dict[str, Group], model: Model) -> None:
    """Add what that format left to be worked out from the model."""
    settings = model.settings
    for group in stages_in(groups):
        group.arrays.setdefault("theta", np.zeros((settings.chains, 0, model.size)))
        if "tally_histogram" in group.arrays:
            row, sign, count = _terms(model)
            if settings.flatten:
                if count.sum() != group.arrays[TALLY_SUMS[0]].shape[1]:
                    raise ValueError("a tally does not fit the data")
                row, sign = (np.repeat(label, count.astype(int)) for label in (row, sign))
                count = np.ones(len(row))
            proposals = settings.thinning or np.ceil(group.attrs["kappa"] * count).clip(1, _MOST_PROPOSALS)
            attempts = np.full(len(row), settings.slice_cap if settings.sampler == "slice" else proposals)
            group.arrays.update(tally_row=row, tally_sign=sign, tally_attempts=attempts)


def _terms(model: Model) -> tuple[np.ndarray, ...]:
    """Return the row, sign and count of each term: a contrast's successes, and then its failures."""
    parts = [
        np.broadcast_arrays(np.flatnonzero(count), sign, count[count != 0])
        for contrast in model.family.contrasts()
        for sign, count in ((1.0, contrast.successes), (-1.0, contrast.failures))
    ]
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))
