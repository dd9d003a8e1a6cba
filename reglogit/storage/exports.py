"""What people take away: CSV, LaTeX, and a script that makes the run again. Names stay text in each."""

import dataclasses
import math
import re
import unicodedata
from typing import TYPE_CHECKING, Any

import pandas as pd

from reglogit import __version__
from reglogit.results.summary import NU, choose_stage, draws_frame, headings

if TYPE_CHECKING:
    from reglogit.data.files.reading import ReadOptions
    from reglogit.draws.fit import Fit

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_LATEX = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # These would be read as an option of the line break before them, or join a neighbour in a ligature.
    **{char: "{" + char + "}" for char in "[]*`"},
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}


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
    """A summary, with its κ in the last column and the interval's ends named as percentages."""
    ends = {name: f"{name} {text}" for name, text in headings(table).items() if name in ("lower", "upper")}
    return as_csv(table.rename(columns=ends).assign(kappa=table.attrs["kappa"]))


def figure_text(column: str, value: float) -> str:
    """One cell of a summary, rounded for reading."""
    if math.isnan(value):
        return ""
    if column.startswith("ess"):
        return f"{value:.0f}"
    if column in ("p_sign", "inclusion", "r_hat"):
        return f"{value:.3f}"
    digits = {"odds_ratio": 4, "mcse": 2}.get(column, 3)
    if 10**digits <= abs(value) < 1e6 or value == 0:
        return f"{value:.0f}".replace("-0", "0")
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:#.{digits}g}").rstrip(".")


def table_latex(table: pd.DataFrame) -> str:
    """A summary as a table that needs booktabs and graphicx, scaled to the width of the text."""
    rows = [
        [r"$\nu$" if name == NU else _latex(name), *map(_latex_figure, table.columns, values)]
        for name, *values in table.itertuples(name=None)
    ]
    lines = [
        r"% Needs \usepackage{booktabs} and \usepackage{graphicx}",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex(table.attrs['caption'])}}}",
        r"\resizebox{\linewidth}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * table.shape[1]}}}",
        r"\toprule",
        " & ".join(["Coefficient", *map(_latex, headings(table).values())]) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(map(_latex_character, text)))  # nor -- a dash


def _latex_character(char: str) -> str:
    if unicodedata.category(char)[0] in "CZ":
        return " "
    if ("α" <= char <= "ω" and char not in "ος") or char in "ΓΔΘΛΞΠΣΦΨΩ":
        letter = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{letter.lower() if char.islower() else letter.title()}$"
    return _LATEX.get(char, char)


def _latex_figure(column: str, value: float) -> str:
    text = re.sub(r"e(.+)", r"\\times10^{\1}", figure_text(column, value)).replace("inf", r"\infty")
    return f"${text}$" if text else ""


def sample_code(name: str) -> str:
    return f"reglogit.load_sample({name!r})"


def file_code(name: str, options: "ReadOptions | None" = None) -> str:
    given = dataclasses.asdict(options) if options else {}
    keywords = [f"{key}={value!r}" for key, value in given.items() if value not in (None, ())]
    return f"reglogit.read_table({', '.join([repr(name), *keywords])})"


def synthetic_code(design: str, rows: int, predictors: int, trials: int, seed: int) -> str:
    rows, predictors, trials, seed = map(int, (rows, predictors, trials, seed))
    return f"reglogit.make_synthetic({design!r}, {rows=}, {predictors=}, {trials=}, {seed=})"


def saved_code(name: str) -> str:
    return f"reglogit.load({name!r})"


def script(fit: "Fit", data: str) -> str:
    """Python that makes the same draws. `data` comes from one of the four functions above."""
    steps = _steps(fit)
    # A rising schedule is replayed as the stages that it chose.
    settings = fit.settings.replace(tolerance=None).changed() | {"seed": fit.settings.seed}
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
