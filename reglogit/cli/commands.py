"""What fit, continue, show, predict, compare and export do."""

import contextlib
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from reglogit import limits, parsing
from reglogit.cli import display, progress
from reglogit.cli.analyses import ANALYSES, Analysis, asked_for, refuse_early
from reglogit.cli.exports import EXPORTS
from reglogit.cli.parser import READING
from reglogit.cli.record import record
from reglogit.cli.section import Section
from reglogit.converging import ConvergingSimulation
from reglogit.data.design.encoding import Encoding
from reglogit.data.files.reading import ReadOptions, read_new_table, read_table
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.draws.fit import Fit
from reglogit.errors import InputError, SamplerError
from reglogit.findings import Finding, note
from reglogit.results import summary
from reglogit.results.assessment import all_warnings
from reglogit.settings import FIELDS, Settings, convert
from reglogit.starting import ROLES, checked_threads, new_simulation
from reglogit.wording import counted, hint, quoted

if TYPE_CHECKING:
    from reglogit.experiments.validation.comparison import Comparison


def fit_file(arguments: Namespace) -> None:
    sample = arguments.file in SAMPLES and not os.path.isfile(arguments.file)
    given = _given_settings(arguments, SAMPLES[arguments.file].changes if sample else {})
    settings = Settings(**given)  # to refuse them before the file is read
    preparing = refuse_early(settings, arguments)
    _check_stage(arguments.stage, settings.kappa, settings)
    if arguments.out is not None:
        _check_writable(arguments.out)
        with contextlib.suppress(OSError):
            if os.path.samefile(arguments.out, arguments.file):
                raise InputError("--out names the data file, which it would replace. Choose another path.")
    frame = load_sample(arguments.file) if sample else _read(arguments)
    with (
        preparing,
        progress.waiting("Getting ready", arguments.quiet),
        progress.told_of_compiling(arguments.quiet),
    ):
        simulation = new_simulation(
            frame, **given, recommended=arguments.recommended, threads=arguments.threads
        )
    _sample(simulation, arguments, arguments.out)


def _given_settings(arguments: Namespace, of_sample: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flags that are settings, over a sample's own unless the flags name another response."""
    given = {name: value for name in FIELDS if (value := getattr(arguments, name)) is not None}
    response = Settings(formula=arguments.formula, response=arguments.response).response
    if response in (None, of_sample.get("response")):
        inherited = dict(of_sample)
        if arguments.predictors is not None or arguments.interactions:
            inherited.pop("formula", None)
        given = inherited | given
    # An empty value takes a role back.
    return {name: value for name, value in given.items() if value != "" or name not in ROLES}


def go_on(arguments: Namespace) -> None:
    simulation = _load(arguments)
    out = arguments.run if arguments.out is None else arguments.out
    _check_writable(out)
    if arguments.draws is not None:
        simulation.add_draws(arguments.draws)
    for kappa in convert("kappa", arguments.kappa) if arguments.kappa is not None else ():
        simulation.add_stage(kappa)
    if arguments.until_converged or arguments.max_draws is not None:
        simulation.until_converged(arguments.max_draws)
    elif simulation.finished:
        display.tell("This run is finished. Extend it with --draws, --kappa or --until-converged.")
    _sample(simulation, arguments, out)


def show(arguments: Namespace) -> None:
    fit = _load(arguments).fit
    _report(fit, arguments, asked_for(fit, arguments))


def predict(arguments: Namespace) -> None:
    from reglogit.results import prediction, scores
    from reglogit.results.performance import on_new_rows
    from reglogit.storage import model_file
    from reglogit.storage.exports import as_csv

    fit = model_file.load(arguments.run) if model_file.is_model(arguments.run) else _load(arguments).fit
    encoding = fit.design.encoding if isinstance(fit, Fit) else fit.encoding
    frame = encoding.stating(
        _read(arguments, encoding), convert("codes", arguments.codes), convert("codes", arguments.labels)
    )
    try:
        keep = list(parsing.names(arguments.keep))
    except ValueError as need:
        raise InputError(f"--keep must be {need}.") from None
    for name in set(keep) - set(frame):
        raise InputError(f"There is no column {quoted(name)}, named in --keep. {hint(name, list(frame))}")
    found = prediction.predict(fit, frame, arguments.interval, arguments.method)
    display.warn(found.notes)
    table = pd.concat([frame[keep].convert_dtypes(), found.table], axis=1).rename_axis("row")
    sys.stdout.write(as_csv(table))
    display.tell(f"The event is {quoted(found.classes[1])}. {found.basis}" if found.binary else found.basis)
    try:
        held_out = scores.held_out(fit, frame, found)
    except InputError as error:
        display.warn([note("predictions-not-scored", f"The predictions were not scored. {error}")])
    else:
        if held_out:
            display.tell(
                f"Against the file's own responses: log loss {held_out.log_loss:.4f}, "
                f"accuracy {held_out.accuracy():.1%}."
            )
            performance = on_new_rows(fit, held_out, arguments.interval)
            display.tell(performance.sentence())
            display.warn(performance.warnings)


def compare(arguments: Namespace) -> None:
    from reglogit.storage import saved

    threads = checked_threads(arguments.threads)
    found = _compared(
        {path: saved.load(path, threads).fit for path in arguments.runs}, arguments, arguments.method
    )
    if arguments.json:
        print(json.dumps(found.table.reset_index().to_dict("records"), indent=1, allow_nan=False))
    else:
        cells = found.table.map("{:z,.1f}".format)
        display.titled_table("The runs, best first:", cells, [found.caption, found.conclusion])
    display.warn(found.warnings)


def _compared(fits: Mapping[str, Fit], arguments: Namespace, method: str = "auto") -> "Comparison":
    from reglogit.experiments.validation.comparison import comparison

    tasks = comparison(fits, method, arguments.common_rows, arguments.folds, arguments.hold_out)
    return progress.refits(tasks, "Comparing", arguments, next(iter(fits.values())).threads)


def _refit_for_report(fit: Fit, arguments: Namespace) -> None:
    """Make the analyses that need refits, if they were asked for. The report then finds their results."""
    from reglogit.storage import saved

    wanted = [each for each in ANALYSES if each.refits and each.is_wanted(fit, arguments)]
    for each in wanted:
        if each.check:
            each.check(fit, arguments)
    if arguments.against:
        _compared(
            {arguments.run: fit} | {path: saved.load(path).fit for path in arguments.against}, arguments
        )
    for each in wanted:
        each.compute(fit, arguments)


def export(arguments: Namespace) -> None:
    from reglogit.storage import saved

    with contextlib.suppress(OSError):
        if arguments.out and os.path.samefile(arguments.out, arguments.run):
            raise InputError("--out names the saved run, which it would replace. Choose another path.")
    fit = _load(arguments).fit
    if arguments.what == "report":
        _refit_for_report(fit, arguments)
    elif arguments.against:
        raise InputError("--against adds a comparison to the report. Export that, or use reglogit compare.")
    content = EXPORTS[arguments.what].write(fit, arguments)
    if arguments.out is not None:
        saved.save_export(content, arguments.out)
    elif isinstance(content, bytes):
        if sys.stdout.isatty():
            raise InputError(f"This export is not text. Name a file, as in --out report.{arguments.what}.")
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content)


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "fit": fit_file,
    "continue": go_on,
    "show": show,
    "predict": predict,
    "compare": compare,
    "export": export,
}


