"""Reads each file of a folder under a cap on memory, and prints its outcome and how far the peak rose."""

import json
import re
import resource
import sys
from pathlib import Path

from reglogit import limits
from reglogit.data.files.reading import read_table
from reglogit.errors import InputError

LIMIT, CAP = 20 * 2**20, 200 * 2**20


def peak():
    """getrusage would begin at the parent's peak."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def main(folder):
    limits.FILE_BYTES, found = LIMIT, {}
    for path in sorted(Path(folder).iterdir()):
        # Allocators reserve addresses freely, so this cap is only a backstop. The peak is the measure.
        resource.setrlimit(resource.RLIMIT_DATA, (20 * CAP, 20 * CAP))
        before = peak()
        try:
            outcome = read_table(path).how
        except InputError as error:
            outcome = str(error)
        found[path.name] = (outcome, peak() - before)
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1])
