"""A static site of recordings: an index, and a page for every choice that each of them offers."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reglogit.replay.page import Recording, document, header, tag

_PLOTLY = "plotly.min.js"
_TITLE = "Bayesian logistic regression by simulation"
_WELCOME = (
    "These pages are recordings of real runs, so they need nothing installed. Each has Play, Pause and a "
    "slider, and some offer a few choices of κ and sampler. To try other settings or your own data, run "
    "reglogit itself."
)

Changes = dict[str, Any]


@dataclass(frozen=True)
class Exhibit:
    """`choices` has, for each thing to choose, what each option changes. The first options open."""

    name: str  # of its files
    title: str
    sentence: str
    record: Callable[[Changes], Recording]
    choices: dict[str, dict[str, Changes]] = field(default_factory=dict)
    answer: str = ""

    @property
    def variants(self) -> list[tuple[str, ...]]:
        return list(itertools.product(*self.choices.values()))

    def file(self, variant: tuple[str, ...]) -> str:
        place = self.variants.index(variant)
        return f"{self.name}{f'-{place + 1}' if place else ''}.html"

    def page(self, variant: tuple[str, ...]) -> str:
        changes: Changes = {}
        links = [tag("a", "All recordings", href="index.html")]
        for at, (label, options) in enumerate(self.choices.items()):
            changes |= options[variant[at]]
            others = {option: self.file((*variant[:at], option, *variant[at + 1 :])) for option in options}
            pills = (
                tag("a", option, href=file, aria_current=str(option == variant[at]).lower())
                for option, file in others.items()
            )
            links.append(f'<span class="choice">{tag("b", label)}{"".join(pills)}</span>')
        answer = f"<details><summary>Answer</summary>{tag('p', self.answer)}</details>" if self.answer else ""
        above = f"{tag('p', self.sentence)}<nav>{''.join(links)}</nav>{answer}"
        return self.record(changes).html(f"{self.title} (recording)", above, _PLOTLY)


def write_site(folder: Path, sections: dict[str, list[Exhibit]]) -> Iterator[Path]:
    """Yields each page once it is written. The index comes last, so that it never has a dead link."""
    from plotly.offline import get_plotlyjs

    def written(name: str, text: str) -> Path:
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    written(_PLOTLY, get_plotlyjs())
    body = [header(_TITLE), tag("p", _WELCOME)]
    for heading, exhibits in sections.items():
        cards = []
        for exhibit in exhibits:
            yield from (written(exhibit.file(variant), exhibit.page(variant)) for variant in exhibit.variants)
            link = tag("a", exhibit.title, href=exhibit.file(exhibit.variants[0]))
            cards.append(f"<li>{link}{tag('p', exhibit.sentence)}</li>")
        body += [tag("h2", heading), f'<ul class="cards">{"".join(cards)}</ul>']
    yield written("index.html", document(_TITLE, "\n".join(body)))
