"""Release 0.1.0, to time beside today's code. It needs a clone with its history."""

import contextlib
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASE = "0ab21cb"


@contextlib.contextmanager
def released() -> Iterator[Path]:
    """A folder that holds it. Run Python there, with that folder as PYTHONPATH."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)
