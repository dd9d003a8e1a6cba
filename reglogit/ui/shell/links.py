"""The URL names a data set that the server can make, and each setting that differs from its default."""

import difflib
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from reglogit import limits
from reglogit.data.samples import SAMPLES
from reglogit.data.synthetic import RECIPES
from reglogit.errors import InputError
from reglogit.parsing import Converter, as_text, one_of, switch, whole
from reglogit.settings import FIELDS, Settings, convert
from reglogit.ui.jobs.worker import PACES
from reglogit.ui.shell.presets import DEFAULT, PRESETS
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source

# One link may be opened by a whole class at once, so it may ask for less than a person at the keyboard.
VALUE_LENGTH = 2000
CELLS = 2_000_000
STORED_NUMBERS = limits.STORED_NUMBERS // 20

_OTHER_KEYS: dict[str, Converter] = {
    "preset": one_of(*PRESETS),
    "data": one_of(*SAMPLES, *RECIPES),
    "data_rows": whole(2, 100_000),
    "data_predictors": whole(1, 10_000),
    "data_trials": whole(1, 1_000_000),
    "data_seed": whole(0, 2**53 - 1),
    "pace": one_of(*PACES),
    "present": switch,
    "recommended": switch,
    "stage_sweeps": lambda text: tuple(map(whole(0, 10**8), text.split(","))),
    "change": whole(0, 10**6),
}
KEYS = (*_OTHER_KEYS, *FIELDS)  # pages may use any other key


@dataclass(frozen=True)
class Link:
    source: Source
    settings: Settings
    pace: str
    complaints: list[str]
    presenting: bool = False
    stage_sweeps: tuple[int, ...] = ()  # if the stages were cut short or lengthened
    change: int = 0  # counts the changes to a user's own data and their settings, which no link describes


def write(
    source: Source,
    settings: Settings,
    pace: str,
    presenting: bool = False,
    stage_sweeps: tuple[int, ...] = (),
) -> dict[str, str]:
    mode = {"present": "1"} if presenting else {}
    if not source.link:
        return mode
    base = source.settings
    differing = [name for name in FIELDS if getattr(settings, name) != getattr(base, name) or name == "seed"]
    values = {name: as_text(getattr(settings, name)) for name in differing}
    if stage_sweeps:
        values["stage_sweeps"] = ",".join(map(str, stage_sweeps))
    return source.link | values | ({} if pace == "normal" else {"pace": pace}) | mode


def mirror(values: Mapping[str, str]) -> None:
    """Show these values in the address bar, beside any that the page has put there."""
    shown = st.query_params.to_dict()
    wanted = {**values, **{key: value for key, value in shown.items() if key not in KEYS}}
    if wanted != shown:
        st.query_params.from_dict(wanted)


def went_back() -> bool:
    """Tell whether the browser's Back or Forward caused this run of the page.

    A changed query does not show it, since a click can arrive with the address as it was a moment ago.
    Streamlit has no public way to ask. If its private one changes, Back only moves between pages.
    """
    try:
        from streamlit.runtime.scriptrunner import get_script_run_ctx
    except ImportError:
        return False
    return bool(getattr(get_script_run_ctx(), "is_history_navigation", False))


