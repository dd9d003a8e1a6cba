"""A run as one netCDF file: groups for ArviZ, and a checksummed record from which the run goes on exactly."""

import contextlib
import hashlib
import io
import json
import math
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from reglogit import __version__
from reglogit.errors import InputError
from reglogit.results.predictive import posterior_stage
from reglogit.storage import arviz_groups, packing

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

FORMAT, FORMAT_VERSION = "reglogit run", 1
_HDF5 = b"\x89HDF\r\n\x1a\n"
_LONGEST_RECORD = 2**28  # bytes of JSON


def save(simulation: "Simulation", path: str | os.PathLike[str]) -> None:
    """Atomic: a file already there stays as it was until the new one is complete."""
    with _beside(path) as (file, target):
        _write(simulation, file)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        if target.exists():
            os.chmod(file.name, target.stat().st_mode)  # it holds the data, so private stays private
        os.replace(file.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raises now the InputError that `save` would raise after the sampling."""
    with _beside(path):
        pass


def to_bytes(simulation: "Simulation") -> bytes:
    file = io.BytesIO()
    _write(simulation, file)
    return file.getvalue()


def load(source: str | os.PathLike[str] | bytes, threads: int | None = None) -> "Simulation":
    name = "The file" if isinstance(source, bytes) else f"“{os.fspath(source)}”"
    try:
        file = io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check its path.") from None
    try:
        with file:
            record, arrays = _read(file, name)
        return packing.unpack(record, arrays, threads)
    except InputError:
        raise
    except (
        OSError,
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{name} is damaged or incomplete. Use another copy of the saved run, or fit it again."
        ) from error


@contextlib.contextmanager
def _beside(path: str | os.PathLike[str]) -> Iterator[tuple[IO[bytes], Path]]:
    """A new file in the target's folder, removed at the end unless it has been moved."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".reglogit-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OSError(0, "it is a folder, or not a file that may be replaced")
        with open(temporary, "x+b") as file:
            yield file, target
    except OSError as error:
        raise InputError(
            f"The run cannot be saved as “{os.fspath(path)}”: {error.strerror or error}. Choose another path."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _write(simulation: "Simulation", file: IO[bytes]) -> None:
    import h5netcdf

    record, arrays = packing.pack(simulation)
    record["shapes"] = {name: array.shape for name, array in arrays.items()}
    text = json.dumps(record).encode()
    with h5netcdf.File(file, "w") as root:
        _write_for_arviz(simulation, root)
        own = root.create_group("reglogit")
        _put(own, {"record": (("byte",), np.frombuffer(text, np.uint8))})
        own.dimensions["number"] = sum(array.size for array in arrays.values())
        numbers, first = own.create_variable("numbers", ("number",), "<f8"), 0
        checksum = hashlib.sha256(text)
        for array in arrays.values():
            flat = np.ascontiguousarray(array, "<f8").ravel()
            numbers[first : first + flat.size] = flat
            checksum.update(flat.data)
            first += flat.size
        # Text of fixed length, since damage to the other kind can hang the HDF5 library.
        words = {"format": FORMAT, "reglogit_version": __version__, "sha256": checksum.hexdigest()}
        root.attrs.update({name: np.bytes_(word) for name, word in words.items()})
        root.attrs["format_version"] = FORMAT_VERSION


def _write_for_arviz(simulation: "Simulation", root: Any) -> None:
    posterior = posterior_stage(simulation.fit)
    for position, stage in enumerate(simulation.fit.stages, 1):
        if stage.kept:
            group = root.create_group("posterior" if stage is posterior else f"stage_{position}")
            _put(group, arviz_groups.draws_group(simulation.fit, stage))
            group.attrs.update(arviz_groups.attributes(stage))
    if posterior:
        _put(root.create_group("sample_stats"), arviz_groups.stats_group(posterior))
    _put(root.create_group("observed_data"), arviz_groups.observed_group(simulation.fit))


def _put(target: Any, group: arviz_groups.Group) -> None:
    import h5py

    for dimensions, values in group.values():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in target.dimensions:
                target.dimensions[dimension] = size
    for name, (dimensions, values) in group.items():
        dtype = {"O": h5py.string_dtype(), "b": np.int8}.get(values.dtype.kind, values.dtype)
        variable = target.create_variable(name, dimensions, dtype, values.astype(dtype, copy=False))
        if values.dtype.kind == "b":
            variable.attrs["dtype"] = "bool"  # netCDF has no booleans, and this is xarray's sign for them


def _read(file: IO[bytes], name: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    import h5py

    foreign = InputError(f"{name} is not a saved reglogit run. Choose the .nc file that saving a run made.")
    if file.read(len(_HDF5)) != _HDF5:
        raise foreign
    size = file.seek(0, os.SEEK_END)
    with h5py.File(file, "r") as root:
        if "format" not in root.attrs or _word(root.attrs["format"]) != FORMAT:
            raise foreign
        if (version := int(_word(root.attrs["format_version"]))) > FORMAT_VERSION:
            raise InputError(
                f"{name} was saved by a newer reglogit, in format version {version}, and this one reads up "
                f"to version {FORMAT_VERSION}. Upgrade reglogit to open it."
            )
        text = _vector(root, "record", "u1", min(size, _LONGEST_RECORD))[:].tobytes()
        record, checksum = json.loads(text), hashlib.sha256(text)
        packing.check_sizes(record)
        numbers, arrays, first = _vector(root, "numbers", "<f8", size), {}, 0
        for key, shape in record["shapes"].items():
            count = math.prod(map(int, shape))
            arrays[key] = numbers[first : first + count].reshape(shape)
            checksum.update(arrays[key].ravel().data)
            first += count
        if checksum.hexdigest() != _word(root.attrs["sha256"]):
            raise ValueError("the checksum differs")
    return record, arrays


def _word(attribute: Any) -> str:
    value = np.asarray(attribute).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _vector(root: Any, name: str, dtype: str, most_bytes: int) -> Any:
    """Unread, and known to lie within this file: HDF5 can also point to others, or expand without bound."""
    import h5py

    for path in ("reglogit", f"reglogit/{name}"):
        if not isinstance(root.get(path, getlink=True), h5py.HardLink):
            raise ValueError(f"{path} is missing")
    stored = root[path]
    if stored.external or stored.is_virtual or stored.chunks or stored.ndim != 1 or stored.dtype != dtype:
        raise ValueError(f"{path} is not a plain vector")
    if stored.nbytes > most_bytes:
        raise ValueError(f"{path} is too long")
    return stored
