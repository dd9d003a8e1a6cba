"""A recording made of whole figures, one set for each moment: races, annealing checks and lessons."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reglogit.draws.earlier import first_part
from reglogit.draws.view import FitView
from reglogit.plots.theme import Figure
from reglogit.replay.figures import content
from reglogit.replay.page import Recording

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_SLIDES = 32
_NUMBERS = 30_000_000  # about as many draws as are read to make them all


@dataclass(frozen=True)
class Slide:
    label: str
    text: str
    figures: dict[str, Figure]


def slideshow(
    slides: Iterable[Slide], across: int, about: str, explanation: str, warnings: Sequence[str] = ()
) -> Recording:
    """`across` figures stand side by side. A trace or layout that recurs is stored once."""
    parts: dict[str, int] = {}

    def stored(part: Any) -> int:
        return parts.setdefault(json.dumps(part), len(parts))

    def in_parts(figure: dict[str, Any]) -> dict[str, Any]:
        return {"data": [stored(trace) for trace in figure.pop("data")], "rest": stored(figure)}

    listed = [
        {
            "label": slide.label,
            "text": slide.text,
            "figures": {key: in_parts(content(figure, key)) for key, figure in slide.figures.items()},
        }
        for slide in slides
    ]
    data = {"slides": listed, "parts": list(map(json.loads, parts)), "across": across}
    return Recording("slides", data, about, explanation, warnings)


def moments(fits: "list[Fit]") -> Iterator[tuple[int, float]]:
    """Yield each stage's position, with rising shares of its kept draws up to 1. A large run gets fewer."""
    stages = min(len(fit.stages) for fit in fits)
    numbers = sum(fit.sweeps_done * fit.model.chains * fit.model.size for fit in fits)
    steps = max(min(_SLIDES // stages, _NUMBERS // max(numbers, 1)), 1)
    return ((position, step / steps) for position in range(stages) for step in range(1, steps + 1))


def part_way(fit: "Fit", position: int, share: float) -> "Fit":
    """View the fit as it was with that share of this stage's kept draws."""
    stage = fit.stages[position]
    if share < 1 and stage.kept:
        stage = first_part(stage, stage.burn_in + round(share * stage.kept))
    return FitView(FitView.of(fit).origin, [*fit.stages[:position], stage], fit.kappas)
