"""Refusing files, tables and designs that are past the limits, before memory is taken for them."""

from reglogit import limits
from reglogit.errors import InputError


def refuse_too_wide(width: int) -> None:
    if width > limits.COLUMNS:
        raise InputError(
            f"The model would have {width:,} columns, and the limit is {limits.COLUMNS:,}. Use fewer "
            "predictors, leave out categories with very many levels, or turn interactions off."
        )


def refuse_too_large(cells: int) -> None:
    if cells > limits.CELLS:
        raise InputError(
            f"The data would take {cells:,} numbers, and the limit is {limits.CELLS:,}. "
            "Use fewer rows or predictors, or turn interactions off."
        )


def refuse_too_long(rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(
            f"The data have {rows:,} rows, and the limit is {limits.ROWS:,}. "
            "Use a sample of them, or merge equal rows and give their counts."
        )


def refuse_too_big(size: int, what: str = "The file") -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{what} takes {size / 2**20:,.0f} MB, and the limit is {limits.FILE_BYTES / 2**20:,.0f} MB. "
            "Keep fewer rows or columns."
        )


def refuse_too_many_columns(count: int) -> None:
    if count > limits.COLUMNS + 3:  # a response, trials and counts are no columns of the model
        raise InputError(
            f"The file has {count:,} columns, and the limit is {limits.COLUMNS:,}. "
            "Keep fewer, or choose the transpose option if each column is a case."
        )


def refuse_shape(rows: int, columns: int) -> None:
    refuse_too_long(rows)
    refuse_too_many_columns(columns)
    refuse_too_large(rows * columns)
