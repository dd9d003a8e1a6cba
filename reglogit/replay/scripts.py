"""The player's modules as one script, since neither a lone file nor a component can import any."""

import functools
import re
from pathlib import Path

FOLDER = Path(__file__).with_name("js")
_IMPORT = re.compile(r'^import (?:([^;"]*) from )?"(.+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:function\*?|class|const) (\w+))", re.MULTILINE)


@functools.cache
def bundle(entry: Path) -> str:
    """Join a module and all that it imports. Each imported module keeps its own scope, inside a function.

    Modules must import by name, export where they declare, and form no circle.
    """
    variables: dict[Path, str] = {}
    wrapped: list[str] = []

    def linked(path: Path) -> str:
        def link(statement: re.Match[str]) -> str:
            variable = variable_of((path.parent / statement[2]).resolve())
            return f"const {statement[1].replace(' as ', ': ')} = {variable};\n" if statement[1] else ""

        return _IMPORT.sub(link, path.read_text(encoding="utf-8"))

    def variable_of(path: Path) -> str:
        if path not in variables:
            variables[path] = f"module${len(variables)}"
            text = linked(path)
            body, exports = _EXPORT.sub("", text), ", ".join(_EXPORT.findall(text))
            wrapped.append(f"const {variables[path]} = (() => {{\n{body}return {{ {exports} }};\n}})();")
        return variables[path]

    main = _EXPORT.sub("", linked(entry))
    return "\n".join([*wrapped, main])


def style(*names: str) -> str:
    return "\n".join((FOLDER / f"{name}.css").read_text(encoding="utf-8") for name in names)
