"""Groups of plain arrays in a netCDF-4 file, read without trusting the file.

HDF5 can point to other files and expand without bound, and damage to its text of variable length can hang
it. So only numbers and text of fixed length are read, and only from where they lie whole within the file.
"""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_NUMBERS = {"f": "<f8", "i": "<i8", "u": "<i8"}


@dataclass
class Group:
    attrs: dict[str, Any] = field(default_factory=dict)  # numbers and ASCII text, such as JSON
    arrays: dict[str, Any] = field(default_factory=dict)  # after `peek`, only their shapes are at hand
    dimensions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of each array, for writing

    def add(self, name: str, dimensions: tuple[str, ...], values: np.ndarray) -> None:
        """An array named after its dimension holds labels for other programs, and is never read back."""
        self.arrays[name] = values.astype(_NUMBERS.get(values.dtype.kind, values.dtype), copy=False)
        self.dimensions[name] = dimensions

    def load(self) -> None:
        self.arrays = {name: np.asarray(stored) for name, stored in self.arrays.items()}


def checksum(groups: dict[str, Group], salt: str = "") -> str:
    digest = hashlib.sha256(salt.encode())
    for title, group in sorted(groups.items()):
        digest.update(json.dumps([title, group.attrs], sort_keys=True).encode())
        for name, values in sorted(group.arrays.items()):
            if group.dimensions.get(name) != (name,):
                digest.update(json.dumps([name, values.dtype.str, values.shape]).encode())
                digest.update(values.ravel().data)
    return digest.hexdigest()


def write(target: Any, group: Group) -> None:
    import h5py

    for name, value in group.attrs.items():
        target.attrs[name] = np.bytes_(value) if isinstance(value, str) else value
    for name, values in group.arrays.items():
        for dimension, size in zip(group.dimensions[name], values.shape, strict=True):
            if dimension not in target.dimensions:
                target.dimensions[dimension] = size
    for name, values in group.arrays.items():
        dtype = {"O": h5py.string_dtype(), "b": np.int8}.get(values.dtype.kind, values.dtype)
        data = values.astype(dtype, copy=False) if values.size else None
        variable = target.create_variable(name, group.dimensions[name], dtype, data)
        if values.dtype.kind == "b":
            variable.attrs["dtype"] = "bool"  # netCDF has no booleans, and this is xarray's sign for them


def child(parent: Any, name: str) -> Any:
    import h5py

    if not isinstance(parent.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is missing, or links elsewhere")
    return parent[name]


def attributes(stored: Any) -> dict[str, Any]:
    """Return the attributes that are one number or one text of fixed length, except netCDF's own."""
    found = {}
    for name in stored.attrs:
        header = stored.attrs.get_id(name)
        if not name.startswith("_") and header.dtype.kind in "Sif" and header.shape in ((), (1,)):
            value = np.asarray(stored.attrs[name]).item()
            found[name] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return found


def peek(parent: Any, names: list[str], file_bytes: int) -> dict[str, Group]:
    """Open these groups with their arrays unread, so that limits can be checked before memory is taken."""
    groups = {}
    for title in names:
        stored = child(parent, title)
        members = {name: child(stored, name) for name in stored}
        arrays = {name: _plain(array) for name, array in members.items() if "CLASS" not in array.attrs}
        groups[title] = Group(attributes(stored), arrays)  # CLASS marks a dimension or its labels
    if sum(array.nbytes for group in groups.values() for array in group.arrays.values()) > file_bytes:
        raise ValueError("the arrays are larger than the file")
    return groups


def _plain(stored: Any) -> Any:
    if stored.dtype not in ("<f8", "<i8", "u1"):
        raise ValueError(f"{stored.name} does not hold numbers")
    if not stored.size:  # netCDF makes a dimension of length 0 unlimited, and so its arrays chunked
        return np.zeros(stored.shape, stored.dtype)
    if stored.external or stored.is_virtual or stored.chunks:
        raise ValueError(f"{stored.name} is not a plain array")
    return stored
