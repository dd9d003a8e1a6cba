"""The command line. Until a command runs, it imports the standard library alone."""

import argparse
import atexit
import gc
import io
import os
import shlex
import sys
from collections.abc import Sequence

from reglogit.cli import site, study
from reglogit.cli.parser import parse
from reglogit.cli.text import printable
from reglogit.errors import InputError, SamplerError
from reglogit.findings import Finding

FAILED, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def program() -> int:
    """Run `main` in a process of its own, where collecting the libraries' objects would only waste time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status: list[int] = []
    atexit.register(_leave, status)  # before any library's, so that theirs run first
    status.append(main())
    return status[0]


def _leave(status: list[int]) -> None:
    """End the process without taking every module apart, unless `main` raised."""
    if status:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status[0])


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # κ, ν and users' names must survive any locale
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        try:
            return _run(parse(sys.argv[1:] if argv is None else argv))
        finally:
            sys.stdout.flush()
    except InputError as error:
        return _give_up(error.args[0], BAD_INPUT)
    except SamplerError as error:
        return _give_up(error, FAILED)
    except MemoryError:
        return _give_up("There is not enough memory. Use fewer rows, predictors, chains or draws.", FAILED)
    except KeyboardInterrupt:
        return _give_up("Interrupted.", INTERRUPTED)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        return CLOSED_PIPE if isinstance(error, BrokenPipeError) else _give_up(error, FAILED)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.command == "app":
        from reglogit.ui.shell.launch import serve

        serve(arguments.port, arguments.address, arguments.base_path, arguments.shared)
        return 0
    if own := {"site": site, "study": study}.get(arguments.command):
        return own.run(arguments)
    from reglogit.cli.commands import COMMANDS
    from reglogit.compiled.blas import one_thread

    with one_thread():  # BLAS's own threads stall on a busy machine
        COMMANDS[arguments.command](arguments)
    return 0


def _give_up(reason: object, status: int) -> int:
    print(f"reglogit: {_shown(str(reason))}", file=sys.stderr)
    for remedy in reason.remedies if isinstance(reason, Finding) else ():
        print(printable(f"  {remedy.label}: {shlex.join(remedy.flags)}"), file=sys.stderr)
    return status


def _shown(message: str) -> str:
    """Only the indented lines that mark a place in a formula stay lines of their own."""
    return "\n  ".join(map(printable, message.split("\n  ")))
