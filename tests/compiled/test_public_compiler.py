"""The compiler for releases of Numba that are not tested. `make fallback` tests it further."""

import json
import os
import re
import subprocess
import sys

import pytest

from reglogit.compiled.version import TESTED, is_tested
from tests.browser import ROOT

pytestmark = pytest.mark.lowest

PROGRAM = """
import json, sys
from reglogit.compiled.cache import on_compiling
from tests.compiled.test_loading import Box, halve, routine
box, told = Box(value=84), []
with on_compiling(lambda: told.append(True)):
    routine(halve).on(box)()
assert "reglogit.compiled.fast_compiler" not in sys.modules
print(json.dumps([box.value, bool(told)]))
"""


@pytest.mark.parametrize(
    ("version", "tested"),
    [
        ("0.62.0", True),
        ("0.68.9", True),
        ("0.61.2", False),
        ("0.99.0", False),
        ("1.65.0", False),
        ("0+unknown", False),
    ],
)
def test_only_tested_releases_get_the_fast_compiler(version, tested):
    assert is_tested(version) == tested


def test_the_tested_releases_are_those_that_the_checks_install():
    (_, first), (_, last) = TESTED
    assert re.search(rf"^numba>=0\.{first}\s", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert f'"numba<0.{last + 1}"' in (ROOT / "pyproject.toml").read_text()


def test_a_routine_is_cached_and_a_damaged_entry_is_done_without(tmp_path):
    def run():
        environment = os.environ | {"REGLOGIT_NUMBA": "public", "REGLOGIT_CACHE": str(tmp_path)}
        return json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, env=environment))

    assert [run(), run()] == [[42, True], [42, False]]
    [entry] = tmp_path.rglob("*.nbc")
    entry.write_bytes(b"")
    assert run()[0] == 42 and not entry.exists()
