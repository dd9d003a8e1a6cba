"""Converters for settings. Each takes a value or its text, and raises ValueError with what it needs."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from reglogit import limits

Converter = Callable[[Any], Any]
ByColumn = tuple[tuple[str | int, float], ...]


def number(low: float, high: float) -> Converter:
    def convert(value: Any) -> float:
        try:
            result = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            result = math.nan
        if not low <= result <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return result

    return convert


def whole(low: int, high: int) -> Converter:
    def convert(value: Any) -> int:
        try:
            result = number(low, high)(value)
        except ValueError:
            result = math.nan
        if not result.is_integer():
            raise ValueError(f"a whole number from {low:,} to {high:,}")
        return int(result)

    return convert


def switch(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError("true or false")
    return word in ("true", "yes", "on", "1")


def one_of(*words: str) -> Converter:
    def convert(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in words:
            raise ValueError("one of " + ", ".join(words))
        return word

    return convert


def either(first: Converter, second: Converter) -> Converter:
    def convert(value: Any) -> Any:
        try:
            return first(value)
        except ValueError as first_need:
            try:
                return second(value)
            except ValueError as second_need:
                raise ValueError(f"{first_need}, or {second_need}") from None

    return convert


def items(value: Any) -> list[Any]:
    """A list from a collection, from one value, or from text with commas (quote an item that holds one)."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    try:
        return [item.strip() for item in next(csv.reader([value], skipinitialspace=True), [])]
    except csv.Error:
        raise ValueError("a list on one line, separated by commas") from None


def names(value: Any) -> tuple[str, ...]:
    result = tuple(str(item) for item in items(value))
    if len(set(result)) < len(result):
        raise ValueError("a list that names nothing twice")
    return result


def one_or_list(value: Any) -> str:
    """Kept as text, since only the data can tell whether a comma separates labels or is part of one."""
    return as_text(names(value)) if isinstance(value, list | tuple) else str(value)


def level_by_column(value: Any) -> tuple[tuple[str, str], ...]:
    given = value.items() if isinstance(value, Mapping) else items(value)
    pairs = [item.split("=", 1) if isinstance(item, str) else items(item) for item in given]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("a list of column=level")
    return tuple((str(column), str(level)) for column, level in pairs)


def number_by_column(low: float, high: float) -> Converter:
    """Numbers keyed by name (`age=2`, or a mapping), or by position when no name is given."""

    def pair(position: int, item: Any) -> tuple[str | int, float]:
        parts = item.rsplit("=", 1) if isinstance(item, str) else items(item)
        key = parts[0] if len(parts) == 2 else position
        try:
            return key if isinstance(key, int) else str(key), number(low, high)(parts[-1])
        except (ValueError, IndexError):
            raise ValueError(f"a list of name=number, with numbers from {low:g} to {high:g}") from None

    def convert(value: Any) -> ByColumn:
        given = value.items() if hasattr(value, "items") else items(value)
        return tuple(pair(position, item) for position, item in enumerate(given))

    return convert


def schedule(low: float, high: float) -> Converter:
    """Values of κ, typed out (`1,5,20`) or geometric (`first:last:stages`)."""
    kappa, stages = number(low, high), whole(1, limits.STAGES)

    def convert(value: Any) -> tuple[float, ...]:
        try:
            if isinstance(value, str) and ":" in value:
                start, end, count = value.split(":")
                first, ratio, steps = kappa(start), kappa(end) / kappa(start), stages(count) - 1
                value = [f"{first * ratio ** (i / max(steps, 1)):.4g}" for i in range(steps + 1)]
            given = items(value)
            stages(len(given))
            return tuple(kappa(item) for item in given)
        except ValueError:
            raise ValueError(
                f"1 to {limits.STAGES} numbers from {low:g} to {high:g}, such as 1,5,20, "
                "or first:last:stages for a geometric schedule, such as 1:1000:7"
            ) from None

    return convert


def as_text(value: Any) -> str:
    """The text that the converters read back as `value`."""
    if isinstance(value, tuple):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(_item_text(item) for item in value)
        return line.getvalue()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _item_text(item: Any) -> str:
    if not isinstance(item, tuple):
        return as_text(item)
    key, value = item
    return as_text(value) if isinstance(key, int) else f"{key}={as_text(value)}"
