"""The runs behind the paper's Figures 2 to 5, with its own settings, and how ours compare with its text."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.data.synthetic import generate
from reglogit.draws.fit import Fit
from reglogit.experiments.races.latents import slice_tries
from reglogit.experiments.races.standings import figures
from reglogit.experiments.studies.methods import PAPER, simulate
from reglogit.results.diagnostics import diagnose
from reglogit.settings import Settings
from reglogit.wording import joined

GLUCOSE, TRICEPS, INSULIN = 2, 4, 5  # the paper's β₂, β₄ and β₅
_STICKY_COUNT = 14  # of the λ that the paper's Figure 5 shows
_SLICE_CAP = 1_000_000  # The paper's slice step has no cap, and this is the highest that ours takes.
_RUN = PAPER.replace(burn_in=100, draws=900)
_PIMA = _RUN.replace(**SAMPLES["pima"].changes, kappa=(1, 5, 10, 20))
_BINOMIAL = _RUN.replace(response="successes", trials="trials", keep_latents=True)


@dataclass(frozen=True)
class PaperRuns:
    data: Callable[[], pd.DataFrame]
    settings: tuple[Settings, ...]
    compare: Callable[[list[Fit]], str]  # says where our result differs from the paper's, and why


class FigureJob:
    """Makes a figure's runs one at a time, for a page's worker. Each takes about a second."""

    unit, status = "runs", ""

    def __init__(self, runs: PaperRuns, seed: int) -> None:
        self.runs, self._seed = runs, seed
        self.sweeps_total = len(runs.settings)
        self.fits: list[Fit] = []

    @property
    def sweeps_done(self) -> int:
        return len(self.fits)

    @property
    def finished(self) -> bool:
        return self.sweeps_done == self.sweeps_total

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        settings = self.runs.settings[self.sweeps_done].replace(seed=self._seed)
        self.fits.append(_finished(self.runs.data, settings))
        return 1


@functools.lru_cache(12)
def _finished(data: Callable[[], pd.DataFrame], settings: Settings) -> Fit:
    return simulate(prepare(data(), settings), settings)


def modes(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """Return the MAP and the MLE on the paper's scale."""
    assert fit.mode and fit.mle
    return fit.model.to_prior_scale(fit.mode.theta), fit.model.to_prior_scale(fit.mle.theta)


def sticky_lambdas(fits: list[Fit]) -> tuple[int, list[np.ndarray]]:
    """Return the row, from 0, of the λ of the paper's multiplicity that MH moves least, and its traces."""
    stage = fits[0].stage
    assert stage.tally
    candidates = np.flatnonzero(stage.tally.attempts == _STICKY_COUNT)
    term = candidates[stage.tally.moved(stage.kept)[candidates].argmin()]
    return int(stage.tally.row[term]), [fit.stage.trace("lambda")[0, :, term] for fit in fits]


def _on_boxplots(fits: list[Fit]) -> str:
    (fit,) = fits
    mode, _ = modes(fit)
    dropped = joined([f"β{_subscript(int(j))} ({fit.model.names[j]})" for j in np.flatnonzero(mode == 0)])
    return (
        f"The paper says that the MAP drops β₄ and β₅. Ours drops {dropped} alone, and leaves β₅ (insulin) "
        f"at {_signed(mode[INSULIN])}. The paper reads its MAP from the draws, which cannot tell so small a "
        "value from zero, while ours comes from an optimiser."
    )


def _on_densities(fits: list[Fit]) -> str:
    (fit,) = fits
    first, last = (
        fit.model.to_prior_scale(stage.trace("theta")).std(axis=(0, 1))
        for stage in (fit.stages[0], fit.stage)
    )
    return (
        "As in the paper, β₄ closes in faster than β₂: from κ = 1 to 20 their sd fall by factors of "
        f"{figures(first[TRICEPS] / last[TRICEPS])} and {figures(first[GLUCOSE] / last[GLUCOSE])}. But the "
        f"paper puts the MAP of β₂ near 6, and ours is {modes(fit)[0][GLUCOSE]:.1f}. The authors' own R "
        "package has its draws near 96 at κ = 20, so the 6 is probably a slip."
    )


def _on_nu(fits: list[Fit]) -> str:
    (fit,) = fits
    first, last = fit.stages[0].trace("nu"), fit.stage.trace("nu")
    return (
        f"Our draws at κ = 1 reach ν = {first.max():.0f}, and the paper's about 100. The paper says that "
        f"the spread at κ = 20 is half of that at κ = 1, but our sd falls from {figures(first.std())} to "
        f"{figures(last.std())}. A power of 20 must narrow a smooth peak by about √20 = 4.5, and more if it "
        "has a long tail, so the paper's half probably describes its trimmed histogram."
    )


def _on_lambdas(fits: list[Fit]) -> str:
    by_mh, by_slice = fits
    tries = slice_tries(by_slice.stage)
    assert tries
    ess = [float(diagnose(trace[None], ("ess_bulk",))["ess_bulk"]) for trace in sticky_lambdas(fits)[1]]
    most = f"{tries.maximum:,}, which is our cap" if tries.capped else f"{tries.maximum:,}"
    return (
        f"Over all our λ the slice step takes a median of {tries.median} tries, a mean of {tries.mean:.0f} "
        f"and at most {most}; the paper has 4, 81 and 140,600. It takes "
        f"{figures(by_slice.stage.cpu_seconds / by_mh.stage.cpu_seconds)} times as long as MH, against the "
        f"paper's 4. This λ has an ESS of {ess[0]:.0f} under MH and {ess[1]:.0f} under the slice, against "
        "221 and 223. Our data are a new draw from the paper's design, and another seed can reverse the "
        "order of the two ESS."
    )


def _subscript(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def _signed(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def _pima() -> pd.DataFrame:
    return load_sample("pima")


def _binomial() -> pd.DataFrame:
    return generate("binomial").frame


BOXPLOTS = PaperRuns(_pima, (_PIMA.replace(nu=6),), _on_boxplots)
DENSITIES = PaperRuns(_pima, (_PIMA.replace(nu=6),), _on_densities)
NU = PaperRuns(_pima, (_PIMA,), _on_nu)
LAMBDAS = PaperRuns(
    _binomial, (_BINOMIAL, _BINOMIAL.replace(sampler="slice", slice_cap=_SLICE_CAP)), _on_lambdas
)
