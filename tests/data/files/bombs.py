"""Reads small files that stand for too much, under a cap on memory: `python -m tests.data.files.bombs FOLDER`."""

import json
import resource
import sys
from pathlib import Path

from reglogit import limits
from reglogit.data.files.reading import read_table
from reglogit.errors import InputError

LIMIT, CAP = 20 * 2**20, 200 * 2**20


def peak():
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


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