# Saved runs are imported on demand, since a plain fit needs none of that code.
def _load(arguments: Namespace) -> ConvergingSimulation:
    from reglogit.storage import saved

    return saved.load(arguments.run, checked_threads(getattr(arguments, "threads", None)))


def _check_writable(path: str) -> None:
    from reglogit.storage import saved

    saved.check_writable(path)


def _read(arguments: Namespace, encoding: Encoding | None = None) -> pd.DataFrame:
    options = ReadOptions(
        **{name: value for name in (*READING, "transpose") if (value := getattr(arguments, name)) is not None}
    )
    source = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if arguments.file == "-" else arguments.file
    if encoding:
        table = read_new_table(source, encoding.record, encoding.levels, options=options)
    else:
        table = read_table(source, options=options)
    if not getattr(arguments, "quiet", False):
        display.tell(f"Read {table.name} as {table.how}")
    return table.frame


def _check_stage(stage: float | None, kappas: Sequence[float], settings: Settings) -> None:
    if stage not in (None, *kappas) and settings.tolerance is None:
        raise InputError(f"--stage {stage:g} is not in the schedule. Choose one of --kappa's values.")


def _sample(simulation: ConvergingSimulation, arguments: Namespace, out: str | None) -> None:
    """Whatever ends the sampling, the draws so far are saved and printed before the error is raised."""
    fit, asked = simulation.fit, asked_for(simulation.fit, arguments)
    _check_stage(arguments.stage, fit.kappas, fit.settings)
    simulation.exact_traces = out is not None or bool(asked)
    stopped: BaseException | None = None
    try:
        progress.sample(simulation, arguments.quiet)
    except (KeyboardInterrupt, SamplerError) as error:
        stopped, asked, arguments.stage = error, [], None
    if out is not None:
        from reglogit.storage import saved

        try:
            saved.save(simulation, out)
        except InputError as error:
            stopped = error
        else:
            how = f" To go on: reglogit continue {out}" if isinstance(stopped, KeyboardInterrupt) else ""
            display.tell(f"Saved the run as {out}.{how}")
    _report(fit, arguments, asked)
    if stopped:
        raise stopped


def _report(fit: Fit, arguments: Namespace, asked: Sequence[Analysis]) -> None:
    quiet, stage = getattr(arguments, "quiet", False), summary.main_stage(fit)
    if arguments.stage is not None:
        stage = summary.choose_stage(fit, arguments.stage)
    with progress.waiting("Checking the draws", quiet):
        warnings: list[Finding] = [*all_warnings(fit, beside=None if arguments.json else stage)]
    if not fit.finished:
        left = fit.sweeps_total - fit.sweeps_done
        text = f"The run is not finished: it has {counted(left, 'sweep')} to go."
        warnings.append(note("run-unfinished", text, sweeps=left))
    sections: dict[str, Section] = {}
    interrupted = None
    for analysis in asked:
        try:
            with progress.waiting(f"Computing “{analysis.key}”", quiet or analysis.refits):
                sections[analysis.key] = analysis.compute(fit, arguments)
        except InputError as error:  # That is no reason to withhold the rest.
            warnings.append(note("analysis-unavailable", str(error), analysis=analysis.key))
        except KeyboardInterrupt as error:  # nor is this
            interrupted = error
            break
        else:
            warnings += sections[analysis.key].warnings
    try:
        if arguments.json:
            print(json.dumps(record(fit, warnings, sections, arguments.interval), indent=1, allow_nan=False))
        else:
            display.results(fit, stage, sections.values(), arguments.interval, arguments.all)
        sys.stdout.flush()
    finally:  # last, to be seen below a long table, and also when the output is cut off
        display.warn(warnings)
    if interrupted:
        raise interrupted
