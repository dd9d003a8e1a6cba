"""Writes the likelihood as a list of logistic terms (1 + e^−μ)^−k, each with its latent λ (and z).

Given the latents, a term is exp(linear · μ − μ² / 2λ). That is normal in μ whatever the family, which is what
makes β's conditional normal (Gramacy and Polson 2012, section 2.1).
"""

from dataclasses import dataclass

import numpy as np

from reglogit import limits
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Indices, Struct, Vector
from reglogit.errors import InputError
from reglogit.families.family import Point, Shifts
from reglogit.model.model import Model


@dataclass(frozen=True)
class TermLayout:
    """Each array has one entry a term, sorted by block. μ = sign · (η[block, row] − shift[contrast, row])."""

    block: np.ndarray
    contrast: np.ndarray  # counted within the block
    row: np.ndarray
    sign: np.ndarray
    count: np.ndarray  # k at κ = 1
    surplus: np.ndarray  # the count, less the failures of a term that holds both outcomes
    cdf: bool  # whether each term has a z

    def __len__(self) -> int:
        return len(self.row)

    def span(self, block: int) -> slice:
        return slice(*np.searchsorted(self.block, [block, block + 1]))


def by_row(model: Model) -> TermLayout:
    """Give a row's successes and failures one latent together, where the exact pdf step allows that."""
    flatten, cdf = model.settings.flatten, model.settings.representation == "cdf"
    return _lay_out(model, cdf, flatten, merge=not (flatten or cdf))


def by_outcome(model: Model) -> TermLayout:
    return _lay_out(model, model.settings.representation == "cdf", model.settings.flatten, merge=False)


def by_trial(model: Model) -> TermLayout:
    return _lay_out(model, cdf=True, flatten=True, merge=False)


def _lay_out(model: Model, cdf: bool, flatten: bool, merge: bool) -> TermLayout:
    parts = []
    blocks: list[int] = []
    for contrast in model.family.contrasts():
        wins, losses = contrast.successes, contrast.failures
        sides = (
            [(1.0, wins + losses, wins - losses)] if merge else [(1.0, wins, wins), (-1.0, losses, losses)]
        )
        for sign, count, surplus in sides:
            rows = np.flatnonzero(count)
            index = blocks.count(contrast.block)
            parts.append(np.broadcast_arrays(contrast.block, index, rows, sign, count[rows], surplus[rows]))
        blocks.append(contrast.block)
    *labels, count, surplus = (np.concatenate(column) for column in zip(*parts, strict=True))
    if flatten:
        if np.any(count % 1):
            raise InputError(
                "flatten and the drum sampler need whole counts. Choose another sampler, unflattened."
            )
        if count.sum() > limits.LATENTS:
            raise InputError(
                f"Flattening would make {count.sum():,.0f} latents, and the limit is {limits.LATENTS:,}. "
                "Turn flatten off, and use a sampler other than drum."
            )
        labels = [np.repeat(label, count.astype(int)) for label in labels]
        count = surplus = np.ones(len(labels[0]))
    block, index_of, row, signs = labels
    return TermLayout(block, index_of.astype(np.uint32), row.astype(np.uint32), signs, count, surplus, cdf)


class Terms(Struct):
    """The terms of one block in one chain."""

    KEPT = ("lam", "z")
    block: int
    first: int  # where they begin in the layout
    cdf: int
    contrast: Indices
    row: Indices
    sign: Vector
    k: Vector
    shifts: Shifts
    mu: Vector
    lam: Vector
    z: Vector
    linear: Vector  # constant in the pdf representation; the z step sets it in the cdf one


class Pooled(Struct):
    """Terms summed by row: given the latents, the likelihood is exp(Σ linear · η − weight · η² / 2)."""

    weight: Vector
    linear: Vector
    offset: Vector  # if given, η above means the linear predictor less this offset


def new_terms(model: Model, layout: TermLayout, block: int, kappa: float) -> Terms:
    span = layout.span(block)
    size, contrasts = span.stop - span.start, sum(c.block == block for c in model.family.contrasts())
    return Terms(
        block=block,
        first=span.start,
        cdf=layout.cdf,
        contrast=layout.contrast[span],
        row=layout.row[span],
        sign=layout.sign[span],
        k=kappa * layout.count[span],
        shifts=Shifts(block=block, values=np.zeros((contrasts, model.predictors.rows))),
        mu=np.zeros(size),
        lam=np.ones(size),
        z=np.zeros(size),
        linear=kappa * layout.surplus[span] / 2,
    )


@routine
def _locate(point: Point, terms: Terms) -> None:
    eta, shifts = point.eta[terms.block], terms.shifts.values
    row, contrast, sign, mu = terms.row, terms.contrast, terms.sign, terms.mu
    for t in range(len(mu)):
        mu[t] = sign[t] * (eta[row[t]] - shifts[contrast[t], row[t]])


def locate(model: Model, point: Point, terms: Terms) -> Call:
    """Return the call that brings each term's μ up to date."""
    family = model.family
    if len(family.classes) == 2:  # nothing shifts a lone contrast
        return _locate.on(point, terms)
    return Call.join(
        family.compiled_shift.on(family.compiled_counts, point, terms.shifts), _locate.on(point, terms)
    )


@routine
def pool(terms: Terms, pooled: Pooled) -> None:
    weight, linear, shifts = pooled.weight, pooled.linear, terms.shifts.values
    for i in range(len(weight)):
        weight[i] = linear[i] = 0.0
    for t in range(len(terms.row)):
        i, precision = terms.row[t], 1 / terms.lam[t]
        weight[i] += precision
        linear[i] += terms.sign[t] * terms.linear[t] + precision * shifts[terms.contrast[t], i]
    offset = pooled.offset[terms.block * len(weight) :]
    for i in range(len(weight) if len(offset) else 0):
        linear[i] -= weight[i] * offset[i]
