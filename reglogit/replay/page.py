"""A recording, or another of our pages, as HTML. Every text reaches it through `tag`, and so stays text."""

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reglogit import __version__
from reglogit.replay.scripts import FOLDER, bundle, style
from reglogit.wording import counted

_OFFLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "worker-src blob:"
)


@dataclass(frozen=True)
class Recording:
    player: str  # the script in js/ that plays it: "run", "race" or "slides"
    data: Any  # JSON for that script
    about: str
    explanation: str
    warnings: Sequence[str] = ()

    def html(self, title: str, above: str = "", plotly: str | None = None) -> str:
        """`above` is HTML to put under the title. With `plotly`, that script's address, it is not alone."""
        warnings = "".join(tag("li", text) for text in self.warnings)
        count = f"{counted(len(self.warnings), 'note')} below"
        pointer = tag("strong", count, class_="pointer") if warnings else ""
        body = [
            f'<div class="screen {self.player}">{header(title, pointer)}',
            above or tag("p", self.about),
            '<div id="player"></div></div>',
            f'<ul class="warnings">{warnings}</ul>' if warnings else "",
            tag("p", self.about, class_="small") if above else "",
            tag("p", self.explanation, class_="small"),
            json_script("recording", self.data),
            _plotly(plotly) if self.player == "slides" else "",
        ]
        return document(title, "\n".join(body), FOLDER / f"{self.player}.js", alone=plotly is None)


def header(title: str, beside: str = "") -> str:
    return f'<header>{tag("h1", title)}{beside}<button id="theme">Light or dark</button></header>'


def document(title: str, body: str, script: Path, css: Path | None = None, alone: bool = False) -> str:
    """Return a page that runs `script`, with any `css` after the usual. A page `alone` can fetch nothing."""
    styles = style("player", "race", "page") + (css.read_text(encoding="utf-8") if css else "")
    footer = f"This page was made with reglogit {__version__}."
    return "\n".join(
        [
            '<!doctype html><html lang="en-GB"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_OFFLINE}">' if alone else "",
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'{tag("title", title)}<link rel="icon" href="data:,"><style>{styles}</style>',
            f"<main>{body}{tag('p', footer, class_='small')}</main>",
            f'<script type="module">{bundle(script)}</script></html>\n',
        ]
    )


def json_script(name: str, data: Any) -> str:
    """Return an element that holds JSON for a script to read. No text within it can end the element."""
    text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def tag(name: str, text: object, **attributes: str) -> str:
    """An attribute is written with _ for -, and may end in _."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(value)}"' for key, value in attributes.items()
    )
    return f"<{name}{written}>{html.escape(str(text))}</{name}>"


def _plotly(address: str | None) -> str:
    from plotly.offline import get_plotlyjs

    return tag("script", "", src=address) if address else f"<script>{get_plotlyjs()}</script>"
