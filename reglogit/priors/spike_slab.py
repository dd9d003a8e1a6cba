"""Spike and slab: ω is 1 with the prior inclusion probability, and otherwise 0, which makes β zero."""

import numpy as np

from reglogit.compiled.routines import Call
from reglogit.priors.prior import Prior, Scales


class SpikeSlab(Prior):
    label = "Spike-and-slab"
    own = ("inclusion",)
    selects = True

    def log_density(self, t: np.ndarray) -> np.ndarray:
        # Power-scaling this narrows the slab. The constant ½ keeps the chance of inclusion as it was.
        return np.where(t != 0, (1 - t**2) / 2, 0.0)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.normal(size=size) * (rng.random(size) < self.settings.inclusion)

    def describe(self) -> str:
        return (
            "a spike-and-slab prior, normal with standard deviation ν with probability "
            f"{self.settings.inclusion:g} and otherwise zero"
        )

    def draw_omega(self, scales: Scales) -> Call:
        """Given β, ω is known. So the sampler draws the two together, in `moves/selection.py`."""
        return Call.join()
