"""Ordered classes. The likelihood is that of `Binary`, and the table reports the cut points first."""

from collections.abc import Sequence

import numpy as np

from reglogit.families.binary import Binary, cut_positions


class Ordinal(Binary):
    label = "Ordinal"
    summary = "ranked"
    model_name = "proportional-odds (cumulative logit)"
    intercepts = "the cut points"
    has_event = False
    has_cut_points = True
    last_class = ""

    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return (*(f"(cut {cut + 1})" for cut in range(self.increments + 1)), *columns[1:])

    def report(self, theta: np.ndarray) -> np.ndarray:
        intercept, slopes, increments = np.split(theta, [1, theta.shape[-1] - self.increments], axis=-1)
        return np.concatenate([cut_positions(increments) - intercept, slopes], axis=-1)

    def unreport(self, values: np.ndarray) -> np.ndarray:
        first, others, slopes = np.split(values, [1, self.increments + 1], axis=-1)
        return np.concatenate([-first, slopes, others - first], axis=-1)

    @staticmethod
    def comparison(response: str, classes: Sequence[str]) -> str:
        return f"a higher class of {response} ({' < '.join(classes)})"

    @staticmethod
    def short_comparison(response: str, classes: Sequence[str]) -> str:
        return f"higher {response}, towards {classes[-1]}"

    @staticmethod
    def introduction(response: str, classes: Sequence[str]) -> str:
        return f"The response {response} rises from {classes[0]} to {classes[-1]}."
