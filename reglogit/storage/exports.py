"""What people take away: CSV, LaTeX, and a script that makes the run again. Names stay text in each."""

import dataclasses
import math
import re
from typing import TYPE_CHECKING, Any

import pandas as pd

from reglogit import __version__
from reglogit.families.family import INTERCEPT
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
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
    return frame.to_csv(
        index=False, header=[str(_inert(name)) for name in frame.columns], lineterminator="\n"
    )


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" * bool(formula) + re.sub(r"\r\n?", "\n", cell)  # not every csv module quotes a bare return


def draws_csv(fit: "Fit") -> str:
    """The kept draws of every stage, on the data's own scale."""
    choose_stage(fit)  # refuses a run without draws
    frames = {}
    for position, stage in enumerate(fit.stages, 1):
        if stage.kept:
            frames[position, stage.kappa] = frame = draws_frame(fit, stage)
            if stage.fixed_nu is not None and fit.model.samples_nu:
                frame[NU] = stage.fixed_nu
    return as_csv(pd.concat(frames, names=["stage", "kappa"]))


def table_csv(table: pd.DataFrame) -> str:
    """A summary, with the intervals' ends named as percentages, and then its event, baselines and κ."""
    about, titles = table.attrs, headings(table)
    ends = {name: f"{name} {titles[name].split()[-1]}" for name in table if name.endswith(("lower", "upper"))}
    mode = {"map": "mode_at_mean_nu"} if about["mode"] == AT_MEAN_NU else {}
    table = table.rename(columns=ends | mode).assign(event=about["event"])
    if levels := about["baselines"]:
        table["baseline"] = [_baselines_of(name, levels) for name in table.index]
    return as_csv(table.assign(kappa=about["kappa"]))


def _baselines_of(coefficient: str, levels: dict[str, str]) -> str:
    """An intercept is at every baseline."""
    factors = ":" + coefficient.replace(": ", ":")
    used = [name for name in levels if f":{name}=" in factors]
    return "; ".join(f"{name}={levels[name]}" for name in (levels if INTERCEPT in coefficient else used))


def figure_text(column: str, value: float) -> str:
    """One cell of a summary, rounded for reading."""
    if math.isnan(value):
        return ""
    if column.startswith("ess"):
        return f"{value:.0f}"
    if column in ("p_sign", "inclusion", "r_hat", "from_gaps"):
        return f"{value:.3f}"
    digits = 4 if column.startswith("odds") else 2 if column == "mcse" else 3
    if 10**digits <= abs(value) < 1e6 or value == 0:
        return f"{value:.0f}".replace("-0", "0")
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:#.{digits}g}").rstrip(".")


def table_latex(table: pd.DataFrame) -> str:
    """A summary, shrunk to the width of the text, with a float for each page. Line 1 says what it needs."""
    header = " & ".join(["Coefficient", *map(latex.escaped, headings(table).values())])
    rows = [
        " & ".join([latex.escaped("ν" if name == NU else name), *map(_latex_figure, table.columns, values)])
        for name, *values in table.itertuples(name=None)
    ]
    lines = []
    for start in range(0, len(rows), _ROWS_A_PAGE):
        caption = rf"\caption{{{latex.escaped(table.attrs['caption'])}}}"
        lines += [
            *[r"\clearpage"] * bool(start),  # LaTeX can hold only so many floats back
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
    """Python that makes the same draws. `data` comes from one of the four functions above."""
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
        *["print(run.summary().to_string())"] * any(stage.kept for stage in fit.stages),
        "print(run.verdict())",
    ]
    return "\n".join(lines) + "\n"


def _steps(fit: "Fit") -> list[str]:
    """What sets this run apart from one that simply followed its settings."""
    usual, stages = fit.stage_sweeps, fit.stages
    steps = [f"run.add_stage({kappa!r})" for kappa in fit.kappas[len(fit.settings.kappa) :]]
    if fit.finished and all(stage.done == usual for stage in stages):
        return [*steps, "run.finish()"] if steps else []
    for stage in stages:
        steps += [f"run.add_draws({stage.total - usual})"] * (stage.total > usual)
        steps.append(f"run.advance({stage.done})  # κ = {stage.kappa:g}, burn-in included")
        steps += ["run.next_stage()"] * (stage is not stages[-1] or (fit.finished and stage.done < usual))
    return steps


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return 'float("inf")' if value == math.inf else repr(value)
