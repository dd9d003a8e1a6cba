"""Drops the aliased columns of a formula's design matrix, whose coefficients R reports as NA."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reglogit.data.design.expansion import Matrix, extremes
from reglogit.data.design.strata import within_sets
from reglogit.data.formula.coding import CodedTerm, columns_of
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import counted, listed

_UNEXPLAINED = 1e-12  # a column is redundant if those before it leave less than this share of its variance
_MOST_COLUMNS, _MOST_WORK = 2000, 4e9
_FEW_SOURCES = 3
_BLOCK_CELLS = 2**19


def pruned(
    products: Sequence[CodedTerm], x: Matrix, intercept: bool, notes: list[Finding]
) -> tuple[tuple[CodedTerm, ...], Matrix]:
    """Drop constant and aliased columns. The table's own collinear columns stay, as without a formula."""
    if not x.shape[1]:
        return tuple(products), x
    low, high = extremes(x)
    idle = (low == high) & (intercept | (high == 0))
    uses = Counter(name for product in products for name in product.columns)
    made = np.repeat(
        [_is_made(product, uses) for product in products], [product.width for product in products]
    )
    rows, width = x.shape[0], int((~idle).sum())
    # With too few rows, later columns are redundant whatever they mean, and a prior has a use for them.
    telling = width <= rows or len(uses) <= _FEW_SOURCES
    redundant = np.zeros(len(idle), bool)
    if made.any() and telling and 0 < width <= _MOST_COLUMNS and rows * width**2 <= _MOST_WORK:
        small, plain = _condensed(columns_of(x, ~idle) if idle.any() else x, intercept), ~made & ~idle
        redundant[~idle] = _follows_from_earlier(small)
        if redundant[plain].any():
            redundant[plain] &= ~_follows_from_earlier(small[:, plain[~idle]])
    names = np.array([name for product in products for name in product.names], dtype=object)
    for gone, why in ((idle, "the same in every row"), (redundant, "adding nothing to those before")):
        if gone.any():
            text = (
                f"Left out {counted(gone.sum(), 'column')} of the formula, {why}: {listed(names[gone], 10)}."
            )
            notes.append(note("aliased-columns", text, columns=names[gone]))
    gone = idle | redundant
    if not gone.any():
        return tuple(products), x
    parts = np.split(gone, np.cumsum([product.width for product in products])[:-1])
    kept = (
        replace(product, dropped=frozenset(np.flatnonzero(part).tolist()))
        for product, part in zip(products, parts, strict=True)
    )
    return tuple(kept), columns_of(x, ~gone)


def pruned_within_sets(
    products: Sequence[CodedTerm], x: Matrix, strata: np.ndarray, notes: list[Finding]
) -> tuple[tuple[CodedTerm, ...], Matrix]:
    """Do the same for matched sets, in which only the differences within a set count."""
    kept, found = tuple(products), list[Finding]()
    names = np.array([name for product in products for name in product.names], dtype=object)
    if len(names):
        within = within_sets(x, strata)
        matched_on = names[~np.any(extremes(within), axis=0)].tolist()
        kept, _ = pruned(products, within, False, found)
        if matched_on:  # the first note of `pruned` is then about these
            text = (
                f"Left out {listed(matched_on, 10)}: the same for all members of each set. The "
                "matching adjusts for such a predictor. Its own effect cannot be estimated, though its "
                "interactions can."
            )
            found[0] = note("constant-within-sets", text, columns=matched_on)
    notes += found
    remaining = np.isin(names, [name for product in kept for name in product.names])
    if not remaining.any():
        text = "No predictor varies within the matched sets, so there is no odds ratio to estimate. Add one."
        raise InputError(" ".join([text, *found]))
    return kept, x if remaining.all() else columns_of(x, remaining)


def _is_made(product: CodedTerm, uses: Counter[str]) -> bool:
    (variable, _), *others = product.factors
    return bool(others) or variable.node.kind != "name" or uses[variable.node.word] > 1


def _condensed(x: Matrix, centre: bool) -> np.ndarray:
    """Return the R of x's QR factorisation. Unlike X'X, it keeps the precision that high powers need."""
    rows, width = x.shape
    mean = x.mean(axis=0) if centre else np.zeros(width)
    step, small = max(_BLOCK_CELLS // width, 4 * width), np.zeros((0, width))
    for start in range(0, rows, step):
        block = x[start : start + step]
        block = (block if isinstance(block, np.ndarray) else block.toarray()) - mean
        small = np.asarray(np.linalg.qr(np.vstack([small, block]), mode="r"))
    return small


def _follows_from_earlier(small: np.ndarray) -> np.ndarray:
    width = small.shape[1]
    basis, rank, redundant = np.zeros((width, len(small))), 0, np.zeros(width, bool)
    for at, column in enumerate(small.T):
        left = column
        for _ in range(2):  # one pass of Gram-Schmidt leaves rounding error
            left = left - (basis[:rank] @ left) @ basis[:rank]
        redundant[at] = left @ left <= _UNEXPLAINED * (column @ column)
        if not redundant[at]:
            basis[rank], rank = left / np.linalg.norm(left), rank + 1
    return redundant
