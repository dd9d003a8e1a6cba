"""An exported model as one JSON file, which `docs/handing-over.md` describes.

A file is only parsed and checked. Its formula goes through the formulas' own parser, never Python's.
"""

import dataclasses
import json
import math
import os
from typing import Any

import numpy as np

from reglogit import __version__, limits
from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.formula import records
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.sizes import refuse_too_wide
from reglogit.errors import InputError
from reglogit.model.groups import spans
from reglogit.results.estimability import NullSpace
from reglogit.results.portable import MOST_DRAWS, PortableModel, Provenance, groupings_of
from reglogit.settings import FAMILIES

FORMAT, FORMAT_VERSION = "reglogit model", 1
MOST_BYTES = 100 * 2**20
_DIGITS = 6  # after the point, to which the log odds stay exact within the training range
_BYTES_A_NUMBER = 10
_OF_NULL_SPACE = ("directions", "spread", "origin")
_DAMAGE = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


def to_json(model: PortableModel) -> str:
    encoding, null = model.encoding, model.unidentified
    refuse_large(model)
    digits = digits_needed(model)
    groups = [
        {
            "name": grouping.name,
            "sd": rounded(model.tau[:, at], digits),
            "effects": rounded(model.effects[:, span], digits),
        }
        for at, (grouping, span) in enumerate(zip(model.groupings, spans(model.groupings), strict=True))
    ]
    stored = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "reglogit_version": __version__,
        "family": model.family_name,
        "intercept": model.intercept,
        "run": dataclasses.asdict(model.provenance),
        "encoding": json.loads(encoding.to_json()),
        "formula": records.to_record(encoding) if isinstance(encoding, FormulaEncoding) else None,
        "unidentified": null and {name: getattr(null, name).tolist() for name in _OF_NULL_SPACE},
        "coefficients": model.names,
        "draws": rounded(model.coefficients, digits),
        "groups": groups,
    }
    lines = (f'"{key}": {_strict_json(value)}' for key, value in stored.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    refuse_large(model, len(text))
    return text


def digits_needed(model: PortableModel) -> int:
    """Return the significant digits to keep. Large terms that cancel, as year and year² do, need more."""
    columns, beta = model.encoding.columns, model.split(model.draws.theta)[0]
    ends = [(0, len(own.levels) - 1) if own.levels else (own.low, own.high) for own in columns]
    x = model.encoding.build(np.array(ends, float).reshape(-1, 2).T).x
    largest = (np.abs(beta) @ np.r_[np.ones(int(model.intercept)), np.abs(x).sum(axis=0)]).max()
    return min(_DIGITS + math.ceil(math.log10(max(largest, 1))), 17)


def rounded(values: np.ndarray, digits: int) -> list[Any]:
    flat = [float(f"{value:.{digits}g}") for value in values.ravel().tolist()]
    return np.reshape(flat, values.shape).tolist()


def _strict_json(value: Any) -> str:
    """Breaks and ranges can be infinite. JSON has no word for that, but 1e999 is read as infinity."""
    text = json.dumps(value, separators=(",", ":"))
    if "Infinity" not in text:
        return text
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(str(key))}:{_strict_json(value[key])}" for key in value) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_strict_json, value))}]"
    return text.replace("Infinity", "1e999") if isinstance(value, float) else text


def refuse_large(model: PortableModel, size: int = 0) -> None:
    """Refuse a model that is too large to export, by its text's size or by a guess at that."""
    if (size or _BYTES_A_NUMBER * (model.coefficients.size + model.effects.size)) > MOST_BYTES:
        raise InputError(
            f"The exported model would pass the limit of {MOST_BYTES // 2**20} MB. Ask for fewer draws, "
            "leave out the groups' own effects, or hand over the saved run."
        )


def is_model(source: str | os.PathLike[str] | bytes) -> bool:
    """Tell a JSON file from a saved run by its beginning. One that cannot be opened is taken for a run."""
    try:
        start = _content(source, 200)
    except OSError:
        return False
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def _content(source: str | os.PathLike[str] | bytes, most: int) -> bytes:
    if isinstance(source, bytes):
        return source[:most]
    with open(source, "rb") as file:
        return file.read(most)


def load(source: str | os.PathLike[str] | bytes) -> PortableModel:
    name = "The file" if isinstance(source, bytes) else f"“{os.fspath(source)}”"
    content, again = _content(source, MOST_BYTES + 1), "Use another copy, or export the model again."
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is larger than {MOST_BYTES // 2**20} MB, the limit for an exported model.")
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not valid JSON, so it is damaged or incomplete. {again}") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(
            f"{name} is not a saved reglogit run or an exported model. Choose the .nc file that saving a run "
            "made, or the .json file from `reglogit export RUN.nc model`."
        )
    version = stored.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} was exported by a newer reglogit, in format version {version}, and this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade reglogit to open it."
        )
    try:
        return _model(stored)
    except _Invalid as error:
        raise InputError(f"{name} is damaged: {error}. {again}") from None
    except KeyError as error:
        raise InputError(f"{name} is damaged: it lacks the entry {error}. {again}") from None
    except (InputError, *_DAMAGE) as error:
        raise InputError(f"{name} is damaged: its description of the model is not valid. {again}") from error


class _Invalid(Exception):
    """Says which part of a file is wrong."""


def _check(holds: object, problem: str) -> None:
    if not holds:
        raise _Invalid(problem)


