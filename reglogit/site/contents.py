"""What the site offers: the lessons, and the app's own presets, races and annealing examples."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

from reglogit.draws.fit import Fit
from reglogit.experiments.races.race import Race
from reglogit.experiments.races.rules import Rules
from reglogit.lessons.pages import LESSONS, Lesson
from reglogit.replay.annealing import annealing_recording
from reglogit.replay.files import run_recording
from reglogit.replay.page import Recording, tag
from reglogit.replay.race import race_recording
from reglogit.sampler.simulation import Simulation
from reglogit.settings import SAMPLER_KINDS, Settings
from reglogit.site import playground, thumbnails
from reglogit.site.recordings import Changes, RecordedExample
from reglogit.ui.annealing.examples import EXAMPLES
from reglogit.ui.compare.setup import LINEUPS
from reglogit.ui.shell.presets import DEFAULT, PRESETS, Preset
from reglogit.ui.shell.sources import Source

PIMA = PRESETS[DEFAULT]


@dataclass(frozen=True)
class Card:
    """A link on the front page, with the recording that it leads to, if it leads to one."""

    title: str
    sentence: str
    address: str
    thumbnail: Callable[[], str]  # gives HTML
    exhibit: RecordedExample | None = None


def _samplers(*names: str) -> dict[str, Changes]:
    return {SAMPLER_KINDS[name].short: {"sampler": name} for name in names}


def _schedules(*schedules: tuple[float, ...]) -> dict[str, Changes]:
    return {", ".join(f"{kappa:,g}" for kappa in schedule): {"kappa": schedule} for schedule in schedules}


_RACES = {"slice": _schedules((1, 2, 5, 10), (1,)), "cdf": _schedules((1, 2, 5))}
_ANNEALING_CHOICES = {
    "paper": {"Sampler": _samplers("mh", "auto")},
    "stuck": {"Sampler": _samplers("mh", "auto")},
}


def sections() -> dict[str, list[Card]]:
    """Return the cards under each heading. Only what a browser cannot sample is a recording."""
    live = [name for name, preset in PRESETS.items() if playground.can_run(preset)]
    return {
        "Seven lessons": [_lesson(number, lesson) for number, lesson in enumerate(LESSONS, 1)],
        "Run the sampler in the playground": [_live(name) for name in live],
        "Which sampler, and why? Recorded races": [_race(name) for name in _RACES],
        "Has the annealing converged? Recorded checks": [_annealing(name) for name in EXAMPLES],
        "Other models, recorded": [_preset(name) for name in PRESETS if name not in live],
    }


def _lesson(number: int, lesson: Lesson) -> Card:
    canvas = tag("canvas", "", data_lesson=lesson.key, aria_hidden="true")  # js/front.js draws on it
    return Card(f"{number}. {lesson.title}", lesson.sentence, lesson.file, lambda: canvas)


def _live(name: str) -> Card:
    preset = PRESETS[name]
    address = f"{playground.FILE}#preset={name}"
    return Card(preset.title, preset.sentence, address, lambda: thumbnails.boxes(_fit(preset, {})))


def _preset(name: str) -> Card:
    preset = PRESETS[name]
    exhibit = RecordedExample(
        name, preset.title, lambda changes: run_recording(_fit(preset, changes)), preset.sentence
    )
    return _recorded(exhibit, lambda: thumbnails.boxes(_fit(preset, {})))


def _race(name: str) -> Card:
    lineup, first = LINEUPS[name], next(iter(_RACES[name].values()))

    def race(changes: Changes) -> Race:
        return _finished_race(dataclasses.replace(lineup.rules, **changes))

    def record(changes: Changes) -> Recording:
        return race_recording(race(changes))

    exhibit = RecordedExample(f"race-{name}", lineup.title, record, lineup.sentence, {"κ": _RACES[name]})
    return _recorded(
        exhibit, lambda: thumbnails.race_traces([lane.simulation.fit for lane in race(first).lanes])
    )


def _annealing(name: str) -> Card:
    example = EXAMPLES[name]

    def record(changes: Changes) -> Recording:
        return annealing_recording(_fit(example, changes))

    choices = _ANNEALING_CHOICES.get(name, {})
    exhibit = RecordedExample(f"annealing-{name}", example.title, record, example.sentence, choices)
    return _recorded(exhibit, lambda: thumbnails.annealing_trace(_fit(example, {})))


def _recorded(exhibit: RecordedExample, thumbnail: Callable[[], str]) -> Card:
    return Card(exhibit.title, exhibit.sentence, exhibit.file(exhibit.variants[0]), thumbnail, exhibit)


def _fit(preset: Preset, changes: Changes) -> Fit:
    return _finished_run(preset.source, preset.settings.replace(**changes))


@functools.cache
def _finished_run(source: Source, settings: Settings) -> Fit:
    simulation = Simulation(source.design(settings), settings)
    simulation.finish()
    return simulation.fit


@functools.cache
def _finished_race(rules: Rules) -> Race:
    race = Race(PIMA.source.design(PIMA.settings), PIMA.settings, rules)
    race.finish()
    return race
