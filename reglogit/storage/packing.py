"""A simulation, with its settings and data, as JSON values and float arrays, and back again."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from reglogit import limits
from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import refuse_too_large, refuse_too_long, refuse_too_wide
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

Arrays = dict[str, np.ndarray]


def pack(simulation: "Simulation") -> tuple[dict[str, Any], Arrays]:
    design, snapshot, x = simulation.fit.design, simulation.snapshot(), simulation.fit.design.x
    if not isinstance(x, np.ndarray):
        arrays = {"x_values": x.data, "x_indices": x.indices, "x_indptr": x.indptr}
    else:  # the order in memory decides the order of sums, and so their last digits
        arrays = {"x_by_column": x.T} if np.isfortran(x) else {"x": x}
    record = {
        # All of them, so that a change of default never changes an old run.
        "settings": {name: getattr(simulation.settings, name) for name in FIELDS},
        "encoding": design.encoding.to_json(),
        "x_shape": x.shape,
        "notes": design.notes,
        "truth": design.truth,
        "sampler": snapshot["facts"],
    }
    return record, arrays | {"counts": design.counts, "sigma": design.sigma} | snapshot["arrays"]


def check_sizes(record: dict[str, Any]) -> None:
    """Against the limits, before any array is read."""
    rows, columns = map(int, record["x_shape"])
    sizes = {name: math.prod(map(int, shape)) for name, shape in record["shapes"].items()}
    refuse_too_long(rows)
    refuse_too_wide(columns)
    refuse_too_large(max(sizes.get(name, 0) for name in ("x", "x_by_column", "x_values")))
    draws = sum(
        size for name, size in sizes.items() if name.endswith(("_theta", "_scalars")) and "stage" in name
    )
    if draws > limits.STORED_NUMBERS:
        raise InputError(
            f"The saved run holds {draws:,} drawn numbers, and the limit is {limits.STORED_NUMBERS:,}. "
            "Open it with ArviZ instead."
        )


def unpack(record: dict[str, Any], arrays: Arrays, threads: int | None = None) -> "Simulation":
    """Raises LookupError, TypeError or ValueError if the parts do not fit together."""
    from reglogit.sampler.simulation import Simulation

    if unknown := record["settings"].keys() - FIELDS.keys():
        raise InputError(
            f"The run was saved by a newer reglogit, which has {min(unknown)!r}. Upgrade to open it."
        )
    settings = Settings(**record["settings"])
    snapshot = {"facts": record["sampler"], "arrays": arrays}
    return Simulation.restore(_design(record, arrays, settings), settings, snapshot, threads)


def _design(record: dict[str, Any], arrays: Arrays, settings: Settings) -> Design:
    """Compiled code checks no bounds, so every shape and index is checked here."""
    encoding = Encoding.from_json(record["encoding"])
    names, classes = encoding.names, encoding.response.classes
    counts, sigma = arrays["counts"], arrays["sigma"]
    shape = (len(counts), len(names))
    if "x_values" in arrays:
        indices, indptr = (arrays[name].astype(np.int32) for name in ("x_indices", "x_indptr"))
        x = sparse.csr_array((arrays["x_values"], indices, indptr), shape)
        x.check_format(full_check=True)
    else:
        x = arrays["x"] if "x" in arrays else arrays["x_by_column"].T
    fitting = [
        x.shape == shape == tuple(record["x_shape"]),
        counts.shape[1:] == (len(classes),) and sigma.shape == shape[1:],
        len(classes) == 2 or (len(classes) > 2 and settings.family != "binary"),
        all(isinstance(name, str) for name in (*names, *classes)),
        np.isfinite(x if isinstance(x, np.ndarray) else x.data).all() and (sigma > 0).all(),
        np.isfinite(counts).all() and (counts >= 0).all() and counts.any(axis=1).all(),
    ]
    if not all(fitting):
        raise ValueError("the data do not fit their encoding")
    truth = {name: float(value) for name, value in record["truth"].items()}
    return Design(x, counts, names, classes, sigma, encoding, tuple(map(str, record["notes"])), truth)