def _model(stored: dict[str, Any]) -> PortableModel:
    _check(stored["format_version"] == FORMAT_VERSION, "its format_version is not known")
    encoding, intercept = _encoding(stored), stored["intercept"]
    _check(stored["family"] in FAMILIES, "its family is not known")
    family, classes = FAMILIES[stored["family"]], encoding.response.classes
    _check(
        len(classes) == 2 or (len(classes) > 2 and not family.has_event), "its classes do not fit its family"
    )
    _check(
        intercept is True or (intercept is False and not family.has_cut_points), "its intercept is not valid"
    )
    count, names = len(stored["draws"]), tuple(stored["coefficients"])
    _check(0 < count <= MOST_DRAWS, f"it must have from 1 to {MOST_DRAWS:,} draws")
    coefficients = _numbers(stored["draws"], (count, len(names)), "draws")
    groupings, groups = groupings_of(encoding), stored["groups"]
    _check(
        [own["name"] for own in groups] == [own.name for own in groupings],
        "its groups do not fit its formula",
    )
    has_offset = isinstance(encoding, FormulaEncoding) and encoding.offsets
    _check(family.takes_offsets or not (groups or has_offset), "its family takes no groups or offsets")
    tau, effects = [np.zeros((count, 0))], [np.zeros((count, 0))]
    for own, grouping in zip(groups, groupings, strict=True):
        tau.append(_numbers(own["sd"], (count,), "groups' sd")[:, None])
        effects.append(_numbers(own["effects"], (count, len(grouping.levels)), "groups' effects"))
        _check((tau[-1] >= 0).all(), "a standard deviation is negative")
    model = PortableModel(
        encoding,
        stored["family"],
        intercept,
        coefficients,
        np.hstack(tau),
        np.hstack(effects),
        _null_space(stored["unidentified"], encoding),
        _provenance(stored["run"], encoding),
    )
    _check(names == model.names, "its coefficients do not fit its encoding")
    increments = model.split(model.draws.theta)[1]
    _check((np.diff(increments, prepend=0) >= 0).all(), "its cut points are out of order")
    return model


def _encoding(stored: dict[str, Any]) -> Encoding:
    encoding = Encoding.from_json(json.dumps(stored["encoding"]))
    _check(
        _are_texts(encoding.response.classes) and len(encoding.response.classes) <= 1000,
        "its classes are not valid",
    )
    _check(_are_texts(encoding.response.columns) and _are_texts(encoding.offered), "a name is not valid")
    _check(len(encoding.places) == len(encoding.columns), "a column occurs twice")
    refuse_too_wide(len(encoding.columns) + len(encoding.pairs))
    for column in encoding.columns:
        _check_column(column)
    if stored["formula"] is not None:
        encoding = records.from_record(stored["formula"], encoding)
    for column in encoding.group_columns:
        _check(_are_texts((column.name,)) and _are_texts(column.levels), "a group's name is not valid")
    refuse_too_wide(len(encoding.names))
    # This tries every function of a formula, with its knots.
    built = encoding.build(np.array([[0.0 if own.levels else own.low for own in encoding.columns]]))
    _check(built.x.shape == (1, len(encoding.names)), "its formula does not fit its columns")
    return encoding


def _check_column(column: Column) -> None:
    valid = _are_texts((column.name,)) and _are_texts((column.unit,)) and _are_texts(column.missing_codes)
    valid = valid and _are_texts(column.levels) and len(column.levels) <= limits.COLUMNS
    if column.levels:
        valid = valid and column.typical in column.levels
    else:
        valid = valid and all(math.isfinite(each) for each in (column.low, column.high, column.typical))  # type: ignore[arg-type]
    _check(valid, f"its column {column.name!r} is not valid")


def _are_texts(values: Any) -> bool:
    """Tell whether these are distinct strings."""
    is_list = isinstance(values, list | tuple)
    return is_list and all(isinstance(each, str) for each in values) and len(set(values)) == len(values)


def _numbers(given: Any, shape: tuple[int, ...], what: str) -> np.ndarray:
    try:
        values = np.array(given)
    except ValueError:  # its rows differ in length
        values = np.array(None)
    valid = values.shape == shape and values.dtype.kind in "if" and np.isfinite(values).all()
    _check(valid, f"its {what} must be {' × '.join(map(str, shape))} finite numbers")
    return values.astype(float)


def _null_space(stored: Any, encoding: Encoding) -> NullSpace | None:
    if stored is None:
        return None
    whole = encoding.unpruned()
    width, count = len(whole.names), len(stored["origin"])
    shapes = (width, count), (width,), (count,)
    _check(count, "its entry “unidentified” is empty")
    parts = (_numbers(stored[name], shape, name) for name, shape in zip(_OF_NULL_SPACE, shapes, strict=True))
    return NullSpace(whole, *parts)


def _provenance(stored: dict[str, Any], encoding: Encoding) -> Provenance:
    run = Provenance(**{each.name: stored[each.name] for each in dataclasses.fields(Provenance)})
    shares = _numbers(run.class_shares, (len(encoding.response.classes),), "class_shares")
    valid = [
        run.level in ("ok", "caution", "serious") and isinstance(run.headline, str),
        isinstance(run.rows, int) and isinstance(run.imputed, bool) and (shares >= 0).all(),
        _are_texts(run.warnings)
        and _are_texts(run.strongest)
        and encoding.places.keys() >= set(run.strongest),
    ]
    _check(all(valid), "its entry “run” is not valid")
    return run
