"""The public face of a simulation."""

import copy
import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.converging import ConvergingSimulation
from reglogit.data.design.design import Design
from reglogit.data.files.reading import read_table
from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.results import summary
from reglogit.results.verdict import Verdict, all_warnings, verdict
from reglogit.sampler.checkpoint import Checkpoint
from reglogit.settings import Settings

if TYPE_CHECKING:
    import plotly.graph_objects as go


class RegLogitWarning(UserWarning):
    """A doubt about the data, the draws or a prediction."""


class Run:
    """Chains on their way through a schedule of κ. Get one from `fit`, `start` or `load`.

    Where a method takes `kappa`, the default is the posterior (κ = 1), or failing that the last stage.
    """

    def __init__(self, simulation: ConvergingSimulation) -> None:
        self._simulation = simulation

    @property
    def _fit(self) -> Fit:
        return self._simulation.fit

    @property
    def settings(self) -> Settings:
        """As at the start: stages and draws that were added later are not in them."""
        return self._simulation.settings

    @property
    def classes(self) -> tuple[str, ...]:
        """The event comes last in a binary model, and the baseline in a multinomial one."""
        return self._fit.design.classes

    @property
    def kappas(self) -> tuple[float, ...]:
        """Of the stages done, under way and planned."""
        return tuple(self._fit.kappas)

    @property
    def finished(self) -> bool:
        return self._simulation.finished

    def advance(self, sweeps: int = 1) -> int:
        """Make this many sweeps a chain, burn-in included, or as many as are left. Returns how many."""
        try:
            sweeps = parsing.whole(0, 10**15)(sweeps)
        except ValueError:
            raise InputError(f"sweeps must be a whole number, 0 or more, not {sweeps!r}.") from None
        return self._simulation.advance(sweeps)

    def finish(self) -> "Run":
        """Make every sweep that is left. Ctrl-C keeps the draws so far."""
        self._simulation.finish()
        return self

    def next_stage(self) -> "Run":
        """End this stage where it is, and begin the next if there is one."""
        self._simulation.next_stage()
        return self

    def add_stage(self, kappa: float) -> "Run":
        """Plan one more stage, for `advance` or `finish` to carry out."""
        self._simulation.add_stage(kappa)
        return self

    def add_draws(self, draws: int) -> "Run":
        """Plan more draws a chain in the current stage, for `advance` or `finish` to make."""
        self._simulation.add_draws(draws)
        return self

    def until_converged(self, max_draws: int | None = None) -> "Run":
        """Finish, and draw on until the verdict is good or each chain has `max_draws`."""
        self._simulation.until_converged(max_draws)
        return self.finish()

    def summary(self, kappa: float | None = None, *, interval: float = 0.95) -> pd.DataFrame:
        """A row for each coefficient, on the data's own scale, and "(nu)" for a sampled ν."""
        return summary.summary(self._fit, summary.choose_stage(self._fit, kappa), interval)

    def draws(self, kappa: float | None = None) -> pd.DataFrame:
        """The kept draws, indexed by chain and draw, with a column for each row of the summary."""
        return summary.draws_frame(self._fit, summary.choose_stage(self._fit, kappa))

    def latents(self, kappa: float | None = None) -> dict[str, np.ndarray]:
        """Those of "lambda", "z" and "omega" that the sampler has, each as [chain, draw, latent]."""
        if not self.settings.keep_latents:
            raise InputError("The latents were not kept. Fit again with keep_latents=True.")
        stage = summary.choose_stage(self._fit, kappa)
        return {name: stage.trace(name).copy() for name in stage.vectors if name in ("lambda", "z", "omega")}

    @property
    def map(self) -> pd.Series | None:
        """The optimiser's mode, or None under a prior that has none."""
        return summary.at_mode(self._fit, self._fit.mode)

    @property
    def mle(self) -> pd.Series | None:
        """The maximum likelihood estimate, or None where it does not exist."""
        return summary.at_mode(self._fit, self._fit.mle)

    def top_models(self, count: int = 10) -> pd.DataFrame:
        """Under spike-and-slab, the most visited sets of predictors."""
        from reglogit.results.selection import top_models

        return top_models(self._fit, count)

    def warnings(self) -> list[str]:
        """Every doubt about the data, the target and the draws of any stage."""
        return [*all_warnings(self._fit)]

    def remedies(self) -> list[dict[str, Any]]:
        """Each remedy of each doubt: `warning`, `label`, and the `keywords` to add to the call of `fit`."""
        return [
            {"warning": str(doubt), "label": remedy.label, "keywords": dict(remedy.changes)}
            for doubt in all_warnings(self._fit)
            for remedy in doubt.remedies
        ]

    def verdict(self, kappa: float | None = None) -> Verdict:
        """Whether the draws can be used: print it, or read its `ok` and `kind`."""
        return verdict(self._fit, None if kappa is None else summary.choose_stage(self._fit, kappa))

    def predict(self, data: Any, *, interval: float = 0.95, method: str = "auto") -> pd.DataFrame:
        """Probabilities with intervals for each row of `data`. `method` may be "posterior" or "map"."""
        from reglogit.results.prediction import predict

        prediction = predict(self._fit, as_table(data), interval, method)
        warn(prediction.notes)
        return prediction.table

    def effects(self, predictors: Iterable[str] | None = None, *, interval: float = 0.95) -> pd.DataFrame:
        """Each original predictor's average effect on the probability, with a `sentence` that says it."""
        from reglogit.results.effects import effects

        found = effects(self._fit, [predictors] if isinstance(predictors, str) else predictors, interval)
        warn(found.notes)
        return found.figures.assign(sentence=found.table["sentence"])

    def compare(
        self,
        predictor: str,
        value: Any,
        baseline: Any,
        *,
        measure: str = "difference",
        size: float | None = None,
        interval: float = 0.95,
    ) -> pd.DataFrame:
        """The average probability at one value against another: also as a "risk ratio" or an "odds ratio"."""
        from reglogit.results.contrasts import compare

        table = compare(self._fit, predictor, value, baseline, measure, size, interval)
        warn(table.attrs["notes"])
        return table

    def sensitivity(self) -> pd.DataFrame:
        """How far each estimate moves as the `prior` or the `likelihood` is powered. From 0.05 it matters."""
        from reglogit.results.sensitivity import sensitivity, wider_prior

        found = sensitivity(self._fit)
        if found.resting:
            warn([Finding("uncoded", found.conclusion, *filter(None, [wider_prior(self._fit)]))])
        warn(found.notes)
        return found.table

    def group_effects(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Each group's own effect in log odds, with its observed and fitted rate, by grouping and level."""
        from reglogit.results.groups import all_group_effects

        return all_group_effects(self._fit, summary.choose_stage(self._fit), interval)

    def methods(self) -> str:
        """A paragraph on the model, the data and the sampling, to paste into a paper."""
        from reglogit.results.methods import methods

        return methods(self._fit)

    def loo(self) -> dict[str, float]:
        """PSIS leave-one-out cross-validation: elpd, se, p_loo and max_pareto_k."""
        from reglogit.results.loo import loo

        found = loo(self._fit)
        warn(found.warnings)
        worst = float(np.fmax.reduce(found.pareto_k))
        return {"elpd": found.elpd, "se": found.se, "p_loo": found.p_loo, "max_pareto_k": worst}

    def evidence(self, *, nu: float | None = None, draws: int = 500) -> dict[str, Any]:
        """The marginal likelihood, at a fixed `nu` if one is given: log_evidence, error and note.

        It makes a run of its own, down a ladder of κ, with `draws` a chain on each rung.
        """
        from reglogit.experiments.evidence import Evidence

        settings = self.settings if nu is None else self.settings.replace(nu=nu)
        ladder = Evidence(self._fit.design, settings, draws, self._simulation.threads)
        found = ladder.finish()
        warn(found.warnings)
        return {"log_evidence": found.log_evidence, "error": found.error, "note": ladder.prior_note}

    def plot(self, kind: str = "forest", coefficients: Iterable[str] | None = None) -> "go.Figure":
        """A "forest", "boxplots", "traces" or other figure, by default of the largest coefficients."""
        from reglogit.plots.notebook import plot

        return plot(self._fit, kind, coefficients)

    def to_arviz(
        self, kappa: float | None = None, *, log_likelihood: bool = False, posterior_predictive: bool = False
    ) -> Any:
        """InferenceData (ArviZ 0.23) or a DataTree (1.x). Any κ but 1 must be asked for."""
        from reglogit.storage.arviz_groups import to_arviz

        stage = summary.choose_stage(self._fit, 1 if kappa is None else kappa)
        return to_arviz(self._fit, stage, log_likelihood, posterior_predictive)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `reglogit.load`, the app, the command line and ArviZ all open."""
        from reglogit.storage import saved

        saved.save(self._simulation, path)

    def report(self, title: str = "reglogit run") -> str:
        """The results as one self-contained HTML page."""
        from reglogit.plots.report import report

        return report(self._fit, title)

    def __reduce__(self) -> tuple[Any, ...]:
        """For copies and for other processes. Compiled state cannot travel, so it is built again."""
        fit, checkpoint = self._fit, self._simulation.checkpoint()
        return _restored, (fit.design, fit.settings, list(fit.kappas), copy.deepcopy(fit.stages), checkpoint)

    def __repr__(self) -> str:
        simulation = self._simulation
        sweeps = f"{simulation.sweeps_done:,} of {simulation.sweeps_total:,} sweeps done"
        return (
            f"<reglogit.Run: {summary.subject(simulation.fit)}\n {summary.recipe(simulation.fit)} "
            f"{'Finished' if self.finished else sweeps}.>"
        )


def _restored(
    design: Design,
    settings: Settings,
    kappas: list[float],
    stages: list[Stage],
    checkpoint: Checkpoint | None,
) -> Run:
    fit = Fit(design, settings)
    fit.kappas, fit.stages = kappas, stages
    return Run(ConvergingSimulation.reopen(fit, checkpoint))


def as_table(data: Any) -> Any:
    """A file's table, or another library's as a DataFrame. Anything else is left as it is."""
    if isinstance(data, str | os.PathLike):
        return read_table(os.fspath(data)).frame
    return data.to_pandas() if hasattr(type(data), "to_pandas") else data


def warn(messages: Iterable[str]) -> None:
    """From the line that called the public function."""
    for doubt in map(Finding.of, messages):
        remedies = (f"\n  {remedy.label}: {remedy.keywords}" for remedy in doubt.remedies)
        warnings.warn("".join([doubt, *remedies]), RegLogitWarning, stacklevel=3)
