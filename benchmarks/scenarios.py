"""Ordinary analyses with a known truth, on which `priors.py` tries each prior."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

Rng = np.random.Generator
Draw = Callable[[Rng, int], tuple[pd.DataFrame, np.ndarray]]


@dataclass(frozen=True)
class Scenario:
    rows: int
    draw: Draw  # gives the predictors, and each row's true probability of each class
    truth: Mapping[str, float]  # of the coefficients that are scored
    roles: Mapping[str, Any] = field(default_factory=dict)  # settings for every method
    focus: tuple[str, ...] = ()  # for the recommended prior

    def table(self, rng: Rng) -> pd.DataFrame:
        frame, shares = self.draw(rng, self.rows)
        if "trials" in self.roles:
            return frame.assign(y=rng.binomial(frame.n, shares[:, 1]))
        return frame.assign(y=(rng.random((self.rows, 1)) > shares.cumsum(axis=1)[:, :-1]).sum(axis=1))


def _binary(eta: Any) -> np.ndarray:
    return np.column_stack([expit(-eta), expit(eta)])


def _numbers(rng: Rng, rows: int, columns: int, correlation: float = 0.0) -> pd.DataFrame:
    """Return standard normal columns x0, x1, …, with this correlation between neighbours."""
    places = np.arange(columns)
    root = np.linalg.cholesky(correlation ** np.abs(places - places[:, None]))
    return pd.DataFrame(rng.standard_normal((rows, columns)) @ root.T).add_prefix("x")


def _linear(
    rows: int, slopes: list[float], intercept: float = 0.0, correlation: float = 0.0, trial: bool = False
) -> Scenario:
    def draw(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        frame = _numbers(rng, rows, len(slopes), correlation)
        if trial:
            frame["x0"] = np.arange(rows) % 2
        return frame, _binary(intercept + frame.to_numpy() @ slopes)

    return Scenario(rows, draw, {f"x{at}": slope for at, slope in enumerate(slopes) if slope})


def _interaction(
    rows: int, values: Callable[[Rng, int], np.ndarray], slope: float, noise: int = 0
) -> Scenario:
    def draw(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        frame = _numbers(rng, rows, noise).assign(trt=np.arange(rows) % 2, t=values(rng, rows))
        centred = frame.t - values(np.random.default_rng(0), 10_000).mean()
        return frame, _binary(-0.5 + 0.3 * frame.trt + slope * frame.trt * centred)

    return Scenario(rows, draw, {"trt:t": slope}, {"formula": "y ~ trt * t + ."})


def _years(rng: Rng, rows: int) -> np.ndarray:
    return rng.integers(2005, 2021, rows)


def _arms(arms: int, noise: int = 0) -> Scenario:
    """Every active arm beats placebo by 1."""
    names = np.array(["placebo", *(f"arm{at}" for at in range(1, arms))])

    def draw(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        arm = np.arange(rows) % arms
        return _numbers(rng, rows, noise).assign(arm=names[arm]), _binary(-1.0 + (arm > 0))

    return Scenario(60 * arms, draw, {f"arm={name}": 1.0 for name in names[1:]}, {"baselines": "arm=placebo"})


def _confounded(
    rows: int, columns: int, effect: float, kind: str = "binary", confounders: int = 10
) -> Scenario:
    """Each confounder adds 0.6 to the treatment's log odds, and together they add 2.5 to the outcome's."""

    def draw(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        frame = _numbers(rng, rows, columns)
        total = frame.iloc[:, :confounders].sum(axis=1)
        latent = 0.6 * total + rng.logistic(size=rows)
        dose = {"binary": latent > 0, "number": latent / 2.6, "factor": np.digitize(latent, [-1, 1])}[
            kind
        ] * 1
        frame["trt"] = np.array(list("abc"))[dose] if kind == "factor" else dose
        return frame, _binary(-0.4 + effect * dose + 2.5 / confounders * total)

    if kind == "factor":
        return Scenario(rows, draw, {"trt=b": effect, "trt=c": 2 * effect}, {"baselines": "trt=a"}, ("trt",))
    return Scenario(rows, draw, {"trt": effect}, focus=("trt",))


def _square(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = _numbers(rng, rows, 3).assign(age=rng.normal(50, 10, rows))
    return frame, _binary(-0.5 + 0.004 * (frame.age - 50) ** 2)


def _spline(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = _numbers(rng, rows, 3).assign(age=rng.uniform(20, 80, rows))
    return frame, _binary(np.sin(frame.age / 10) + 0.5 * frame.x0)


def _two_factors(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = pd.DataFrame({name: rng.choice(list("abc"), rows) for name in "gh"})
    return frame, _binary(-0.5 + 0.5 * (frame.g == "b") + 1.2 * ((frame.g != "a") & (frame.h == "c")))


def _classes(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = _numbers(rng, rows, 4)
    return frame, softmax(
        frame.to_numpy() @ np.array([[0.8, 0, 0.5, 0], [0, -0.8, 0.5, 0], [0] * 4]).T, axis=1
    )


def _ordered(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = _numbers(rng, rows, 3).assign(g=rng.choice(list("abcde"), rows))
    eta = (0.5 * frame.x0 + 0.8 * (frame.g != "a")).to_numpy()
    return frame, np.diff(expit(np.array([-0.5, 0.7, 2]) - eta[:, None]), prepend=0, append=1)


def _counts(rng: Rng, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    frame = pd.DataFrame(
        {"g": np.array(list("abcd"))[np.arange(rows) % 4], "dose": rng.uniform(10, 20, rows)}
    )
    eta = (frame.dose - 15) * (0.1 + 0.2 * (frame.g != "a"))
    return frame.assign(n=rng.integers(10, 40, rows)), _binary(eta)


def _against_a(name: str, levels: str, value: float, suffix: str = "") -> dict[str, float]:
    return {f"{name}={level}{suffix}": value for level in levels}


SCENARIOS = {
    "trial": _linear(100, [np.log(3), 0, 0, 0], -1, trial=True),
    "moderate": _linear(200, [0.5, -0.5, 0.4, -0.4, 0.6]),
    "sparse": _linear(300, [1.5] + [0] * 20),
    "correlated": _linear(200, [0.8, 0, 0, -0.8, 0, 0, 0.8, 0, 0, 0], correlation=0.7),
    "rare": _linear(800, [0.7, -0.7, 0.5, 0, 0, 0], -4),
    "weak": _linear(1000, [0.2, -0.2] * 15),
    "dense": _linear(200, [0.3, -0.3] * 25),
    "crowded": _linear(150, [1, -1, 0.7] + [0] * 27),
    "wide": _linear(80, [1.5, -1.5, 1.5] + [0] * 117),
    "noise": _linear(200, [0] * 20),
    "trt * year": _interaction(2000, _years, 0.08),
    "trt * age": _interaction(600, lambda rng, rows: rng.normal(65, 8, rows), 0.06, noise=5),
    "square": Scenario(500, _square, {"I(age^2)": 0.004}, {"formula": "y ~ . + I(age^2)"}),
    "spline": Scenario(400, _spline, {"x0": 0.5}, {"formula": "y ~ x0 + x1 + x2 + ns(age, df=5)"}),
    "4 arms": _arms(4),
    "10 arms": _arms(10),
    "15 arms": _arms(15),
    "10 arms, noise": _arms(10, noise=10),
    "two factors": Scenario(
        900,
        _two_factors,
        _against_a("g", "bc", 1.2, ":h=c"),
        {"formula": "y ~ g * h", "baselines": "g=a,h=a"},
    ),
    "classes": Scenario(
        240, _classes, {"0: x0": 0.8, "0: x2": 0.5, "1: x1": -0.8, "1: x2": 0.5}, {"family": "multinomial"}
    ),
    "ordinal": Scenario(
        300, _ordered, {"x0": 0.5} | _against_a("g", "bcde", 0.8), {"family": "ordinal", "baselines": "g=a"}
    ),
    "counts": Scenario(
        40,
        _counts,
        _against_a("g", "bcd", 0.2, ":dose"),
        {"formula": "y ~ g * dose", "trials": "n", "baselines": "g=a"},
    ),
    "focus, null": _confounded(400, 25, 0),
    "focus": _confounded(400, 25, 0.8),
    "focus, number": _confounded(400, 25, 0.5, "number"),
    "focus, factor": _confounded(400, 25, 0.6, "factor"),
    "focus, 200 × 40": _confounded(200, 40, 0.8),
    "focus, 200 × 65": _confounded(200, 65, 0, confounders=5),
    "focus, 200 × 200": _confounded(200, 200, 0, confounders=5),
}
