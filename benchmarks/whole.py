"""The whole wait: from starting `reglogit fit FILE` to its verdict, by the clock, on all cores."""

import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import ROOT, Process, fit_command, run
from reglogit.data.synthetic import generate

_QUICK = 10  # seconds; a quicker process is timed three times


@dataclass(frozen=True)
class Case:
    file: str | int  # or the rows of a synthetic table
    response: str
    peers: tuple[str, ...]  # each one's form, with draws that give at most about our ESS


CASES = {
    "pima": Case(
        "sample_data/pima.csv", "diabetes", ("nutpie centred dense 850", "numpyro centred dense 850")
    ),
    "spambase": Case(
        "sample_data/spambase.csv", "type", ("nutpie centred dense 600", "numpyro centred dense 600")
    ),
    "golub": Case(
        "benchmarks/data/golub.csv",
        "class",
        ("nutpie non-centred diagonal 800", "numpyro non-centred diagonal 800"),
    ),
    "tall": Case(100_000, "successes", ("nutpie centred diagonal 1000", "numpyro centred diagonal 1000")),
}


def _timed(words: list[str]) -> Process:
    first = run(words)
    runs = [first, *(run(words) for _ in range(2 * (first.seconds < _QUICK)))]
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]


def _file(case: Case, folder: str) -> Path:
    if isinstance(case.file, str):
        return ROOT / case.file
    path = Path(folder, f"{case.file}.csv")
    generate("binomial", case.file, 20, 1).frame.drop(columns="trials").round(6).to_csv(path, index=False)
    return path


def _line(name: str, found: Process, ours: Process | None = None) -> str:
    output = found.output
    if "stages" in output:
        ess = min(found.smallest("ess_bulk"), found.smallest("ess_tail"))
        state = f"ESS {ess:,.0f}, {output['verdict']['kind']}"
    else:
        state = f"ESS {output['ess']:,.0f}, R-hat {output['r_hat']:.3f}"
    ratio = f" → {found.seconds / ours.seconds:.1f} × ours" if ours else ""
    return f"{name:<36} {found.seconds:7.2f} s  {state}{ratio}"


def _until_converged(file: Path, response: str, *flags: str) -> Process:
    """Time a fit, after a short one has filled the cache of compiled code."""
    run(fit_command(file, response, "--draws", "4", "--chains", "1", "--burn-in", "100"))
    return _timed(fit_command(file, response, "--until-converged", *flags))


def race(name: str) -> Iterator[str]:
    case = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        file = _file(case, folder)
        ours = _until_converged(file, case.response)
        yield _line("reglogit", ours)
        saving = fit_command(file, case.response, "--until-converged", "--out", f"{folder}/run.nc")
        yield _line("reglogit --out", _timed(saving), ours)
        for peer in case.peers:
            words = [str(ROOT / "benchmarks/peer_script.py"), str(file), case.response, *peer.split()]
            run(words, PEER_ONLY_COMPILES="1")
            yield _line(peer, _timed(words), ours)


def tall_loo() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        file = _file(CASES["tall"], folder)
        plain = _until_converged(file, "successes")
        yield _line("reglogit", plain)
        yield _line("reglogit --loo", _until_converged(file, "successes", "--loo"), plain)


def million() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (
            fit_command(_file(Case(rows, "", ()), folder), "successes") for rows in (10**5, 10**6)
        )
        run(small)
        tenth, whole = _timed(small), _timed(large)
        yield from (_line("100,000 rows", tenth), _line("1,000,000 rows", whole, tenth))
        yield f"peak memory at most {whole.megabytes:,.0f} MB"


def first_fit() -> Iterator[str]:
    """With no compiled code in the cache: the median of three."""
    words = fit_command(ROOT / "sample_data/pima.csv", "diabetes")

    def cold() -> float:
        with tempfile.TemporaryDirectory() as cache:
            return run(words, REGLOGIT_CACHE=cache).seconds

    first, later = statistics.median(cold() for _ in range(3)), _timed(words).seconds
    yield f"{first:.1f} s, which is {first / later:.1f} times the {later:.1f} s of a later fit"
