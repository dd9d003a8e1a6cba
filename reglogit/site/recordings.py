"""Recordings for the site: a page for every choice that each of them offers."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from reglogit.replay.page import Recording, tag

PLOTLY = "plotly.min.js"

Changes = dict[str, Any]


@dataclass(frozen=True)
class RecordedExample:
    """`choices` has, for each thing to choose, what each option changes. The first options open."""

    name: str  # of its files
    title: str
    record: Callable[[Changes], Recording]
    sentence: str
    choices: dict[str, dict[str, Changes]] = field(default_factory=dict)

    @property
    def variants(self) -> list[tuple[str, ...]]:
        return list(itertools.product(*self.choices.values()))

    def file(self, variant: tuple[str, ...]) -> str:
        place = self.variants.index(variant)
        return f"{self.name}{f'-{place + 1}' if place else ''}.html"

    def page(self, variant: tuple[str, ...]) -> str:
        changes: Changes = {}
        links = [tag("a", "Home", href="index.html")]
        for at, (label, options) in enumerate(self.choices.items()):
            changes |= options[variant[at]]
            others = {option: self.file((*variant[:at], option, *variant[at + 1 :])) for option in options}
            pills = (
                tag("a", option, href=file, aria_current=str(option == variant[at]).lower())
                for option, file in others.items()
            )
            links.append(f'<span class="choice">{tag("b", label)}{"".join(pills)}</span>')
        above = f"{tag('p', self.sentence)}<nav>{''.join(links)}</nav>"
        return self.record(changes).html(f"{self.title} (recording)", above, PLOTLY)
