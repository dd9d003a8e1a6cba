"""What `reglogit site` records: the app's own presets, races, annealing examples and exercises."""

import dataclasses
import functools
from collections.abc import Iterable

from reglogit.draws.fit import Fit
from reglogit.experiments.lessons.course import EXERCISES
from reglogit.experiments.races.race import Race
from reglogit.replay.annealing import annealing_recording
from reglogit.replay.files import run_recording
from reglogit.replay.lessons import lesson_recording
from reglogit.replay.page import Recording
from reglogit.replay.race import race_recording
from reglogit.replay.site import Changes, Exhibit
from reglogit.sampler.simulation import Simulation
from reglogit.settings import SAMPLER_KINDS, Settings
from reglogit.ui.annealing.examples import EXAMPLES
from reglogit.ui.compare.setup import LINEUPS
from reglogit.ui.learn.knobs import KNOBS
from reglogit.ui.shell.presets import DEFAULT, PRESETS, Preset
from reglogit.ui.shell.sources import Source

_PIMA = PRESETS[DEFAULT]


def _samplers(*names: str) -> dict[str, Changes]:
    return {SAMPLER_KINDS[name].short: {"sampler": name} for name in names}


def _schedules(*schedules: tuple[float, ...]) -> dict[str, Changes]:
    return {", ".join(f"{kappa:,g}" for kappa in schedule): {"kappa": schedule} for schedule in schedules}


def _values(knob: str, values: Iterable[float]) -> dict[str, Changes]:
    return {f"{value:g}": {knob: value} for value in values}


_PRESET_CHOICES = {
    "pima": {"κ": _schedules((1, 5, 10, 20), (1,)), "Sampler": _samplers("mh", "exact", "auto")},
    "pima-slice": {"κ": _schedules((1, 2, 5), (1,)), "Sampler": _samplers("slice", "mh")},
    "pima-auto": {"κ": _schedules((1, 10, 100, 1000), (1,))},
    "menarche": {"κ": _schedules((1, 5, 20), (1, 100)), "Sampler": _samplers("auto", "exact")},
    "binomial": {"κ": _schedules((1, 5, 20), (1,))},
}
_RACES = {"slice": _schedules((1, 2, 5, 10), (1,)), "cdf": _schedules((1, 2, 5))}
_ANNEALING_CHOICES = {
    "paper": {"Sampler": _samplers("mh", "auto")},
    "stuck": {"Sampler": _samplers("mh", "auto")},
}
# A recording has no sliders, so each exercise offers the stops that it asks for.
_EXERCISE_CHOICES = {
    1: {"λ step": _samplers("mh", "slice", "exact")},
    2: {"κ": _values("kappa", (1.0, 10.0, 100.0))},
    3: {"ν": _values("nu", (1.0, 0.2, 0.1)), "α": _values("alpha", (1.0, 2.0))},
    4: {"κ": _values("lambda_kappa", (1.0, 5.0, 20.0))},
    5: {"λ step": _samplers("mh", "exact")},
    6: {"κ": _values("kappa", (1.0, 20.0, 100.0))},
}
_REWORDED = {  # where the app's words name its controls
    ": see the groups on the Results page": "",
    "Press Next step ten times": "Move the slider through the first ten steps",
    "move the slider": "look",
}


def sections() -> dict[str, list[Exhibit]]:
    return {
        "Watch the sampler": [_preset(name) for name in PRESETS],
        "Which sampler, and why?": [_race(name) for name in _RACES],
        "Has the annealing converged?": [_annealing(name) for name in EXAMPLES],
        "Exercises": [_exercise(number) for number in range(1, len(EXERCISES) + 1)],
    }


def _preset(name: str) -> Exhibit:
    preset = PRESETS[name]

    def record(changes: Changes) -> Recording:
        return run_recording(_fit(preset, changes))

    return Exhibit(name, preset.title, _reworded(preset.sentence), record, _PRESET_CHOICES.get(name, {}))


def _race(name: str) -> Exhibit:
    lineup = LINEUPS[name]

    def record(changes: Changes) -> Recording:
        race = Race(
            _PIMA.source.design(_PIMA.settings), _PIMA.settings, dataclasses.replace(lineup.rules, **changes)
        )
        race.finish()
        return race_recording(race)

    return Exhibit(f"race-{name}", lineup.title, lineup.sentence, record, {"κ": _RACES[name]})


def _annealing(name: str) -> Exhibit:
    example = EXAMPLES[name]

    def record(changes: Changes) -> Recording:
        return annealing_recording(_fit(example, changes))

    return Exhibit(
        f"annealing-{name}", example.title, example.sentence, record, _ANNEALING_CHOICES.get(name, {})
    )


def _exercise(number: int) -> Exhibit:
    exercise = EXERCISES[number - 1]
    task = _reworded(exercise.task)

    def record(changes: Changes) -> Recording:
        knobs = {name: knob.default for name, knob in KNOBS.items()} | exercise.knobs | changes
        return lesson_recording(_PIMA.source.design(_PIMA.settings), knobs, by_step=number == 1)

    choices = _EXERCISE_CHOICES.get(number, {})
    return Exhibit(
        f"exercise-{number}", f"{number}. {exercise.title}", task, record, choices, exercise.answer
    )


def _reworded(text: str) -> str:
    for old, new in _REWORDED.items():
        text = text.replace(old, new)
    return text


def _fit(preset: Preset, changes: Changes) -> Fit:
    return _finished(preset.source, preset.settings.replace(**changes))


@functools.cache
def _finished(source: Source, settings: Settings) -> Fit:
    simulation = Simulation(source.design(settings), settings)
    simulation.finish()
    return simulation.fit
