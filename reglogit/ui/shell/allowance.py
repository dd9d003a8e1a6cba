"""What one tab may take of the server. The host sets each limit in the environment."""

import os
from dataclasses import dataclass

from reglogit import limits
from reglogit.errors import InputError
from reglogit.parsing import whole

MB = 2**20


@dataclass(frozen=True)
class Allowance:
    """The defaults are for a server of one's own. `upload_mb` is set by REGLOGIT_UPLOAD_MB, and so on."""

    upload_mb: int = limits.FILE_BYTES // MB
    cells: int = limits.CELLS
    stored_numbers: int = limits.STORED_NUMBERS
    absent_mb: int = 8000  # for all absent tabs together
    absent_minutes: int = 120

    def apply(self) -> None:
        limits.FILE_BYTES, limits.CELLS = self.upload_mb * MB, self.cells
        limits.STORED_NUMBERS = self.stored_numbers


SHARED = Allowance(upload_mb=25, cells=10_000_000, stored_numbers=25_000_000, absent_mb=2000)


def from_environment(defaults: Allowance) -> Allowance:
    values = dict(vars(defaults))
    for name in values:
        variable = f"REGLOGIT_{name.upper()}"
        if text := os.environ.get(variable):
            try:
                values[name] = whole(1, 10**12)(text)
            except ValueError as need:
                raise InputError(f"{variable} must be {need}, not {text[:40]!r}.") from None
    return Allowance(**values)
