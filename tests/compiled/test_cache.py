import errno
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from reglogit.compiled import fast_compiler, sources
from reglogit.compiled.cache import on_compiling
from reglogit.compiled.jit import kernel
from reglogit.compiled.ownership import others_can_write
from reglogit.compiled.routines import routine
from reglogit.compiled.structs import Struct

pytestmark = pytest.mark.lowest


class Box(Struct):
    value: float


def double(x):
    return 2 * x


def double_inside(box: Box) -> None:
    box.value *= 2


def value_of(box):
    return box.value


def by_kernel():
    return kernel(double)(21.0)


def by_routine():
    box = Box(value=21)
    routine(double_inside).on(box)()
    return box.value


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("REGLOGIT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(params=[by_kernel, by_routine])
def compiles(request):
    """Declares a function anew and checks its answer. Says whether it had to be compiled."""

    def call():
        told = []
        with on_compiling(lambda: told.append(True)):
            assert request.param() == 42
        return bool(told)

    return call


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbled": lambda content: content[::-1],
    "still a pickle": lambda content: content.replace(b"double", b"doubLe"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_compiled_again_and_heals(compiles, folder, damage):
    assert compiles()
    [entry] = folder.rglob("*.*")
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_folder_that_vanishes_is_made_again(compiles, folder):
    assert compiles()
    shutil.rmtree(folder)
    assert [compiles(), compiles()] == [True, False]


def test_a_cache_that_cannot_be_written_is_done_without(compiles, folder):
    folder.touch()  # permissions would not stop root
    assert [compiles(), compiles()] == [True, True]


def test_a_full_disk_leaves_nothing_behind(compiles, folder, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert compiles()
    assert folder.exists() and not list(folder.rglob("*.*"))


@pytest.mark.parametrize(
    "variable", ["NUMBA_LOOP_VECTORIZE", "NUMBA_SLP_VECTORIZE", "NUMBA_NOT_YET_INVENTED"]
)
def test_code_compiled_under_other_options_is_kept_apart(compiles, monkeypatch, variable):
    with monkeypatch.context() as odd:
        odd.setenv(variable, "0")
        assert [compiles(), compiles()] == [True, False]
    assert compiles()


posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has access lists instead of modes")


@posix_only
@pytest.mark.parametrize("part", ["compiled", ".", ".."])
def test_a_folder_that_others_can_write_to_is_not_used(compiles, folder, part, caplog):
    assert compiles()
    [entry] = folder.rglob("*.*")
    exposed = (folder / part).resolve()
    exposed.chmod(0o777)
    assert compiles()  # not read
    entry.unlink()
    assert compiles() and not list(folder.rglob("*.*"))  # nor written
    [said] = caplog.messages
    assert f"other users can write to {exposed}." in said


@posix_only
def test_a_folder_of_ones_own_inside_a_sticky_one_is_used(compiles, folder, caplog):
    folder.parent.chmod(0o1777)
    assert [compiles(), compiles(), caplog.messages] == [True, False, []]


@posix_only
def test_an_entry_that_others_can_write_to_is_replaced(compiles, folder):
    assert compiles()
    [entry] = folder.rglob("*.*")
    entry.chmod(0o666)
    assert [compiles(), compiles()] == [True, False]


@posix_only
def test_a_generous_umask_does_not_expose_the_cache(compiles):
    before = os.umask(0)
    try:
        assert [compiles(), compiles()] == [True, False]
    finally:
        os.umask(before)


@posix_only
def test_another_users_file_and_a_shared_groups_are_not_trusted():
    def status(mode, user, group):
        return os.stat_result((mode, 0, 0, 1, user, group, 0, 0, 0, 0))

    me, stranger = os.geteuid(), os.geteuid() + 54321
    assert not others_can_write(status(0o755, me, stranger))
    assert others_can_write(status(0o775, me, stranger))
    assert others_can_write(status(0o755, stranger, stranger))


def test_the_listener_is_told_once_and_only_inside_its_block(folder):
    told = []
    with on_compiling(lambda: told.append("early")):
        pass
    with on_compiling(lambda: told.append("compiling")):
        by_kernel(), by_routine()
    assert told == ["compiling"]


def test_threads_that_need_a_routine_at_once_compile_it_once(monkeypatch):
    shared, together, compiled = routine(double_inside), threading.Barrier(4), []
    compile_routine = fast_compiler.routine

    def counted(*arguments):
        compiled.append(arguments)
        return compile_routine(*arguments)

    def use(value):
        box = Box(value=value)
        together.wait()
        shared.on(box)()
        return box.value

    monkeypatch.setattr(fast_compiler, "routine", counted)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(use, range(4))) == [0, 2, 4, 6]
    assert len(compiled) == 1


def test_closures_are_not_mistaken_for_each_other():
    def times(factor):
        return kernel(lambda x: factor * x)

    assert [times(2)(1), times(3)(1)] == [2, 3]


def test_a_struct_laid_out_anew_does_not_get_the_old_code():
    for fields in (("value", "other"), ("other", "value")):
        pair = type("Pair", (Struct,), {"__annotations__": dict.fromkeys(fields, float)})
        assert kernel(value_of)(pair(value=1, other=2)) == 1


def test_a_file_edited_under_a_running_process_is_no_longer_cached(tmp_path):
    file = tmp_path / "edited.py"
    file.write_text("A = 1")
    assert sources.source_digest("edited", str(file))
    file.write_text("A = 22")
    assert sources.source_digest("edited", str(file)) is None


@pytest.mark.parametrize(
    "statement",
    [
        "import os, reglogit.compiled.jit as j",
        "from reglogit.compiled import jit",
        "from reglogit.compiled.jit import inner as other",
        "from reglogit.compiled.jit import (  # (why)\n    inner,\n)",
        "if True:\n    from . import jit",
        "from ..compiled.jit import *",
    ],
)
def test_every_form_of_import_is_followed(statement, tmp_path):
    file = tmp_path / "new.py"
    file.write_text(statement)
    assert list(sources._read("reglogit.compiled.new", str(file)).imports) == ["reglogit.compiled.jit"]


MODULES = {
    "__init__": "",
    "far": "NUMBER = 1",
    "near": "from reglogit.far import NUMBER",
    "apart": "",
    "top": "from reglogit import near\nfrom reglogit.compiled.jit import kernel\n"
    "@kernel\ndef number(): return near.NUMBER",
}
PROGRAM = """
from reglogit.compiled.cache import on_compiling
from reglogit.top import number
with on_compiling(lambda: print("compiling")):
    print(number())
"""


def test_checkouts_share_code_until_something_that_it_imports_changes(tmp_path):
    def run_in(name, **changes):
        package = tmp_path / name / "reglogit"
        shutil.copytree(Path(sources.__file__).parent, package / "compiled")
        for module, text in (MODULES | changes).items():
            (package / f"{module}.py").write_text(text)
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()

    assert run_in("first") == ["compiling", "1"]
    assert run_in("second", apart="CHANGED = True") == ["1"]
    assert run_in("third", far="NUMBER = 2") == ["compiling", "2"]
