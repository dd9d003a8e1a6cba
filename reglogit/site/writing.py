"""Writes the site's files, and its front page."""

from collections.abc import Iterator
from pathlib import Path

from reglogit.lessons.data import lesson_data
from reglogit.lessons.pages import lesson_files
from reglogit.replay.page import document, header, json_script, tag
from reglogit.site import playground
from reglogit.site.contents import PIMA, Card
from reglogit.site.recordings import PLOTLY

_FOLDER = Path(__file__).with_name("js")
_TITLE = "Bayesian logistic regression by simulation"


def write_site(folder: Path, sections: dict[str, list[Card]]) -> Iterator[Card]:
    """Yield each card once its pages are written. The front page comes last, so it never has a dead link."""
    from plotly.offline import get_plotlyjs

    def write(name: str, text: str) -> None:
        (folder / name).write_text(text, encoding="utf-8")

    pima = (PIMA.source.design(PIMA.settings), "Pima", "diabetes")
    for name, text in lesson_files(*pima).items():
        write(name, text)
    write(playground.FILE, playground.playground_page())
    write(PLOTLY, get_plotlyjs())
    body = [header(_TITLE), (_FOLDER / "front.html").read_text(encoding="utf-8")]
    for heading, cards in sections.items():
        items = []
        for card in cards:
            if exhibit := card.exhibit:
                for variant in exhibit.variants:
                    write(exhibit.file(variant), exhibit.page(variant))
            link = tag("a", card.title, href=card.address)
            items.append(f"<li>{card.thumbnail()}{link}{tag('p', card.sentence)}</li>")
            yield card
        body += [tag("h2", heading), f'<ul class="cards">{"".join(items)}</ul>']
    body.append(json_script("lesson-data", lesson_data(*pima)))
    write("index.html", document(_TITLE, "\n".join(body), _FOLDER / "front.js", _FOLDER / "front.css"))
