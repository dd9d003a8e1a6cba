"""Python processes, started as a user would start them, that print JSON."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent

# The other benchmarks hold every library to one thread. Users do not.
_UNSET = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "XLA_FLAGS",
    "PYTHONDONTWRITEBYTECODE",
)


@dataclass(frozen=True)
class Process:
    seconds: float
    megabytes: float  # at most: Linux counts the parent's memory at the fork too
    output: dict
    cpu_seconds: float

    @property
    def stage(self) -> dict:
        return self.output["stages"][0]

    def smallest(self, measure: str) -> float:
        """Over the coefficients and ν of a fit. One that is always zero has none."""
        rows = [*self.stage["coefficients"].values(), self.stage["nu"]]
        return min(row[measure] for row in rows if row[measure] is not None)


def run(words: list[str], **more: str) -> Process:
    environment = {name: value for name, value in os.environ.items() if name not in _UNSET}
    environment |= {"PYTHONPATH": str(ROOT), **more}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *words], cwd=ROOT, env=environment, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, status
        output.seek(0), errors.seek(0)
        if status:
            raise RuntimeError(errors.read())
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Process(seconds, usage.ru_maxrss / 1024, json.loads(output.read()), cpu_seconds)


def fit_command(file: Path, response: str, *flags: str) -> list[str]:
    return ["-m", "reglogit", "fit", str(file), "--response", response, "--json", *flags]
