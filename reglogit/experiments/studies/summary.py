"""A study's means with their Monte Carlo errors, beside the printed ones."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reglogit.experiments.studies.study import MEASURES, Record, Study
from reglogit.wording import counted

KEY = "Means ± standard errors; seconds are CPU time for one fit. A star marks a printed figure that differs."
_FEWEST_TO_JUDGE = 15  # repeats; the measures are skewed, so a few of them understate the error
_ROUNDING = 0.0005  # of the paper's three decimals


@dataclass(frozen=True)
class Line:
    case: str
    method: str
    values: np.ndarray  # one for each repeat
    printed: float | None
    printed_repeats: int

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    @property
    def error(self) -> float:
        return (
            float(self.values.std(ddof=1) / math.sqrt(len(self.values))) if self.values[1:].size else math.nan
        )

    @property
    def agrees(self) -> bool | None:
        """Within a 99% t interval. The printed mean has a Monte Carlo error too, taken from our spread."""
        repeats = len(self.values)
        if self.printed is None or repeats < _FEWEST_TO_JUDGE:
            return None
        error = self.error * math.sqrt(1 + repeats / self.printed_repeats)
        return bool(abs(self.mean - self.printed) <= _t_quantile(repeats, 0.995) * error + _ROUNDING)


def summarise(study: Study, records: list[Record], measure: str) -> list[Line]:
    values = defaultdict(list)
    for record in records:
        values[record["case"], record["method"]].append(record[measure])
    return [
        Line(*key, np.array(values[key]), study.printed.get(key, {}).get(measure), study.repeats)
        for key in ((case, method) for case in study.cases for method in study.methods)
        if key in values
    ]


def table(study: Study, records: list[Record]) -> list[dict[str, str]]:
    """Return rows of text: each measure ± its standard error, and the paper's, starred if it differs."""
    rows: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for measure in study.measures:
        lines = summarise(study, records, measure)
        for line in lines:
            row, timed = rows[line.case, line.method], measure == "seconds"
            row |= {"case": line.case, "method": line.method, "repeats": str(len(line.values))}
            digits = 4 if study.folds > 1 and measure == "miss" else 3
            error = "" if timed or math.isnan(line.error) else f" ± {line.error:.{digits}f}"
            row[measure] = f"{line.mean:.{digits}f}{error}"
            if any(other.printed is not None for other in lines):
                star = " *" if line.agrees is False and not timed else ""
                shown = "" if line.printed is None else f"{line.printed:.{1 if timed else 3}f}{star}"
                row[f"printed {measure}"] = shown
    return list(rows.values())


def verdict(study: Study, records: list[Record], measure: str | None = None) -> str:
    """Say what the repeats so far show about a measure, by default the paper's main one."""
    measure = measure or study.measures[0]
    lines = summarise(study, records, measure)
    leaders = [_leader(study, lines, case, measure) for case in dict.fromkeys(line.case for line in lines)]
    sentences = [f"{MEASURES[measure]}.", *leaders]
    if measure == "seconds" or all(line.printed is None for line in lines):
        return " ".join(sentences)
    judged = [line for line in lines if line.agrees is not None]
    if judged:
        sentences.append(
            f"Of the {len(judged)} printed figures, ours match {sum(bool(line.agrees) for line in judged)} "
            "within Monte Carlo error."
        )
    else:
        sentences.append(f"It takes {_FEWEST_TO_JUDGE} repeats to check the printed figures against ours.")
    sentences += [
        f"{study.methods[line.method]} ({study.cases[line.case]}) gives {line.mean:.3f}, "
        f"not {line.printed:.3f}."
        for line in judged
        if not line.agrees
    ]
    return " ".join(sentences)


def _leader(study: Study, lines: list[Line], case: str, measure: str) -> str:
    """Say which method is best in one case. Methods share their data sets, so the comparison is paired."""
    own = [line for line in lines if line.case == case]
    best, *others = sorted(own, key=lambda line: line.mean, reverse=measure == "ell")
    name, value = f"“{study.methods[best.method]}”", f"{best.mean:.3f}".replace("-", "−")
    where = f"{study.cases[case]}: " if len(study.cases) > 1 else ""
    if len(best.values) < 2 or not others:
        return f"{where}{name} did best ({value}), but one repeat cannot rank the methods."

    def is_close(other: Line) -> bool:
        difference = Line(case, other.method, best.values - other.values, None, 0)
        return abs(difference.mean) <= _t_quantile(len(best.values), 0.975) * difference.error

    close = [other for other in others if is_close(other)]
    if len(close) == len(others):
        return f"{where}the methods cannot be told apart." if where else "The methods cannot be told apart."
    if close:
        return f"{where}{name} leads ({value}), with {counted(len(close), 'other')} within Monte Carlo error."
    return f"{where}{name} is best ({value})."


def _t_quantile(repeats: int, level: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(repeats - 1, level))
