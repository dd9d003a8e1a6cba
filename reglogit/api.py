"""The public functions: from data to a run, and from a file to a table or a run."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from reglogit.data.files import reading
from reglogit.errors import InputError, SamplerError
from reglogit.keywords import SettingKeywords, with_settings
from reglogit.results.predictive import need_probabilities
from reglogit.run import Run, fit_of, warn
from reglogit.settings import Settings
from reglogit.starting import checked_threads, new_simulation

if TYPE_CHECKING:
    from reglogit.exported import ExportedModel


@with_settings
def fit(
    data: Any,
    y: Any = None,
    *,
    settings: Settings | None = None,
    threads: int | None = None,
    effects: bool = False,
    sensitivity: bool = False,
    **changes: Unpack[SettingKeywords],
) -> Run:
    """Fit a model by MCMC, and issue the run's warnings as `RegLogitWarning`.

    Parameters
    ----------
    data : DataFrame, path, dict of columns, array, sparse matrix or Run
        The predictors, with or without the response. A `Run` lends its data and its settings.
    y : str or array-like, optional
        The response's column, or its values. It is not needed if `response` or `formula` names it.
    settings : Settings, optional
        The settings to start from.
    threads : int, optional
        The most threads to use, by default one for each core. Any number gives the same draws.
    effects : bool, default False
        Also issue the warnings of `Run.effects`.
    sensitivity : bool, default False
        Also issue the warnings of `Run.sensitivity`.
    **changes
        Any of the settings below, which override `settings`. `trials`, `failures` and `weights` take
        values as well as a column's name.

    Returns
    -------
    Run
        The finished run.

    Raises
    ------
    InputError
        If the data or a setting cannot be used.
    SamplerError
        If the sampler cannot go on. The error's `run` has the draws so far.

    Examples
    --------
    >>> pima = reglogit.load_sample("pima")
    >>> run = reglogit.fit(pima, "diabetes", recommended=True)
    >>> run.verdict().ok
    True
    """
    run = start(data, y, settings=settings, threads=threads, **changes)
    if effects:
        need_probabilities(fit_of(run))
    if (effects or sensitivity) and 1 not in run.kappas:
        raise InputError(f"{'effects' if effects else 'sensitivity'} needs the posterior. Put 1 in kappa.")
    try:
        run.finish()
    except SamplerError as error:
        error.run = run  # type: ignore[attr-defined]
        raise
    warn(run.warnings())
    if effects:
        run.effects()
    if sensitivity:
        run.sensitivity()
    return run


@with_settings
def start(
    data: Any,
    y: Any = None,
    *,
    settings: Settings | None = None,
    threads: int | None = None,
    **changes: Unpack[SettingKeywords],
) -> Run:
    """Set up a run without making any sweep, so that you can advance it yourself.

    Parameters
    ----------
    data : DataFrame, path, dict of columns, array, sparse matrix or Run
        The predictors, with or without the response. A `Run` lends its data and its settings.
    y : str or array-like, optional
        The response's column, or its values. It is not needed if `response` or `formula` names it.
    settings : Settings, optional
        The settings to start from.
    threads : int, optional
        The most threads to use, by default one for each core. Any number gives the same draws.
    **changes
        Any of the settings below, which override `settings`. `trials`, `failures` and `weights` take
        values as well as a column's name.

    Returns
    -------
    Run
        A run that has made no sweep and issued no warning.

    Examples
    --------
    >>> steps = reglogit.start(pima, "diabetes", nu=0.5)
    >>> steps.advance(100)
    100
    """
    data = fit_of(data) if isinstance(data, Run) else data
    return Run(new_simulation(data, y, settings=settings, threads=threads, **changes))


def load(source: str | os.PathLike[str] | bytes, *, threads: int | None = None) -> "Run | ExportedModel":
    """Reopen a saved run, or open an exported model.

    A run goes on as if it had never stopped, or says otherwise in its warnings.

    Parameters
    ----------
    source : path or bytes
        A file that `Run.save`, `Run.export_model`, the command line or the app wrote, or its contents.
    threads : int, optional
        The most threads to use, by default one for each core.

    Returns
    -------
    Run or ExportedModel
        The run as it was saved, or a model that can only predict.

    Examples
    --------
    >>> run.save("pima.nc")
    >>> reglogit.load("pima.nc").finished
    True
    """
    from reglogit.exported import ExportedModel
    from reglogit.storage import model_file, saved

    if model_file.is_model(source):
        return ExportedModel(model_file.load(source))
    return Run(saved.load(source, checked_threads(threads)))


def compare(
    *runs: Any, method: str = "auto", common_rows: bool = False, folds: int = 10, hold_out: str | None = None
) -> pd.DataFrame:
    """Rank runs of one response by how well they predict new cases.

    Parameters
    ----------
    *runs : Run or path
        Two or more runs or saved runs, or one list of them, or one dict of them by name.
    method : {"auto", "loo", "cv"}, default "auto"
        Paired PSIS-LOO, or cross-validation on the same folds. "auto" takes LOO, unless a run imputes or
        groups are held out.
    common_rows : bool, default False
        Refit runs that have different rows on those that they share. Otherwise such runs are refused.
    folds : int, default 10
        The number of folds of a cross-validation.
    hold_out : str, optional
        A grouping of any of the runs, whose groups are held out whole.

    Returns
    -------
    DataFrame
        By name and best first, the `elpd`, its `difference` from the best, and that difference's `se`.

    Examples
    --------
    >>> pima = reglogit.load_sample("pima")
    >>> full, small = (reglogit.fit(pima, formula=f"diabetes ~ {terms}") for terms in (".", "age"))
    >>> list(reglogit.compare({"small": small, "full": full}).index)
    ['full', 'small']
    """
    from reglogit.experiments.validation.comparison import comparison

    given = runs[0] if len(runs) == 1 and isinstance(runs[0], Mapping | list | tuple) else runs
    if not isinstance(given, Mapping):
        is_path = (str, os.PathLike)
        given = {
            str(run) if isinstance(run, is_path) else f"run {at}": run for at, run in enumerate(given, 1)
        }
    fits = {}
    for name, each in given.items():
        run = load(each) if isinstance(each, str | os.PathLike) else each
        if not isinstance(run, Run):
            raise InputError(f"compare takes runs or the paths of saved runs, and {name!r} is neither.")
        fits[str(name)] = fit_of(run)
    found = comparison(fits, method, common_rows, folds, hold_out).finish(next(iter(fits.values())).threads)
    warn(found.warnings)
    return found.table.copy()


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    missing: Sequence[str] = (),
    transpose: bool = False,
) -> pd.DataFrame:
    """Read a text file, a spreadsheet or a statistics package's file, as the app does.

    The reader detects whatever the keywords leave unsaid.

    Parameters
    ----------
    source : path or bytes
        The file, or its contents.
    separator : str, optional
        One character, "tab" or "whitespace".
    decimal : str, optional
        The decimal mark: "point" or "comma".
    encoding : str, optional
        The text's encoding, such as "utf-8" or "cp1252".
    header : int, optional
        The row that holds the names, counting from 1, or 0 if there is none.
    sheet : str or int, optional
        A sheet, or a table of an .RData file, by its name or by its number from 1.
    missing : sequence of str, optional
        Cells that mean a missing value in every column.
    transpose : bool, default False
        Whether each row of the file is a variable.

    Returns
    -------
    DataFrame
        The table.

    Examples
    --------
    >>> reglogit.read_table(b"dose;died\\n0,5;no\\n1,5;yes\\n")["dose"].tolist()
    [0.5, 1.5]
    """
    given: Any = separator, decimal, encoding, header, sheet, missing, transpose
    source = source if isinstance(source, bytes) else os.fspath(source)
    return reading.read_table(source, options=reading.ReadOptions(*given)).frame


def make_synthetic(
    design: str = "binomial",
    *,
    rows: int | None = None,
    predictors: int | None = None,
    trials: int | None = None,
    seed: int = 1,
) -> pd.DataFrame:
    """Simulate one of the paper's designs. A fit's summary then shows the true coefficients too.

    Parameters
    ----------
    design : {"binomial", "wide"}, default "binomial"
        Which of the paper's designs to simulate.
    rows : int, optional
        The number of rows, by default the paper's.
    predictors : int, optional
        The number of predictors, by default the paper's.
    trials : int, optional
        The number of trials in each row, by default the paper's.
    seed : int, default 1
        The same seed gives the same table.

    Returns
    -------
    DataFrame
        The columns x1, x2, …, successes and trials.

    Examples
    --------
    >>> len(reglogit.make_synthetic("binomial", rows=50))
    50
    """
    from reglogit.data import synthetic

    return synthetic.generate(design, rows, predictors, trials, seed).frame
