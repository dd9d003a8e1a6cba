"""Small finished runs, and a posterior on a grid to hold them against."""

import functools

import numpy as np
import pandas as pd
from scipy.special import log_expit

from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

DOSES = pd.DataFrame({"dose": [-2.0, -1, 0, 1, 2, 3], "dead": [1, 0, 3, 4, 7, 5], "n": [6, 4, 7, 6, 8, 5]})
LASSO = {"scaling": "none", "nu": 1.0}


def fitted(frame, **changes):
    settings = Settings(**changes)
    simulation = Simulation(prepare(frame, settings), settings)
    simulation.finish()
    return simulation.fit


@functools.cache
def sample_run(name, **changes):
    return fitted(load_sample(name), **{"draws": 150, "burn_in": 150} | SAMPLES[name].changes | changes)


@functools.cache
def doses_run():
    return fitted(DOSES, response="dead", trials="n", **LASSO)


class Grid:
    """The posterior of the intercept and slope for `DOSES` under `LASSO`, by quadrature."""

    def __init__(self, dead=DOSES.dead, alive=DOSES.n - DOSES.dead):
        self.intercept, self.slope = (
            axis.ravel() for axis in np.meshgrid(np.linspace(-4, 4, 201), np.linspace(-2, 5, 351))
        )
        eta = self.intercept[:, None] + self.slope[:, None] * DOSES.dose.to_numpy()
        logs = log_expit(eta) @ np.asarray(dead) + log_expit(-eta) @ np.asarray(alive) - np.abs(self.slope)
        self.weights = np.exp(logs) / np.exp(logs).sum()

    def probability(self, dose):
        return np.exp(log_expit(self.intercept + self.slope * dose))

    def mean(self, values):
        return self.weights @ values

    def sd(self, values):
        return np.sqrt(self.mean((values - self.mean(values)) ** 2))
