"""The settings and the design as groups of a saved run, and back."""

import json

import numpy as np
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import refuse_too_large, refuse_too_long, refuse_too_wide
from reglogit.doubt import Doubt
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings
from reglogit.storage.arviz_groups import as_labels
from reglogit.storage.netcdf import Group


def from_settings(settings: Settings) -> Group:
    """All of them, so that a change of default never changes an old run."""
    return Group({name: json.dumps(getattr(settings, name)) for name in FIELDS})


def to_settings(group: Group) -> Settings:
    if unknown := group.attrs.keys() - FIELDS.keys():
        raise InputError(
            f"The run was saved by a newer reglogit, which has {min(unknown)!r}. Upgrade to open it."
        )
    return Settings(**{name: json.loads(text) for name, text in group.attrs.items()})


def from_design(design: Design) -> Group:
    group, x = Group(), design.x
    group.attrs["encoding"] = design.encoding.to_json()
    group.attrs["notes"] = json.dumps([Doubt.of(note).to_record() for note in design.notes])
    group.attrs["truth"] = json.dumps(design.truth)
    group.add("predictor", ("predictor",), as_labels(design.names))
    group.add("class", ("class",), as_labels(design.classes))
    group.add("counts", ("row", "class"), design.counts)
    group.add("sigma", ("predictor",), design.sigma)
    if isinstance(x, np.ndarray):
        group.add("x", ("row", "predictor"), x)
        group.attrs["x_order"] = "F" if np.isfortran(x) else "C"  # it decides the last digits of sums
    else:
        group.add("x_values", ("nonzero",), x.data)
        group.add("x_indices", ("nonzero",), x.indices)
        group.add("x_indptr", ("row_edge",), x.indptr)
    return group


def check_limits(group: Group) -> None:
    """From the shapes alone."""
    arrays = group.arrays
    refuse_too_long(arrays["counts"].shape[0])
    refuse_too_wide(arrays["sigma"].size)
    refuse_too_large(arrays["x" if "x" in arrays else "x_values"].size)


def to_design(group: Group, settings: Settings) -> Design:
    """Compiled code checks no bounds, so every shape and index is checked here."""
    encoding = Encoding.from_json(group.attrs["encoding"])
    names, classes = encoding.names, encoding.response.classes
    counts, sigma = (np.asarray(group.arrays[name], float) for name in ("counts", "sigma"))
    shape = (len(counts), len(names))
    x = _matrix(group, shape)
    fitting = [
        x.shape == shape,
        counts.shape[1:] == (len(classes),) and sigma.shape == shape[1:],
        len(classes) == 2 or (len(classes) > 2 and settings.family != "binary"),
        all(isinstance(name, str) for name in (*names, *classes)),
        np.isfinite(x if isinstance(x, np.ndarray) else x.data).all() and (sigma > 0).all(),
        np.isfinite(counts).all() and (counts >= 0).all() and counts.any(axis=1).all(),
    ]
    if not all(fitting):
        raise ValueError("the data do not fit their encoding")
    notes = tuple(map(Doubt.from_record, json.loads(group.attrs["notes"])))
    truth = {name: float(value) for name, value in json.loads(group.attrs["truth"]).items()}
    return Design(x, counts, names, classes, sigma, encoding, notes, truth)


def _matrix(group: Group, shape: tuple[int, int]) -> np.ndarray | sparse.csr_array:
    arrays = group.arrays
    if "x" in arrays:
        return np.asarray(arrays["x"], float, order=group.attrs["x_order"])
    indices, indptr = (arrays[name].astype(np.int32) for name in ("x_indices", "x_indptr"))
    x = sparse.csr_array((arrays["x_values"], indices, indptr), shape, float)
    x.check_format(full_check=True)
    return x
