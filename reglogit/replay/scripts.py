"""The player's modules as one script, since neither a lone file nor a component can import any."""

import functools
import re
from pathlib import Path

FOLDER = Path(__file__).with_name("js")
_IMPORT = re.compile(r'^import (?:[^;"]* from )?"(.+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (?!default)", re.MULTILINE)


@functools.cache
def bundle(entry: Path) -> str:
    """The modules share one scope, so no two may declare the same name."""
    sources: dict[Path, str] = {}

    def gather(path: Path) -> None:
        if path not in sources:
            text = path.read_text(encoding="utf-8")
            for name in _IMPORT.findall(text):
                gather((path.parent / name).resolve())
            sources[path] = _EXPORT.sub("", _IMPORT.sub("", text))

    gather(entry)
    return "\n".join(sources.values())


def style(*names: str) -> str:
    return "\n".join((FOLDER / f"{name}.css").read_text(encoding="utf-8") for name in names)
