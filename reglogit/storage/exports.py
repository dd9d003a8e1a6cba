"""Exports of a run as CSV, as LaTeX, and as a script that repeats it. Users' names stay text in each."""

import csv
import dataclasses
import math
import re
from typing import TYPE_CHECKING, Any

import pandas as pd

from reglogit import __version__
from reglogit.families.family import INTERCEPT
from reglogit.results.formatting import figure_text
from reglogit.results.summary import AT_MEAN_NU, NU, choose_stage, draws_frame, headings
from reglogit.storage import latex

if TYPE_CHECKING:
    from reglogit.data.files.reading import ReadOptions
    from reglogit.draws.fit import Fit

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_ROWS_A_PAGE = 35


def as_csv(frame: pd.DataFrame, index: bool = True) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    frame = frame.reset_index(allow_duplicates=True) if index else frame.copy(deep=False)
    header = [str(_inert(name)) for name in frame.columns]
    splittable = any(map(_splittable, header))
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            cells = frame.iloc[:, position].astype(object).map(_inert)
            splittable = splittable or any(map(_splittable, cells))
            frame.isetitem(position, cells)
    quoting = csv.QUOTE_NONNUMERIC if splittable else csv.QUOTE_MINIMAL
    return frame.to_csv(index=False, header=header, lineterminator="\n", quoting=quoting)


def as_tabs(cells: pd.DataFrame) -> str:
    """Return a table of text as the clipboard holds one, with a tab between cells."""
    rows = [(cells.index.name, *cells.columns), *cells.itertuples(name=None)]
    return "".join("\t".join(_inert(" ".join(cell.split())) for cell in row) + "\n" for row in rows)


def _splittable(cell: Any) -> bool:
    """Tell whether a spreadsheet that separates by semicolons or tabs would split a bare cell."""
    return isinstance(cell, str) and (";" in cell or "\t" in cell)


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\r\n?", "\n", cell)  # Not every csv module quotes a bare carriage return.
    return "'" + text if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else text


def draws_csv(fit: "Fit") -> str:
    """Return the kept draws of every stage, on the data's own scale."""
    choose_stage(fit)  # refuses a run without draws
    frames = {}
    for position, stage in enumerate(fit.stages, 1):
        if stage.kept:
            frames[position, stage.kappa] = frame = draws_frame(fit, stage)
            if stage.fixed_nu is not None and fit.model.samples_nu:
                frame[NU] = stage.fixed_nu
    return as_csv(pd.concat(frames, names=["stage", "kappa"]))


def table_csv(table: pd.DataFrame) -> str:
    """Return a summary as CSV, with further columns for its event, baseline levels and κ."""
    about, titles = table.attrs, headings(table)
    ends = {name: f"{name} {titles[name].split()[-1]}" for name in table if name.endswith(("lower", "upper"))}
    mode = {"map": "mode_at_mean_nu"} if about["mode"] == AT_MEAN_NU else {}
    table = table.rename(columns=ends | mode).assign(event=about["event"])
    if levels := about["baselines"]:
        table["baseline"] = [_baselines_of(name, levels) for name in table.index]
    return as_csv(table.assign(kappa=about["kappa"]))


def _baselines_of(coefficient: str, levels: dict[str, str]) -> str:
    """Name the baseline levels that a coefficient is measured against. An intercept has them all."""
    factors = ":" + coefficient.replace(": ", ":")
    used = [name for name in levels if f":{name}=" in factors]
    return "; ".join(f"{name}={levels[name]}" for name in (levels if INTERCEPT in coefficient else used))


def table_latex(table: pd.DataFrame) -> str:
    """Return a summary as one LaTeX float for each page. The first line names the packages that it needs."""
    header = " & ".join(["Coefficient", *map(latex.escaped, headings(table).values())])
    rows = [
        " & ".join([latex.escaped("ν" if name == NU else name), *map(_latex_figure, table.columns, values)])
        for name, *values in table.itertuples(name=None)
    ]
    lines = []
    for start in range(0, len(rows), _ROWS_A_PAGE):
        caption = rf"\caption{{{latex.escaped(table.attrs['caption'])}}}"
        if start:
            lines.append(r"\clearpage")  # LaTeX can hold only so many floats back.
        lines += [
            r"\begin{table}",
            r"\centering",
            r"\tablename~\thetable, continued\par\medskip" if start else caption,
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * table.shape[1]}}}",
            r"\toprule",
            header + r" \\",
            r"\midrule",
            *(row + r" \\" for row in rows[start : start + _ROWS_A_PAGE]),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    text = "\n".join(lines)
    return f"{latex.needs(text)}\n{text}\n"


def _latex_figure(column: str, value: float) -> str:
    text = re.sub(r"e(.+)", r"\\times10^{\1}", figure_text(column, value)).replace("inf", r"\infty")
    return f"${text}$" if text else ""


def sample_code(name: str) -> str:
    return f"reglogit.load_sample({name!r})"


def file_code(name: str, options: "ReadOptions | None" = None) -> str:
    given, usual = (dataclasses.asdict(options), dataclasses.asdict(type(options)())) if options else ({}, {})
    keywords = [f"{key}={value!r}" for key, value in given.items() if value != usual[key]]
    return f"reglogit.read_table({', '.join([repr(name), *keywords])})"


def synthetic_code(design: str, rows: int, predictors: int, trials: int, seed: int) -> str:
    rows, predictors, trials, seed = map(int, (rows, predictors, trials, seed))
    return f"reglogit.make_synthetic({design!r}, {rows=}, {predictors=}, {trials=}, {seed=})"


def saved_code(name: str) -> str:
    return f"reglogit.load({name!r})"


def script(fit: "Fit", data: str) -> str:
    """Return Python that makes the same draws. `data` comes from one of the four functions above."""
    steps = _steps(fit)
    # A rising schedule and until_converged are replayed as the stages and the draws that they chose.
    plain = fit.settings.replace(tolerance=None, until_converged=None, max_draws=None)
    settings = plain.changed() | {"seed": fit.settings.seed}
    lines = [
        f'"""Makes the same draws again, with reglogit {__version__} on the same kind of processor."""',
        "",
        "import reglogit",
        "",
        f"data = {data}",
        "settings = reglogit.Settings(",
        *(f"    {name}={_literal(value)}," for name, value in settings.items()),
        ")",
        f"run = reglogit.{'start' if steps else 'fit'}(data, settings=settings)",
        *steps,
        "",
    ]
    if any(stage.kept for stage in fit.stages):
        lines.append("print(run.summary().to_string())")
    return "\n".join([*lines, "print(run.verdict())"]) + "\n"


def _steps(fit: "Fit") -> list[str]:
    """Return the calls that set this run apart from one that simply followed its settings."""
    usual, stages = fit.stage_sweeps, fit.stages
    steps = [f"run.add_stage({kappa!r})" for kappa in fit.kappas[len(fit.settings.kappa) :]]
    if fit.finished and all(stage.done == usual for stage in stages):
        return [*steps, "run.finish()"] if steps else []
    for stage in stages:
        if stage.total > usual:
            steps.append(f"run.add_draws({stage.total - usual})")
        steps.append(f"run.advance({stage.done})  # κ = {stage.kappa:g}, burn-in included")
        if stage is not stages[-1] or (fit.finished and stage.done < usual):
            steps.append("run.next_stage()")
    return steps


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return 'float("inf")' if value == math.inf else repr(value)
