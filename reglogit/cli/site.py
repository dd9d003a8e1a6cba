"""`reglogit site`. The heavy imports wait until it runs, so that `--help` is quick."""

import argparse
import tempfile
from pathlib import Path

from reglogit.cli.text import printable
from reglogit.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", help="where to write it; an earlier site there is replaced"
    )


def run(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder)
    _make_room(folder)

    from rich.console import Console
    from rich.progress import track

    from reglogit.site.contents import sections
    from reglogit.site.writing import write_site

    chosen, aside = sections(), Console(stderr=True)
    count = sum(map(len, chosen.values()))
    list(track(write_site(folder, chosen), "Writing", count, console=aside, disable=not aside.is_terminal))
    print(printable(f"Wrote the site. Open {folder / 'index.html'}, or copy its folder to any web host."))
    return 0


def _make_room(folder: Path) -> None:
    """Another site's index must not be written over."""
    index = folder / "index.html"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        foreign = index.exists() and b"made with reglogit" not in index.read_bytes()
    except OSError as error:
        reason = "It is a file" if folder.is_file() else error.strerror
        raise InputError(f"The site cannot go into {folder}. {reason}. Choose another folder.") from None
    if foreign:
        raise InputError(
            f"{index} belongs to another site. Choose a new folder, such as {folder / 'reglogit'}."
        )
