import json
import subprocess
import sys

import pytest

from reglogit.compiled import jit
from reglogit.compiled.loading import load
from reglogit.compiled.routines import routine
from reglogit.compiled.structs import Struct
from tests.browser import ROOT

pytestmark = pytest.mark.lowest


class Box(Struct):
    value: float


def halve(box: Box) -> None:
    if box.value < 0:
        raise ValueError("below zero")
    box.value /= 2


def run(program, *words):
    command = [sys.executable, "-c", program, *words]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=True)


def test_code_that_needs_an_unknown_symbol_is_not_loaded():
    _, code = jit.compiler().routine(halve, {"_nrt": False}, [Box._layout_])
    assert load(code)
    assert load(code._replace(needs=[*code.needs, "no_such_symbol"])) is None


RAISING = """
import sys
from tests.compiled.test_loading import Box, halve, routine
call = routine(halve).on(Box(value=-1))
print("numba" in sys.modules)
call()
"""


def test_an_error_in_loaded_code_is_still_reported():
    routine(halve).on(Box())
    done = run(RAISING)
    assert done.stdout.strip() == "False" and "ValueError: below zero" in done.stderr


FIT = """
import sys
from reglogit.cli import main
main(["fit", "sample_data/pima.csv", "--response", "diabetes", "--json", "--until-converged", "--quiet"])
slow = {"numba", "scipy.linalg", "scipy.optimize", "scipy.sparse", "scipy.special"}
print(sorted(slow & set(sys.modules)), file=sys.stderr)
"""


def test_a_plain_fit_from_the_cache_is_the_same_and_imports_no_slow_library(tmp_path, monkeypatch):
    monkeypatch.setenv("REGLOGIT_CACHE", str(tmp_path))
    compiled, loaded = run(FIT), run(FIT)
    assert loaded.stderr.splitlines()[-1] == "[]"
    first, second = (json.loads(done.stdout)["stages"][0]["coefficients"] for done in (compiled, loaded))
    assert first == second
