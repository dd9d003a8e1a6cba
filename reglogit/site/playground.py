"""The playground: one page that samples in the browser, with the Sample page's controls and link keys."""

from pathlib import Path
from typing import Any

from reglogit.data.samples import SAMPLES
from reglogit.parsing import as_text
from reglogit.plots.theme import KAPPA_COLOURS
from reglogit.replay.page import document, header, json_script, tag
from reglogit.replay.scripts import bundle
from reglogit.settings import FIELDS
from reglogit.ui.shell import links
from reglogit.ui.shell.presets import DEFAULT, PRESETS, Preset
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source

FOLDER = Path(__file__).with_name("js") / "playground"
FILE = "playground.html"


def sources() -> dict[str, Source]:
    """Return the data that the page holds: the binary and binomial samples that have no groups."""
    samples = {name: sample_source(name) for name in ("pima", "spambase", "menarche")}
    return samples | {"binomial": synthetic_source("binomial")}


def can_run(preset: Preset) -> bool:
    """Say whether the playground has this preset's data and prior."""
    has_data = any(preset.source.link == source.link for source in sources().values())
    return has_data and preset.settings.prior_kind.has_mode


def catalogue() -> dict[str, Any]:
    """Return what the page needs to know of the app. `Catalogue` in js/playground/link.js describes it."""
    defaults = {name: as_text(field.default) for name, field in FIELDS.items()}
    return {
        "samples": {name: _sample(name, source) for name, source in sources().items()},
        "presets": {
            name: links.write(each.source, each.settings, "normal") for name, each in PRESETS.items()
        },
        "opening": DEFAULT,
        "defaults": dict.fromkeys(links.KEYS, "") | defaults | {"pace": "normal", "recommended": "false"},
        "colours": list(KAPPA_COLOURS.items()),
    }


def playground_page() -> str:
    """Return the page, which needs no other file and can reach no network."""
    body = [
        header("Playground", tag("a", "Home", href="index.html")),
        (FOLDER / "page.html").read_text(encoding="utf-8"),
        json_script("catalogue", catalogue() | {"worker": bundle(FOLDER / "worker.js")}),
    ]
    return document(
        "reglogit playground", "\n".join(body), FOLDER / "page.js", FOLDER / "page.css", alone=True
    )


def _sample(name: str, source: Source) -> dict[str, Any]:
    assert source.frame is not None
    roles = {key: as_text(value) for key, value in source.roles.items()}
    return {
        "title": source.name,
        "credit": f"Data: {SAMPLES[name].credit}." if name in SAMPLES else "",
        "csv": source.frame.to_csv(index=False),
        "keys": roles | {key: text for key, text in source.link.items() if key != "data"},
    }
