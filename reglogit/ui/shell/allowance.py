"""What one tab may take of the server. The host sets each limit in the environment."""

import os
import sys
from dataclasses import dataclass

from reglogit import limits
from reglogit.parsing import whole

MB = 2**20
LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Allowance:
    """The defaults are for a server of one's own. `upload_mb` is set by REGLOGIT_UPLOAD_MB, and so on."""

    upload_mb: int = limits.FILE_BYTES // MB
    cells: int = limits.CELLS
    stored_numbers: int = limits.STORED_NUMBERS
    samplers: int = 24
    absent_mb: int = 8000  # for all absent tabs together
    absent_minutes: int = 120

    def apply(self) -> None:
        """Set the library's own limits."""
        limits.FILE_BYTES, limits.CELLS = self.upload_mb * MB, self.cells
        limits.STORED_NUMBERS = self.stored_numbers


SHARED = Allowance(upload_mb=25, cells=10_000_000, stored_numbers=25_000_000, absent_mb=2000)
_chosen: list[Allowance] = []


def defaults_for(address: str | None, base_path: str | None) -> Allowance:
    """Return the shared defaults if other machines can reach the server, directly or through a proxy."""
    return SHARED if base_path or (address and address not in LOOPBACK) else Allowance()


def choose(defaults: Allowance) -> Allowance:
    """Return the limits of this process, which the first call reads from the environment."""
    if not _chosen:
        _chosen.append(from_environment(defaults))
    return _chosen[0]


def from_environment(defaults: Allowance) -> Allowance:
    """Read the limits that the host has set. A bad value keeps its default, with a printed warning."""
    values = dict(vars(defaults))
    for name, default in vars(defaults).items():
        variable = f"REGLOGIT_{name.upper()}"
        if text := os.environ.get(variable):
            try:
                values[name] = whole(1, 10**12)(text)
            except ValueError as need:
                warning = f"Warning: {variable} must be {need}, not {text[:40]!r}. Using {default:,} instead."
                print(warning, file=sys.stderr, flush=True)
    return Allowance(**values)
