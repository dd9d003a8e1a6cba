"""`Run`, the public face of a simulation. Its methods delegate their work to `results` and the like."""

import copy
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.converging import ConvergingSimulation
from reglogit.data.design.design import Design
from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.results import summary
from reglogit.results.assessment import Assessment, all_warnings, assess
from reglogit.results.verdict import Verdict
from reglogit.sampler.checkpoint import Checkpoint
from reglogit.settings import Settings, convert
from reglogit.starting import as_table

if TYPE_CHECKING:
    import plotly.graph_objects as go


class RegLogitWarning(UserWarning):
    """The category of every warning about the data, the draws or a prediction."""


class Run:
    """MCMC chains on their way through a schedule of κ, with their results so far.

    Get one from `fit`, `start` or `load`. The examples of its methods begin with these lines.

    Examples
    --------
    >>> import reglogit
    >>> pima = reglogit.load_sample("pima")
    >>> run = reglogit.fit(pima, "diabetes")
    """

    def __init__(self, simulation: ConvergingSimulation) -> None:
        self._simulation = simulation

    @property
    def _fit(self) -> Fit:
        return self._simulation.fit

    @property
    def settings(self) -> Settings:
        """The settings at the start. Stages and draws that were added later are not in them."""
        return self._simulation.settings

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes. The event comes last in a binary model, and the baseline in a multinomial one."""
        return self._fit.design.classes

    @property
    def kappas(self) -> tuple[float, ...]:
        """The κ of every stage, whether it is done, under way or planned."""
        return tuple(self._fit.kappas)

    @property
    def finished(self) -> bool:
        """Whether every planned sweep has been made."""
        return self._simulation.finished

    def advance(self, sweeps: int = 1) -> int:
        """Make a number of sweeps in every chain, or as many as are left.

        Parameters
        ----------
        sweeps : int, default 1
            How many sweeps to make, burn-in included.

        Returns
        -------
        int
            How many were made.

        Examples
        --------
        >>> steps = reglogit.start(pima, "diabetes")
        >>> steps.advance(10)
        10
        """
        try:
            sweeps = parsing.whole(0, 10**15)(sweeps)
        except ValueError:
            raise InputError(f"sweeps must be a whole number, 0 or more, not {sweeps!r}.") from None
        return self._simulation.advance(sweeps)

    def finish(self) -> "Run":
        """Make every sweep that is left. Ctrl-C keeps the draws so far.

        Returns
        -------
        Run
            This run, so that calls can be chained.

        Examples
        --------
        >>> reglogit.start(pima, "diabetes", draws=100).finish().finished
        True
        """
        self._simulation.finish()
        return self

    def next_stage(self) -> "Run":
        """End this stage where it is, and begin the next if there is one.

        Returns
        -------
        Run
            This run, so that calls can be chained.

        Examples
        --------
        >>> steps = reglogit.start(pima, "diabetes", kappa=[1, 5])
        >>> steps.advance(600)
        600
        >>> len(steps.next_stage().draws(kappa=1))  # 100 in each chain, after the burn-in
        400
        """
        self._simulation.next_stage()
        return self

    def add_stage(self, kappa: float) -> "Run":
        """Plan one more stage, for `advance` or `finish` to carry out.

        Parameters
        ----------
        kappa : float
            The power of the new stage.

        Returns
        -------
        Run
            This run, so that calls can be chained.

        Examples
        --------
        >>> reglogit.start(pima, "diabetes").add_stage(100).kappas
        (1.0, 100.0)
        """
        self._simulation.add_stage(kappa)
        return self

    def add_draws(self, draws: int) -> "Run":
        """Plan more draws in the current stage, for `advance` or `finish` to make.

        Parameters
        ----------
        draws : int
            How many to add to each chain.

        Returns
        -------
        Run
            This run, so that calls can be chained.

        Examples
        --------
        >>> steps = reglogit.start(pima, "diabetes", chains=2, draws=100)
        >>> len(steps.add_draws(50).finish().draws())
        300
        """
        self._simulation.add_draws(draws)
        return self

    def until_converged(self, max_draws: int | None = None) -> "Run":
        """Finish the run, and go on drawing until the verdict is good or the cap is reached.

        Parameters
        ----------
        max_draws : int, optional
            The cap on the draws in each chain, by default the setting of that name.

        Returns
        -------
        Run
            This run, so that calls can be chained.

        Examples
        --------
        >>> reglogit.start(pima, "diabetes", draws=100).until_converged().verdict().ok
        True
        """
        self._simulation.until_converged(max_draws)
        return self.finish()

    def summary(self, kappa: float | None = None, *, interval: float = 0.95) -> pd.DataFrame:
        """Summarise the draws of each coefficient, on the data's own scale.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior (κ = 1), or the last stage if there is none.
        interval : float, default 0.95
            The probability of the central credible interval.

        Returns
        -------
        DataFrame
            A row for each coefficient, "sd(g)" for each grouping, and "(nu)" for a sampled ν. The columns
            are the mean, sd, credible interval, odds ratio, ESS, R-hat and MCSE, among others. Away from
            κ = 1 there is no interval, and the sd is named `spread`.

        Examples
        --------
        >>> table = run.summary(interval=0.9)
        >>> bool(table.loc["glucose", "lower"] > 0)
        True
        """
        return summary.summary(self._fit, summary.choose_stage(self._fit, kappa), interval)

    def draws(self, kappa: float | None = None) -> pd.DataFrame:
        """Return the draws that were kept after the burn-in.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior (κ = 1), or the last stage if there is none.

        Returns
        -------
        DataFrame
            Indexed by chain and draw, with a column for each row of the summary.

        Examples
        --------
        >>> list(run.draws().index.names)
        ['chain', 'draw']
        """
        return summary.draws_frame(self._fit, summary.choose_stage(self._fit, kappa))

    def latents(self, kappa: float | None = None) -> dict[str, np.ndarray]:
        """Return the draws of the latent variables. The run needs `keep_latents=True`.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior (κ = 1), or the last stage if there is none.

        Returns
        -------
        dict of str to ndarray
            Those of "lambda", "z" and "omega" that the sampler has, each with axes chain, draw and latent.

        Examples
        --------
        >>> kept = reglogit.fit(pima, "diabetes", sampler="exact", draws=20, burn_in=20, keep_latents=True)
        >>> kept.latents()["lambda"].shape
        (4, 20, 768)
        """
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
        """List the most visited sets of predictors, under the spike-and-slab prior.

        Parameters
        ----------
        count : int, default 10
            How many sets to list.

        Returns
        -------
        DataFrame
            The posterior `probability`, the `size` and the `predictors` of each set, the likeliest first.

        Examples
        --------
        >>> sparse = reglogit.fit(pima, "diabetes", prior="spike-slab", draws=200)
        >>> "glucose" in sparse.top_models(3)["predictors"].iloc[0]
        True
        """
        from reglogit.results.selection import top_models

        return top_models(self._fit, count)

    def warnings(self) -> list[Finding]:
        """List every warning about the data, the model and the draws of any stage.

        Returns
        -------
        list of str
            The most severe first. Each string also has a stable `code`, a `severity` ("note", "caution" or
            "serious"), the `facts` that it reports, and its `remedies`.

        Examples
        --------
        >>> serious = [warning.code for warning in run.warnings() if warning.severity == "serious"]
        """
        return [*all_warnings(self._fit)]

    def remedies(self) -> list[dict[str, Any]]:
        """List the changes of settings that answer the warnings.

        Returns
        -------
        list of dict
            For each remedy, its `warning`, a `label`, and the `keywords` to add to the call of `fit`.

        Examples
        --------
        >>> changes = {remedy["label"]: remedy["keywords"] for remedy in run.remedies()}
        """
        return [
            {"warning": str(finding), "label": remedy.label, "keywords": dict(remedy.changes)}
            for finding in all_warnings(self._fit)
            for remedy in finding.remedies
        ]

    def assessment(self, kappa: float | None = None) -> Assessment:
        """Say whether the results can be used, weighing the chains, the data, the prior and the fit.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior (κ = 1), or the last stage if there is none.

        Returns
        -------
        Assessment
            Print it, or read its `level`, which is "ok", "caution" or "serious", and its `aspects`.

        Examples
        --------
        >>> run.assessment().aspects["chains"].status
        'converged'
        """
        return assess(self._fit, None if kappa is None else summary.choose_stage(self._fit, kappa))

    def verdict(self, kappa: float | None = None) -> Verdict:
        """Judge whether the chains have converged. For more than the chains, see `assessment`.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior (κ = 1), or the last stage if there is none.

        Returns
        -------
        Verdict
            Print it for the finding and the advice, or read its `ok` and `kind`.

        Examples
        --------
        >>> run.verdict().kind
        'converged'
        """
        return self.assessment(kappa).qualified_verdict

    def predict(
        self,
        data: Any,
        *,
        interval: float = 0.95,
        method: str = "auto",
        codes: Iterable[str] = (),
        labels: Iterable[str] = (),
    ) -> pd.DataFrame:
        """Predict the probabilities of new rows.

        Parameters
        ----------
        data : DataFrame, path, array or sparse matrix
            The new rows, with the predictors that the model was fitted to.
        interval : float, default 0.95
            The probability of the central credible interval.
        method : {"auto", "posterior", "map"}, default "auto"
            Whether to average over the posterior or to use the MAP. "auto" takes the posterior if the run
            has it.
        codes, labels : list of str, optional
            Columns with value labels that hold their codes, or their labels, in these rows. This is needed
            only where a cell could be either, and a warning then says so.

        Returns
        -------
        DataFrame
            For each row, the `probability`, its `lower` and `upper` bounds, and the `predicted` class. With
            more than two classes, each has its own probability and bounds.

        Examples
        --------
        >>> run.predict(pima.head(2))["predicted"].tolist()
        ['pos', 'neg']
        """
        from reglogit.results.prediction import predict

        encoding = self._fit.design.encoding
        rows = encoding.stating(as_table(data, encoding), convert("codes", codes), convert("codes", labels))
        prediction = predict(self._fit, rows, interval, method)
        warn(prediction.notes)
        return prediction.table

    def effects(self, predictors: Iterable[str] | None = None, *, interval: float = 0.95) -> pd.DataFrame:
        """Estimate each original predictor's average marginal effect on the probability.

        Parameters
        ----------
        predictors : str or iterable of str, optional
            The columns to report, by default all of them.
        interval : float, default 0.95
            The probability of the central credible interval.

        Returns
        -------
        DataFrame
            The `mean`, `sd`, `lower` and `upper` of each effect, and a `sentence` that states it.

        Examples
        --------
        >>> bool(run.effects("glucose")["lower"].iloc[0] > 0)
        True
        """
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
        """Compare the average probability at one value of a predictor with that at another.

        Parameters
        ----------
        predictor : str
            The column to set, in every row.
        value : number or str
            The value of interest.
        baseline : number or str
            The value to compare it with.
        measure : {"difference", "risk ratio", "odds ratio"}, default "difference"
            How to set the two probabilities against each other.
        size : float, optional
            Adds `p_beyond`, the posterior probability that the measure passes this.
        interval : float, default 0.95
            The probability of the central credible interval.

        Returns
        -------
        DataFrame
            The `mean`, `lower` and `upper` of the measure, and a `sentence` that states it.

        Examples
        --------
        >>> ratio = run.compare("glucose", 140, 100, measure="risk ratio")
        >>> bool(ratio["lower"].iloc[0] > 1)
        True
        """
        from reglogit.results.contrasts import compare

        table = compare(self._fit, predictor, value, baseline, measure, size, interval)
        warn(table.attrs["notes"])
        return table

    def contrasts(self, predictor: str, by: str | None = None, *, interval: float = 0.95) -> pd.DataFrame:
        """Estimate the difference in average probability between each pair of a predictor's levels.

        Parameters
        ----------
        predictor : str
            A category, or a number with at most 12 values.
        by : str, optional
            A second predictor. The contrasts are then given within each of its levels, or at its 10th, 50th
            and 90th percentiles, followed by the differences between those subgroups.
        interval : float, default 0.95
            The probability of the central credible interval.

        Returns
        -------
        DataFrame
            The `value`, `baseline` and `by` of each contrast, its `mean`, `sd`, `lower` and `upper`, and a
            `sentence` that states it. In a difference between subgroups, `by_baseline` is set.

        Examples
        --------
        >>> women = reglogit.load_sample("contraception")
        >>> use = reglogit.fit(women, formula="use ~ livch * urban", draws=200)
        >>> list(use.contrasts("urban", by="livch").index[[0, -1]])
        ['Y vs N, livch = 0', 'Y vs N, livch: 3+ vs 2']
        """
        from reglogit.results.pairwise import pairwise

        found = pairwise(self._fit, predictor, by, interval)
        warn(found.notes)
        return found.table

    def informative(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Set each informative prior beside the estimate from the data alone and the posterior.

        Parameters
        ----------
        interval : float, default 0.95
            The probability of each interval.

        Returns
        -------
        DataFrame
            The `mean`, `sd`, `lower` and `upper` in log odds, indexed by coefficient and by source: "prior",
            "data" or "posterior". `warnings` says whether a prior conflicts with the data.

        Examples
        --------
        >>> known = reglogit.fit(pima, "diabetes", informative="pregnant=odds(1.1, 1.05, 1.15)")
        >>> known.informative().loc["pregnant", "mean"].round(1).to_dict()
        {'prior': 0.1, 'data': 0.1, 'posterior': 0.1}
        """
        from reglogit.results.informative import priors_and_data

        return priors_and_data(self._fit, interval).table

    def sensitivity(self) -> pd.DataFrame:
        """Measure how far each estimate moves when the prior or the likelihood is power-scaled.

        Returns
        -------
        DataFrame
            For each estimate, its sensitivity to the `prior` and to the `likelihood`, and a `finding`. A
            sensitivity of 0.05 or more matters.

        Examples
        --------
        >>> bool(run.sensitivity().loc["glucose", "likelihood"] > 0.05)
        True
        """
        from reglogit.results.sensitivity import sensitivity

        found = sensitivity(self._fit)
        warn(found.warnings)
        return found.table

    def group_effects(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Summarise the random effect of each group, in log odds.

        Parameters
        ----------
        interval : float, default 0.95
            The probability of the central credible interval.

        Returns
        -------
        DataFrame
            Indexed by grouping and level, with each effect and its group's observed and fitted rate.

        Examples
        --------
        >>> cattle = reglogit.load_sample("cbpp")
        >>> herds = reglogit.fit(cattle, formula="incidence ~ period + (1 | herd)", trials="size", draws=200)
        >>> len(herds.group_effects())
        15
        """
        from reglogit.results.groups import all_group_effects

        return all_group_effects(self._fit, summary.choose_stage(self._fit), interval)

    def methods(self) -> str:
        """Describe the model, the data and the sampling.

        Returns
        -------
        str
            A paragraph to paste into a paper.

        Examples
        --------
        >>> "logistic regression" in run.methods()
        True
        """
        from reglogit.results.methods import methods

        return methods(self._fit)

    def loo(self) -> dict[str, float]:
        """Estimate the predictive accuracy by PSIS leave-one-out cross-validation.

        Returns
        -------
        dict of str to float
            `elpd` with its standard error `se`, the effective number of parameters `p_loo`, and
            `max_pareto_k`.

        Examples
        --------
        >>> round(run.loo()["elpd"], -1)
        -370.0
        """
        from reglogit.results.loo import loo

        found = loo(self._fit)
        warn(found.warnings)
        worst = float(np.fmax.reduce(found.pareto_k))
        return {"elpd": found.elpd, "se": found.se, "p_loo": found.p_loo, "max_pareto_k": worst}

    def validate(
        self, data: Any = None, *, folds: int = 10, hold_out: str | None = None, interval: float = 0.95
    ) -> dict[str, Any]:
        """Measure how well the model predicts, by cross-validating its whole recipe or on other rows.

        Parameters
        ----------
        data : DataFrame or path, optional
            Other rows, with their response. By default the model is refitted without each fold of its own.
        folds : int, default 10
            The number of folds. They run on threads, or as `joblib.parallel_config` says.
        hold_out : str, optional
            A grouping whose groups are held out whole, to measure predictions for new groups.
        interval : float, default 0.95
            The level of the confidence intervals.

        Returns
        -------
        dict
            `auc`, `brier`, `log_loss`, `accuracy`, `calibration_slope` and `calibration_intercept`, each
            with its `estimate`, `lower`, `upper` and the value `without_predictors`. `events` has the
            calibration curve and the decision curve of each event.

        Examples
        --------
        >>> round(run.validate()["auc"]["estimate"], 1)
        0.8
        """
        from reglogit.experiments.validation.validate import on_other_rows, validation

        if data is None:
            found = validation(self._fit, folds, hold_out, interval).finish(self._fit.threads)
            warn(found.warnings)
            return found.to_record()
        if hold_out is not None:
            raise InputError("hold_out is for cross-validation. Give either it or data.")
        performance, notes = on_other_rows(self._fit, as_table(data, self._fit.design.encoding), interval)
        warn(notes)
        return performance.to_record()

    def select(self, *, folds: int = 10, max_size: int | None = None) -> dict[str, Any]:
        """Find the order in which the terms matter, by projection, and suggest a smaller model.

        Parameters
        ----------
        folds : int, default 10
            The folds in which the fit and the search are repeated.
        max_size : int, optional
            The most terms to try, by default 50 beside any that are always kept.

        Returns
        -------
        dict
            The `path` of terms, the suggested `size`, its `formula`, the `keywords` that make `fit` use it,
            and in `sizes` the cross-validated performance of each size.

        Examples
        --------
        >>> run.select(folds=3)["path"][:2]
        ['glucose', 'mass']
        """
        from reglogit.experiments.validation.selection import selection

        found = selection(self._fit, folds, max_size).finish(self._fit.threads)
        warn(found.warnings)
        return found.to_record()

    def evidence(self, *, nu: float | None = None, draws: int = 500) -> dict[str, Any]:
        """Estimate the marginal likelihood, with a further run down a ladder of κ.

        Parameters
        ----------
        nu : float, optional
            Fixes ν at this value, in place of the run's own treatment of it.
        draws : int, default 500
            The draws in each chain at each κ of the ladder.

        Returns
        -------
        dict
            `log_evidence`, its standard `error`, and a `note` on the prior that it rests on.

        Examples
        --------
        >>> found = run.evidence(nu=0.5, draws=50)
        >>> -420 < found["log_evidence"] < -370
        True
        """
        from reglogit.experiments.evidence import Evidence

        settings = self.settings if nu is None else self.settings.replace(nu=nu)
        ladder = Evidence(self._fit.design, settings, draws, self._simulation.threads)
        found = ladder.finish()
        warn(found.warnings)
        return {"log_evidence": found.log_evidence, "error": found.error, "note": ladder.prior_note}

    def plot(self, kind: str = "forest", coefficients: Iterable[str] | None = None) -> "go.Figure":
        """Draw one of the app's charts.

        Parameters
        ----------
        kind : str, default "forest"
            "forest", "boxplots", "traces", "effects", "curve", "sensitivity", "prior", "groups", "imputed",
            "informative", or of the latest validation and selection, "calibration", "decision" or
            "selection".
        coefficients : str or iterable of str, optional
            What to show, by default the largest coefficients. "effects", "curve" and "imputed" take columns
            of the data, and "groups" takes a grouping.

        Returns
        -------
        plotly.graph_objects.Figure
            The chart.

        Examples
        --------
        >>> figure = run.plot("traces", ["glucose", "mass"])
        """
        from reglogit.plots.notebook import plot

        return plot(self._fit, kind, coefficients)

    def to_arviz(
        self, kappa: float | None = None, *, log_likelihood: bool = False, posterior_predictive: bool = False
    ) -> Any:
        """Convert one stage for ArviZ.

        Parameters
        ----------
        kappa : float, optional
            The stage, by default the posterior. Any κ but 1 must be asked for.
        log_likelihood : bool, default False
            Add the pointwise log likelihood, for LOO.
        posterior_predictive : bool, default False
            Add replicated responses.

        Returns
        -------
        InferenceData or DataTree
            The first with ArviZ 0.23, and the second with ArviZ 1.x.

        Examples
        --------
        >>> run.to_arviz().posterior["beta"].dims
        ('chain', 'draw', 'coefficient')
        """
        from reglogit.storage.arviz_groups import to_arviz

        stage = summary.choose_stage(self._fit, 1 if kappa is None else kappa)
        return to_arviz(self._fit, stage, log_likelihood, posterior_predictive)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `reglogit.load`, the app, the command line and ArviZ all open.

        Parameters
        ----------
        path : path
            Where to write it. The file holds the data too. One that is already there is replaced.

        Examples
        --------
        >>> run.save("pima.nc")
        """
        from reglogit.storage import saved

        saved.save(self._simulation, path)

    def paper_table(
        self,
        *,
        units: Mapping[str, float | str] | None = None,
        titles: Mapping[str, str] | None = None,
        interval: float = 0.95,
        unadjusted: bool = True,
        rounded: bool = True,
    ) -> pd.DataFrame:
        """Make a paper's table: each level's counts, events, and unadjusted and adjusted odds ratios.

        Parameters
        ----------
        units : dict, optional
            The step of a number's odds ratio: a number, "sd" or "iqr". By default it is the power of ten
            below the standard deviation.
        titles : dict, optional
            Names to print for the columns, by default the file's variable labels.
        interval : float, default 0.95
            The probability of the central credible interval.
        unadjusted : bool, default True
            Whether to add the unadjusted odds ratios, which take a short fit for each predictor.
        rounded : bool, default True
            Whether to return the cells as they are printed, or the numbers behind them.

        Returns
        -------
        DataFrame
            The table, with its `caption` and `footnotes` in `attrs`.

        Examples
        --------
        >>> run.paper_table(units={"age": 5}, unadjusted=False).index[-1]
        'age, per 5'
        """
        from reglogit.experiments.paper_table import paper_table

        found = paper_table(self._fit, units, titles, interval, unadjusted)
        warn(found.warnings)
        table = found.cells if rounded else found.figures
        table.attrs = {"caption": found.caption, "footnotes": found.footnotes}
        return table

    def export_docx(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        units: Mapping[str, float | str] | None = None,
        titles: Mapping[str, str] | None = None,
        interval: float = 0.95,
        unadjusted: bool = True,
        tables: Mapping[str, pd.DataFrame] | None = None,
    ) -> None:
        """Write a Word report: the assessment, `paper_table`, its figures and the methods paragraph.

        Parameters
        ----------
        path : path
            Where to write it.
        title : str, optional
            The report's heading.
        units, titles, interval, unadjusted
            As in `paper_table`.
        tables : dict of str to DataFrame, optional
            Further tables to print, each under its caption.

        Examples
        --------
        >>> run.export_docx("pima.docx", titles={"mass": "Body mass index"}, unadjusted=False)
        """
        from reglogit.documents.word import Addition, word_report
        from reglogit.experiments.paper_table import paper_table
        from reglogit.storage import saved

        table = paper_table(self._fit, units, titles, interval, unadjusted)
        more = [Addition(caption, own) for caption, own in (tables or {}).items()]
        saved.save_export(word_report(self._fit, table, title, interval, more), path)
        warn(table.warnings)

    def export_model(
        self, path: str | os.PathLike[str], *, draws: int | None = None, groups: bool = True
    ) -> None:
        """Write a small JSON file that predicts as this run does, and holds no training rows.

        Parameters
        ----------
        path : path
            Where to write it. `reglogit.load`, `reglogit predict` and the app open it.
        draws : int, optional
            The most draws to keep, by default 1,000, or fewer for a very large model.
        groups : bool, default True
            Whether to keep each group's name and random effect. Without them, every group is a new one.

        Examples
        --------
        >>> run.export_model("pima.json")
        """
        from reglogit.results.portable import handover_notes, portable
        from reglogit.storage import model_file, saved

        model = portable(self._fit, draws, groups)
        saved.save_export(model_file.to_json(model), path)
        warn(handover_notes(model))

    def export_calculator(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        interval: float = 0.95,
        draws: int | None = None,
        groups: bool = True,
    ) -> None:
        """Write one offline page on which a person types a case and gets its probability and interval.

        Parameters
        ----------
        path : path
            Where to write it. It holds no training rows.
        title : str, optional
            The page's heading.
        interval : float, default 0.95
            The probability of the central credible interval.
        draws : int, optional
            The most draws to keep, as in `export_model`.
        groups : bool, default True
            Whether to offer each group by name. Without them, every group is a new one.

        Examples
        --------
        >>> run.export_calculator("pima.html", title="Risk of diabetes")
        """
        from reglogit.documents.calculator import calculator
        from reglogit.results.portable import handover_notes, portable
        from reglogit.storage import saved

        model = portable(self._fit, draws, groups)
        saved.save_export(calculator(model, title, interval), path)
        warn(handover_notes(model))

    def report(self, title: str = "reglogit run") -> str:
        """Make a report of the results, as one HTML page that needs no network.

        Parameters
        ----------
        title : str, default "reglogit run"
            The page's heading.

        Returns
        -------
        str
            The page.

        Examples
        --------
        >>> run.report("Diabetes").startswith("<!doctype html>")
        True
        """
        from reglogit.plots.report import report

        return report(self._fit, title)

    def __reduce__(self) -> tuple[Any, ...]:
        """Support copying and pickling. Compiled state cannot be copied, so it is built again."""
        fit, checkpoint = self._fit, self._simulation.checkpoint()
        return _restored, (fit.design, fit.settings, list(fit.kappas), copy.deepcopy(fit.stages), checkpoint)

    def _repr_html_(self) -> str:
        from reglogit.plots.overview import overview

        return overview(self._fit)

    def __str__(self) -> str:
        return f"{self!r}\n{self.assessment()}"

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


def fit_of(run: Run) -> Fit:
    """Return what a run has drawn, for the package's own code. `Fit` is not public, so this is no member."""
    return run._fit


def warn(messages: Iterable[Finding]) -> None:
    """Issue each as a `RegLogitWarning`, from the line that called the public function."""
    for finding in messages:
        remedies = (f"\n  {remedy.label}: {remedy.keywords}" for remedy in finding.remedies)
        warnings.warn("".join([finding, *remedies]), RegLogitWarning, stacklevel=3)
