"""Posteriors and marginal likelihoods of problems with up to three parameters, on a grid.

This shares no code with the model or the sampler. It takes the columns as given (scaling "none"), and its
parameters are each class's intercept at the mean row and slopes, and then the gaps between cut points.
"""

import functools
import itertools

import numpy as np
from scipy import sparse, special

from tests import harness

LOG_NU = np.arange(-12, 12, 0.1)


def dense_and_centre(design, settings):
    x = design.x.toarray() if sparse.issparse(design.x) else design.x
    return x, np.average(x, axis=0, weights=design.counts.sum(axis=1)) * settings.intercept


def roles(design, settings):
    """For each parameter its σ (inf if unpenalised), and whether it is a gap."""
    classes = design.counts.shape[1]
    sigma = [np.inf] * settings.intercept + [*(design.sigma + (np.inf if settings.prior == "flat" else 0))]
    if settings.family == "multinomial":
        return [(scale, False) for scale in sigma * (classes - 1)]
    return [(scale, False) for scale in sigma] + [(np.inf, True)] * (classes - 2)


def log_probabilities(design, settings, parameters):
    """Yields, row by row, a list with each class's."""
    x, centre = dense_and_centre(design, settings)
    offsets = np.zeros(len(x)) if design.offset is None else design.offset
    for row, offset in zip(x - centre, offsets, strict=True):
        row = [1.0] * settings.intercept + list(row)
        if settings.family == "multinomial":
            blocks = [parameters[start : start + len(row)] for start in range(0, len(parameters), len(row))]
            scores = [sum(map(np.multiply, row, block)) for block in blocks] + [0.0]
            total = functools.reduce(np.logaddexp, scores)
            yield [score - total for score in scores]
        else:
            eta, cuts = sum(map(np.multiply, row, parameters)) + offset, [0.0, *parameters[len(row) :]]
            below = [special.expit(cut - eta) for cut in cuts]
            middle = [np.log(np.maximum(b - a, 1e-300)) for a, b in itertools.pairwise(below)]
            yield [special.log_expit(-eta), *middle, special.log_expit(eta - cuts[-1])]


def log_likelihood(design, settings, parameters):
    if design.strata is None:
        rows = zip(design.counts, log_probabilities(design, settings, parameters), strict=True)
        return sum(sum(map(np.multiply, counts, logs)) for counts, logs in rows)
    x, _ = dense_and_centre(design, settings)
    offsets = np.zeros(len(x)) if design.offset is None else design.offset
    etas = [sum(map(np.multiply, row, parameters)) + offset for row, offset in zip(x, offsets, strict=True)]
    return sum(by_enumeration(etas, design.counts, design.strata))


def by_enumeration(etas, counts, strata):
    """Yields each matched set's log likelihood, by going through every choice of its cases."""
    counts = np.asarray(counts, int)
    for rows in (np.flatnonzero(strata == one) for one in np.unique(strata)):
        members, cases = np.repeat(rows, counts[rows].sum(axis=1)), np.repeat(rows, counts[rows, 1])
        choices = (sum(etas[i] for i in chosen) for chosen in itertools.combinations(members, len(cases)))
        yield sum(etas[i] for i in cases) - functools.reduce(np.logaddexp, choices)


def from_theta(fit, theta):
    """The sampler's draws as a list of this module's parameters."""
    settings = fit.settings
    x, centre = dense_and_centre(fit.design, settings)
    values = np.moveaxis(fit.model.to_data_scale(theta), -1, 0)
    if settings.family == "ordinal":
        cuts, slopes = np.split(values, [len(values) - x.shape[1]])
        return [np.tensordot(centre, slopes, 1) - cuts[0], *slopes, *(cuts[1:] - cuts[0])]
    blocks = values.reshape(-1, settings.intercept + x.shape[1], *values.shape[1:])
    if settings.intercept:
        blocks[:, 0] += np.tensordot(centre, blocks[:, 1:], (0, 1))
    return list(blocks.reshape(values.shape))


