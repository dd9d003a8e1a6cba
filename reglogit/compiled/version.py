"""Which of the two compilers suits the installed Numba.

`fast_compiler` uses private parts of Numba to compile sooner, and `loading` runs its machine code without
importing Numba at all. Any release may change those parts, so they serve only the releases in `TESTED`.
Every other release gets `public_compiler`, which is slower to start and samples the same posterior.
Setting REGLOGIT_NUMBA=public chooses that one for any release.

To admit a new release, raise `TESTED` and the bound in pyproject.toml's `dev` extra, and run `.ci/run`.
"""

import os
import re

from reglogit.compiled.extensions import folder_of

TESTED = ((0, 62), (0, 68))  # the first and the last


def _installed_version() -> str:
    """Read Numba's version from its source, since importing Numba takes longer than most fits."""
    try:
        source = (folder_of("numba") / "_version.py").read_text(encoding="utf-8")
    except OSError:
        source = ""
    if found := re.search(r'"version": "([^"]+)"', source):
        return found[1]
    import numba

    return numba.__version__


def is_tested(version: str) -> bool:
    found = re.match(r"(\d+)\.(\d+)\.", version)
    return found is not None and TESTED[0] <= (int(found[1]), int(found[2])) <= TESTED[1]


NUMBA_VERSION = _installed_version()
USE_FAST_COMPILER = is_tested(NUMBA_VERSION) and os.environ.get("REGLOGIT_NUMBA") != "public"
