"""Weka's ARFF files, dense or sparse."""

import re

import numpy as np
import pandas as pd

from reglogit.data.files.formats.labels import Stored
from reglogit.data.sizes import refuse_shape
from reglogit.errors import InputError

SIGNATURE = re.compile(r"(?i)(?:\s|%[^\n]*+)*+@relation\s")
_DATA = re.compile(r"(?im)^[ \t]*@data\b.*")
_ROW = re.compile(r"(?m)^[ \t]*[^%\s]")
_ATTRIBUTE = re.compile(r"""(?im)^[ \t]*@attribute\s+('.*?(?<!\\)'|".*?(?<!\\)"|[^\s{]+)[ \t]*(.*)""")


def read(text: str) -> Stored:
    header, body = _DATA.split(re.sub(r"\r\n?", "\n", text), maxsplit=1)
    declared = _ATTRIBUTE.findall(header)
    refuse_shape(sum(1 for _ in _ROW.finditer(body)), len(declared))

    from sklearn.externals import _arff  # liac-arff, which scikit-learn maintains; SciPy's reads no text

    lines = ["@relation table", *(f"@attribute a{at} {_type(kind)}" for at, (_, kind) in enumerate(declared))]
    try:
        found = _arff.loads("\n".join([*lines, "@data", body]))
    except _arff.ArffException as error:
        error.line += header.count("\n") - len(lines) - 1
        raise InputError(
            f"The ARFF file has a fault. {str(error)[:200]} Correct it, or save it as CSV."
        ) from None
    cells = np.array(found["data"], dtype=object).reshape(-1, len(declared))
    columns = [_typed(column, kind) for column, (_, kind) in zip(cells.T, found["attributes"], strict=True)]
    names = [name[1:-1].replace("\\", "") if name[0] in "'\"" else name for name, _ in declared]
    return Stored(pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1))


def _type(kind: str) -> str:
    """The library knows no dates, and cuts the decimals off whatever is declared an integer."""
    if kind.startswith("{"):
        return kind[: kind.rfind("}") + 1]
    word = kind.lower().partition("%")[0].split()[0]
    return "string" if word == "date" else "numeric" if word.startswith(("integer", "real")) else word


def _typed(column: np.ndarray, kind: str | list[str]) -> object:
    if isinstance(kind, list):
        return pd.Categorical(column, [level for level in dict.fromkeys(kind) if level is not None])
    return column.astype(float) if kind == "NUMERIC" else column