def _axis(positive, step, reach=6.4):
    """Nodes that crowd towards zero, where priors have cusps and poles, and their widths."""
    u = np.arange(-4.4, reach, step)
    nodes = 0.3 * np.exp(u - np.exp(-u))
    widths = step * nodes * (1 + np.exp(-u))
    return (nodes, widths) if positive else (np.r_[-nodes, 0, nodes], np.r_[widths, 0, widths])


def _masses(settings, sigma, nu, nodes, widths, power):
    """[ν, node] for one parameter, up to a constant."""
    if np.isinf(sigma):
        return (
            np.ones_like(nu) * widths * np.exp(-power / 2 * (nodes / (settings.intercept_sd or np.inf)) ** 2)
        )
    t, a = np.where(nodes == 0, 1, abs(nodes)) / (nu * sigma), settings.gamma_shape
    if settings.prior == "bridge":
        return widths * np.exp(-power * (t**settings.alpha + np.log(nu)))
    if settings.prior == "spike-slab":
        slab = np.exp(-t * t / 2) / np.sqrt(2 * np.pi) / (nu * sigma)
        return np.where(nodes == 0, 1 - settings.inclusion, settings.inclusion * slab * widths)
    if settings.prior == "normal-gamma":
        return widths * t ** (a - 0.5) * special.kv(a - 0.5, t * a**0.5) / nu
    half = t * t / 2
    horseshoe = np.where(half < 600, np.exp(half.clip(0, 600)) * special.exp1(half), 1 / (half + 1))
    return widths * horseshoe / nu * np.exp(-0.5 * (nodes / (settings.slab or np.inf)) ** 2)


class Quadrature:
    def __init__(self, design, settings, kappa=1.0, step=0.2):
        self._settings, self._roles, self._step = settings, roles(design, settings), step
        self._power = power = kappa if settings.power_prior else 1.0
        if settings.samples_nu:
            log_v = LOG_NU * (2 if settings.nu == "sample-squared" else 1)
            log_g = -(settings.nu_shape + 1) * log_v - settings.nu_scale * np.exp(-log_v)
            self._nu, self._of_nu = np.exp(LOG_NU), np.exp(power * log_g + log_v)
        else:
            self._nu, self._of_nu = np.array([1.0 if settings.prior == "flat" else settings.nu]), np.ones(1)
        self.parameters = list(np.ix_(*(_axis(gap, step)[0] for _, gap in self._roles)))
        self._likelihood = np.exp(kappa * log_likelihood(design, settings, self.parameters))
        self._factors = self._prior_factors(6.4)
        self._mass = self._posterior(1.0)

    def _prior_factors(self, reach):
        return [
            _masses(self._settings, sigma, self._nu[:, None], *_axis(gap, self._step, reach), self._power)
            for sigma, gap in self._roles
        ]

    def _posterior(self, of_nu):
        """The unnormalised masses, with ν summed out after weighting it."""
        *first, last = self._factors
        product = (self._of_nu * of_nu)[:, None]
        for factor in first:
            product = (product[:, :, None] * factor[:, None, :]).reshape(len(factor), -1)
        return (product.T @ last).reshape(self._likelihood.shape) * self._likelihood

    def log_evidence(self):
        prior = self._of_nu @ np.prod([factor.sum(axis=1) for factor in self._prior_factors(16.0)], axis=0)
        return np.log(self._mass.sum() / prior)

    def expectations(self):
        sums = {
            name: (self._mass * value).sum() for name, value in harness.statistics(self.parameters).items()
        }
        if self._settings.samples_nu:
            of_nu = harness.statistics([], LOG_NU)
            sums |= {name: self._posterior(value).sum() for name, value in of_nu.items()}
        return {name: total / self._mass.sum() for name, total in sums.items()}


@functools.cache
def _expectations(design, settings, kappa):
    return Quadrature(design, settings, kappa).expectations()


def errors(fit):
    """Of the last stage's draws."""
    stage = fit.stage
    target = fit.settings.replace(sampler="auto", representation="pdf", flatten=False, draws=1)
    expected = _expectations(fit.design, target.replace(nu=stage.fixed_nu or target.nu), stage.kappa)
    found = harness.statistics(from_theta(fit, stage.trace("theta")), np.log(stage.trace("nu")))
    return {name: harness.error_of_mean(found[name], right) for name, right in expected.items()}
