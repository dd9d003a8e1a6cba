"""A run as one netCDF file: its fit under a checksum, a checkpoint beside it, and groups for ArviZ."""

import contextlib
import io
import os
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from reglogit import __version__
from reglogit.converging import ConvergingSimulation
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.results.predictive import posterior_stage
from reglogit.sampler.checkpoint import Checkpoint
from reglogit.sampler.simulation import Simulation
from reglogit.storage import arviz_groups, checkpoint_group, data_groups, format_1, netcdf, stage_groups
from reglogit.storage.netcdf import Group

FORMAT, FORMAT_VERSION = "reglogit run", 3
_HDF5 = b"\x89HDF\r\n\x1a\n"
_DAMAGE = (OSError, LookupError, TypeError, ValueError, ArithmeticError, AttributeError, RuntimeError)


def save(simulation: Simulation, path: str | os.PathLike[str]) -> None:
    _replace(path, "run", lambda file: _write(simulation, file))


def save_export(content: str | bytes, path: str | os.PathLike[str]) -> None:
    _replace(
        path, "export", lambda file: file.write(content.encode() if isinstance(content, str) else content)
    )


def _replace(path: str | os.PathLike[str], what: str, write: Callable[[IO[bytes]], object]) -> None:
    """Save atomically: a file that is already there stays as it was until the new one is complete."""
    with _beside(path, what) as (file, target):
        write(file)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        if target.exists():
            os.chmod(file.name, target.stat().st_mode)  # it holds the data, so private stays private
        os.replace(file.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the InputError that `save` would raise after the sampling."""
    with _beside(path):
        pass


def to_bytes(simulation: Simulation) -> bytes:
    file = io.BytesIO()
    _write(simulation, file)
    return file.getvalue()


def load(source: str | os.PathLike[str] | bytes, threads: int | None = None) -> ConvergingSimulation:
    name = "The file" if isinstance(source, bytes) else f"“{os.fspath(source)}”"
    try:
        file = io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check its path.") from None
    with file, _blaming(name):
        version, groups, checkpoint = _read(file, name)
        settings = data_groups.to_settings(groups["settings"])
        design = data_groups.to_design(groups["data"], settings)
    fit = Fit(
        design, settings
    )  # what fails here, such as the cache of compiled code, is not the file's fault
    with _blaming(name):
        if version == 1:
            format_1.complete(groups, fit.model)
        stage_groups.fill(fit, groups)
    return ConvergingSimulation.reopen(fit, checkpoint, threads)


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged or incomplete. Use another copy of the saved run, or fit it again."
        ) from error


@contextlib.contextmanager
def _beside(path: str | os.PathLike[str], what: str = "run") -> Iterator[tuple[IO[bytes], Path]]:
    """Open a new file in the target's folder, and remove it at the end unless it has been moved."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".reglogit-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OSError(0, "it is a folder, or not a file that may be replaced")
        with open(temporary, "x+b") as file:
            yield file, target
    except OSError as error:
        raise InputError(
            f"The {what} cannot be saved as “{os.fspath(path)}”: {error.strerror or error}. "
            "Choose another path."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _write(simulation: Simulation, file: IO[bytes]) -> None:
    import h5netcdf

    fit, checkpoint = simulation.fit, simulation.checkpoint()
    groups = {
        "settings": data_groups.from_settings(fit.settings),
        "data": data_groups.from_design(fit.design),
        **stage_groups.from_fit(fit),
    }
    checksum = netcdf.checksum(groups)
    about = {"format": FORMAT, "format_version": FORMAT_VERSION, "reglogit_version": __version__}
    # Tracking the order lets HDF5 hold attributes beyond 64 kB, such as a wide table's encoding.
    with h5netcdf.File(file, "w", track_order=True) as root:
        netcdf.write(root, Group(about | {"sha256": checksum}))
        _write_for_arviz(fit, root)
        own = root.create_group("reglogit")
        for title, group in groups.items():
            netcdf.write(own.create_group(title), group)
        if checkpoint:
            netcdf.write(
                root.create_group("checkpoint"), checkpoint_group.from_checkpoint(checkpoint, checksum)
            )


def _write_for_arviz(fit: Fit, root: Any) -> None:
    def put(title: str, variables: arviz_groups.Group, attrs: dict[str, Any]) -> None:
        group = Group(attrs)
        for name, (dimensions, values) in variables.items():
            group.add(name, dimensions, values)
        netcdf.write(root.create_group(title), group)

    posterior = posterior_stage(fit)
    for position, stage in enumerate(fit.stages, 1):
        if stage.kept:
            title = "posterior" if stage is posterior else f"stage_{position}"
            put(title, arviz_groups.draws_group(fit, stage), arviz_groups.attributes(stage))
    if posterior:
        put("sample_stats", arviz_groups.stats_group(posterior), {})
    put("observed_data", arviz_groups.observed_group(fit), {})


def _read(file: IO[bytes], name: str) -> tuple[int, dict[str, Group], Checkpoint | None]:
    import h5py

    foreign = InputError(f"{name} is not a saved reglogit run. Choose the .nc file that saving a run made.")
    if (start := file.read(200)).startswith(b"{") and b"reglogit model" in start:
        raise InputError(f"{name} is an exported model, which can only predict. This needs the saved run.")
    if not start.startswith(_HDF5):
        raise foreign
    size = file.seek(0, os.SEEK_END)
    with h5py.File(file, "r") as root:
        about = netcdf.attributes(root)
        if about.get("format") != FORMAT:
            raise foreign
        if (version := int(about["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{name} was saved by a newer reglogit, in format version {version}, and this one reads up "
                f"to version {FORMAT_VERSION}. Upgrade reglogit to open it."
            )
        if version == 1:
            return version, format_1.read(root, size, _check_limits), None
        own = netcdf.child(root, "reglogit")
        groups = netcdf.peek(own, list(own), size)
        _check_limits(groups)
        for group in groups.values():
            group.load()
        if netcdf.checksum(groups) != about["sha256"]:
            raise ValueError("the checksum differs")
        try:
            stored = netcdf.peek(root, ["checkpoint"], size)["checkpoint"]
            return version, groups, checkpoint_group.to_checkpoint(stored, about["sha256"])
        except _DAMAGE:  # the run is whole without it
            return version, groups, None


def _check_limits(groups: dict[str, Group]) -> None:
    data_groups.check_limits(groups["data"])
    stage_groups.check_limits(groups)
