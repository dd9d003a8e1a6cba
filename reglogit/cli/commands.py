"""What fit, continue, show, predict and export do."""

import contextlib
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable

import pandas as pd

from reglogit import api, limits, parsing
from reglogit.cli import display, extras, progress
from reglogit.cli.parser import READING
from reglogit.cli.record import record
from reglogit.converging import ConvergingSimulation
from reglogit.data.files.reading import ReadOptions, read_table
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.draws.fit import Fit
from reglogit.errors import InputError, SamplerError
from reglogit.results import summary
from reglogit.results.verdict import all_warnings
from reglogit.settings import FIELDS, Settings, convert
from reglogit.storage import exports, saved
from reglogit.wording import counted, hint, quoted


def fit_file(arguments: Namespace) -> None:
    given = {name: value for name in FIELDS if (value := getattr(arguments, name)) is not None}
    sample = arguments.file in SAMPLES and not os.path.isfile(arguments.file)
    roles = SAMPLES[arguments.file].changes if sample else {}
    if Settings(formula=arguments.formula, response=arguments.response).response in (
        None,
        roles.get("response"),
    ):
        own_terms = arguments.predictors is not None or arguments.interactions
        given = {
            name: value for name, value in roles.items() if not (own_terms and name == "formula")
        } | given
    given = {name: value for name, value in given.items() if value != "" or name not in api.ROLES}
    Settings(**given)  # to refuse them before the file is read
    if arguments.out is not None:
        saved.check_writable(arguments.out)
        with contextlib.suppress(OSError):
            if os.path.samefile(arguments.out, arguments.file):
                raise InputError("--out names the data file, which it would replace. Choose another path.")
    frame = load_sample(arguments.file) if sample else _read(arguments)
    with progress.waiting("Getting ready", arguments.quiet), progress.told_of_compiling(arguments.quiet):
        simulation = api.start(
            frame, **given, recommended=arguments.recommended, threads=arguments.threads
        )._simulation
    _sample(simulation, arguments, arguments.out)


def go_on(arguments: Namespace) -> None:
    simulation = api.load(arguments.run, threads=arguments.threads)._simulation
    out = arguments.run if arguments.out is None else arguments.out
    saved.check_writable(out)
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
    fit = saved.load(arguments.run).fit
    _report(fit, arguments, extras.asked_for(fit, arguments))


def predict(arguments: Namespace) -> None:
    from reglogit.results import prediction, scores

    fit, frame = saved.load(arguments.run).fit, _read(arguments)
    try:
        keep = list(parsing.names(arguments.keep))
    except ValueError as need:
        raise InputError(f"--keep must be {need}.") from None
    for name in set(keep) - set(frame):
        raise InputError(f"There is no column {quoted(name)}, named in --keep. {hint(name, list(frame))}")
    found = prediction.predict(fit, frame, arguments.interval, arguments.method)
    display.warn(found.notes)
    table = pd.concat([frame[keep].convert_dtypes(), found.table], axis=1).rename_axis("row")
    sys.stdout.write(exports.as_csv(table))
    display.tell(f"The event is {quoted(found.classes[1])}. " * found.binary + found.basis)
    try:
        held_out = scores.held_out(fit, frame, found)
    except InputError as error:
        display.warn([f"The predictions were not scored. {error}"])
    else:
        if held_out:
            display.tell(
                f"Against the file's own responses: log loss {held_out.log_loss:.4f}, "
                f"accuracy {held_out.accuracy():.1%}."
            )


def export(arguments: Namespace) -> None:
    fit = saved.load(arguments.run).fit
    if arguments.what == "draws":
        text = exports.draws_csv(fit)
    elif arguments.what == "script":
        text = exports.script(fit, exports.saved_code(arguments.run))
    elif arguments.what == "report":
        from reglogit.plots.report import report

        text = report(fit, os.path.basename(arguments.run), arguments.interval)
    elif arguments.what == "replay":
        from reglogit.replay.files import run_replay

        text = run_replay(fit, os.path.basename(arguments.run))
    elif arguments.what == "methods":
        from reglogit.results.methods import methods, references

        paragraph = methods(fit)
        text = "\n\n".join([paragraph, *references(paragraph)]) + "\n"
    else:
        table = summary.summary(fit, summary.choose_stage(fit, arguments.stage), arguments.interval)
        text = exports.table_csv(table) if arguments.what == "table" else exports.table_latex(table)
        display.warn(all_warnings(fit))
    sys.stdout.write(text)


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "fit": fit_file,
    "continue": go_on,
    "show": show,
    "predict": predict,
    "export": export,
}


def _read(arguments: Namespace) -> pd.DataFrame:
    options = ReadOptions(
        **{name: value for name in (*READING, "transpose") if (value := getattr(arguments, name)) is not None}
    )
    source = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if arguments.file == "-" else arguments.file
    table = read_table(source, options=options)
    if not getattr(arguments, "quiet", False):
        display.tell(f"Read {table.name} as {table.how}")
    return table.frame


def _sample(simulation: ConvergingSimulation, arguments: Namespace, out: str | None) -> None:
    """Whatever ends the sampling, the draws so far are saved and printed before the error is raised."""
    fit, asked = simulation.fit, extras.asked_for(simulation.fit, arguments)
    if arguments.stage not in (None, *fit.kappas) and fit.settings.tolerance is None:
        raise InputError(
            f"--stage {arguments.stage:g} is not in the schedule. Choose one of --kappa's values."
        )
    simulation.exact_traces = out is not None or bool(asked)
    stopped: BaseException | None = None
    try:
        progress.sample(simulation, arguments.quiet)
    except (KeyboardInterrupt, SamplerError) as error:
        stopped, asked, arguments.stage = error, {}, None
    if out is not None:
        try:
            saved.save(simulation, out)
        except InputError as error:
            stopped = error
        else:
            resume = isinstance(stopped, KeyboardInterrupt)
            display.tell(f"Saved the run as {out}." + f" To go on: reglogit continue {out}" * resume)
    _report(fit, arguments, asked)
    if stopped:
        raise stopped


def _report(fit: Fit, arguments: Namespace, asked: dict[str, extras.Work]) -> None:
    quiet, stage = getattr(arguments, "quiet", False), summary.main_stage(fit)
    if arguments.stage is not None:
        stage = summary.choose_stage(fit, arguments.stage)
    with progress.waiting("Checking the draws", quiet):
        warnings: list[str] = [*all_warnings(fit, beside=None if arguments.json else stage)]
    if not fit.finished:
        left = counted(fit.sweeps_total - fit.sweeps_done, "sweep")
        warnings.append(f"The run is not finished: it has {left} to go.")
    added: dict[str, extras.Extra] = {}
    for name, work in asked.items():
        try:
            with progress.waiting(f"Working out “{name}”", quiet):
                added[name] = work(fit, arguments)
        except InputError as error:  # no reason to withhold the rest
            warnings.append(str(error))
        else:
            warnings += added[name].warnings
    try:
        if arguments.json:
            print(json.dumps(record(fit, warnings, added, arguments.interval), indent=1, allow_nan=False))
        else:
            display.results(fit, stage, added.values(), arguments.interval, arguments.all)
        sys.stdout.flush()
    finally:  # last, to be seen below a long table, and also when the output is cut off
        display.warn(warnings)
