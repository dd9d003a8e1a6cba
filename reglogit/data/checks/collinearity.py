"""Exact collinearity. It draws a warning under a proper prior, and is refused under a flat one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from reglogit import limits
from reglogit.compiled.lapack import pivoted_cholesky
from reglogit.data.checks.codes import has_many_levels
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import Matrix
from reglogit.data.design.remedies import leaving_out
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.settings import Settings
from reglogit.wording import joined, listed

_UNEXPLAINED = 1e-12  # a column is redundant if the others leave less than this share of its variance
_FULL_CHECK_COLUMNS, _FULL_CHECK_WORK = 1000, 4e9  # past these, only pairs of columns are looked for
_ROWS_FOR_A_FIRST_LOOK = 20_000
_BLOCK_CELLS = 2**19
_WAY_OUT = "or give them a proper prior, such as the lasso or the ridge."


def check_collinearity(
    x: Matrix, encoding: Encoding, free: np.ndarray, settings: Settings, notes: Sequence[Finding] = ()
) -> list[Finding]:
    """Warn of collinear columns. `free` marks those with a flat prior, and `notes` holds past warnings."""
    (rows, width), names, intercept = x.shape, encoding.names, settings.intercept
    if free.sum() + intercept > rows:
        raise InputError(
            f"{free.sum() + intercept:,} coefficients have a flat prior, and {rows:,} rows cannot identify "
            f"them: their columns are collinear. Use fewer predictors, {_WAY_OUT}"
        )
    if 0 < free.sum() <= limits.MATRIX_SIDE:
        chosen = np.flatnonzero(free)
        for group in _dependent_sets(x if free.all() else x[:, chosen], intercept):
            raise InputError(
                f"The columns {listed(names[at] for at in chosen[group])} are collinear, and under a flat "
                f"prior nothing identifies their coefficients. Leave one of them out, {_WAY_OUT}"
            )
    if free.all():
        return []
    affordable = width < rows and width <= _FULL_CHECK_COLUMNS and rows * width**2 <= _FULL_CHECK_WORK
    groups = _dependent_sets(x, intercept) if affordable else _duplicates(x, intercept)
    if groups:  # a leak or a factor with many levels has its own warning, whose remedy mends this too
        said = {topic for note in notes for topic in note.topics}
        many = (
            column
            for column in encoding.columns
            if has_many_levels(column, settings) or f"separated:{column.name}" in said
        )
        spoken_of = {name for column in many for name in column.encoded_names}
        groups = [group for group in groups if spoken_of.isdisjoint(names[at] for at in group)]
    if not groups:
        return []
    sets = joined([f"({listed(names[at] for at in group)})" for group in groups[:5]], 5, len(groups))
    text = (
        f"Some columns are duplicates or collinear, so that one follows from the others"
        f"{' and the intercept' if intercept else ''}: {sets}. The data cannot tell their effects apart, and "
        "the prior shares the effect between them."
    )
    relations = groups if affordable else [group[[0, at]] for group in groups for at in range(1, len(group))]
    facts = {"sets": [[names[at] for at in group] for group in groups[:5]], "count": len(groups)}
    remedies = _one_of_each(relations, encoding, settings)
    return [Finding("collinear", text, *remedies, facts=facts, topics=["collinear"])]


def _one_of_each(relations: list[np.ndarray], encoding: Encoding, settings: Settings) -> list[Remedy]:
    """Offer to exclude, from each linear relation, a column that is in no other. A factor goes whole."""
    sets = [[encoding.names[at] for at in relation] for relation in relations]
    seen = Counter(name for names in sets for name in names)
    spare = (column for column in encoding.columns if all(name in seen for name in column.encoded_names))
    owner = {name: column.name for column in spare for name in column.encoded_names if seen[name] == 1}
    choices = [[owner[name] for name in names if name in owner] for names in sets]
    if not all(choices):
        return []
    return [leaving_out(settings, list(dict.fromkeys(own[-1] for own in choices)))]


def _correlations(x: Matrix, centre: bool) -> np.ndarray:
    rows, width = x.shape
    mean = x.mean(axis=0) if centre else np.zeros(width)
    gram, step = np.zeros((width, width)), max(_BLOCK_CELLS // width, 256)
    for start in range(0, rows, step):  # centring block by block loses no digits and copies little
        block = x[start : start + step]
        block = (block if isinstance(block, np.ndarray) else block.toarray()) - mean
        gram += block.T @ block
    size = np.sqrt(np.diag(gram))
    size[size == 0] = 1
    return gram / size / size[:, None]


def _dependent_sets(x: Matrix, centre: bool) -> list[np.ndarray]:
    """Return, for each redundant column, its position and those of the columns that determine it."""
    step = x.shape[0] // max(_ROWS_FOR_A_FIRST_LOOK, 10 * x.shape[1])
    if step >= 4 and isinstance(x, np.ndarray) and not _dependent_sets(x[::step], centre):
        return []  # columns that are independent in a sample are so in all the rows
    factor, order, rank = pivoted_cholesky(_correlations(x, centre), _UNEXPLAINED)
    if rank == x.shape[1]:
        return []
    basis, redundant = order[:rank], order[rank:]
    weights = np.linalg.solve(np.triu(factor[:rank, :rank]), factor[:rank, rank:])
    groups = [
        np.sort([*basis[abs(weight) > 1e-5], at]) for at, weight in zip(redundant, weights.T, strict=True)
    ]
    return sorted(groups, key=tuple)


def _duplicates(x: Matrix, centre: bool) -> list[np.ndarray]:
    """Find the sets of columns that are equal up to their units, from three random projections."""
    directions = np.random.default_rng(0).standard_normal((3, x.shape[0]))
    if x.shape[0] < 4:
        return []
    if centre:
        directions -= directions.mean(axis=1, keepdims=True)
    prints = directions @ x
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = prints[1:] / prints[0]
    order = np.argsort(ratios[0])
    same = np.isclose(ratios[:, order[1:]], ratios[:, order[:-1]], rtol=1e-9, atol=0).all(axis=0)
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    return sorted((np.sort(order[start : end + 1]) for start, end in edges), key=tuple)