def read(query: Mapping[str, str]) -> Link:
    """Whatever cannot be used is left at its default, with a complaint."""
    faults: dict[str, str] = {}
    values: dict[str, Any] = {}
    for key, text in query.items():
        try:
            if key in KEYS:
                values[key] = _value(key, text)
            elif close := difflib.get_close_matches(key[:50], KEYS, n=1, cutoff=0.85):
                raise InputError(f"There is no such setting. Is it {close[0]}?")
        except InputError as error:
            faults[key] = str(error)
    source, base = _starting_point(values, faults)
    given = {key: values[key] for key in values if key in FIELDS}
    settings = _apply(source, base, dict(given), faults)
    if values.get("recommended"):
        chosen = {name: given[name] for name in given.keys() & {"prior", "alpha", "nu_scale"} - faults.keys()}
        advised = settings.replace(recommended=True, **chosen)
        rest = {name: getattr(advised, name) for name in settings.recommended() if name not in given}
        settings = _apply(source, settings, rest, faults)
    stage_sweeps = values.get("stage_sweeps", ())
    try:
        if stage_sweeps and len(stage_sweeps) != len(settings.kappa):
            raise InputError("It needs one number for each κ.")
        if stage_sweeps:
            _checked(source, settings, sum(stage_sweeps))
    except InputError as error:
        faults["stage_sweeps"], stage_sweeps = str(error), ()
    complaints = [
        f"The link's {key} was ignored, and the default is used. {why}" for key, why in faults.items()
    ]
    pace, presenting = values.get("pace", "normal"), values.get("present", False)
    return Link(source, settings, pace, complaints, presenting, stage_sweeps, values.get("change", 0))


def _value(key: str, text: str) -> Any:
    if len(text) > VALUE_LENGTH:
        raise InputError(f"It is longer than {VALUE_LENGTH:,} characters.")
    if key in FIELDS:
        return convert(key, text or None)
    try:
        return _OTHER_KEYS[key](text)
    except ValueError as need:
        raise InputError(f"{key} must be {need}, not {reprlib.repr(text)}.") from None


def _starting_point(values: dict[str, Any], faults: dict[str, str]) -> tuple[Source, Settings]:
    name = values.get("data")
    if name is None:
        preset = PRESETS[values.get("preset", DEFAULT)]
        return preset.source, preset.settings
    if name in SAMPLES:
        source = sample_source(name)
    else:
        rows, predictors = values.get("data_rows"), values.get("data_predictors")
        if (rows or RECIPES[name].rows) * (predictors or RECIPES[name].predictors) > CELLS:
            faults["data size"] = f"A link may ask for {CELLS:,} cells at most."
            rows = predictors = None
        source = synthetic_source(
            name, rows, predictors, values.get("data_trials"), values.get("data_seed", 1)
        )
    return source, source.settings


def _apply(source: Source, base: Settings, given: dict[str, Any], faults: dict[str, str]) -> Settings:
    """Apply as many of the given settings as go together."""
    try:
        return _checked(source, base.replace(**given)) if given else base
    except InputError:
        pass
    for _ in range(2):  # a setting may become possible through a later one
        for name, value in list(given.items()):
            try:
                base = _checked(source, base.replace(**{name: value}))
                del given[name]
                faults.pop(name, None)
            except InputError as error:
                faults[name] = str(error)
    return base


def _checked(source: Source, settings: Settings, sweeps: int = 0) -> Settings:
    assert source.frame is not None
    rows, columns = source.frame.shape
    if settings.interactions and rows * columns**2 / 2 > 5 * CELLS:
        raise InputError("There would be too many products of predictors for a link.")
    if settings.impute and settings.impute * rows * columns > CELLS:
        raise InputError(
            f"The imputed tables would hold more than the {CELLS:,} cells that a link may ask for."
        )
    design = source.design(settings)
    if design.x.size * design.tables > 5 * CELLS:
        raise InputError("The model would have too many columns for a link.")
    latents = design.counts.sum() if settings.flatten else design.counts.size
    effects = sum(len(grouping.levels) + 1 for grouping in design.groups)
    coefficients = (len(design.names) + effects) * (len(design.classes) - 1)
    per_sweep = coefficients + 6 + 3 * latents * settings.keep_latents
    sweeps = sweeps or len(settings.kappa) * (settings.burn_in + settings.draws)
    if settings.until_converged:
        sweeps += max(settings.max_draws - settings.draws, 0)
    most = min(STORED_NUMBERS, limits.STORED_NUMBERS)
    if settings.chains * design.tables * (sweeps * per_sweep + 10 * latents) > most:
        raise InputError(f"The run would hold more than the {most:,} numbers that a link may ask for.")
    return settings
