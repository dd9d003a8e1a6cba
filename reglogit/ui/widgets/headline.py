"""The sentence at the top of a page that samples."""

from reglogit.ui.shell import presets
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace


def headline(tab: Workspace) -> str:
    """One sentence, in Markdown, on what is about to be seen."""
    if name := presets.matching(tab.source, tab.settings):
        return presets.PRESETS[name].sentence
    settings, design = tab.settings, tab.design
    outcome = design.classes[1] if settings.family == "binary" else f"one of {len(design.classes)} classes"
    predictors = f"{len(design.names):,} predictor{'s' * (len(design.names) > 1)}"
    return (
        f"**{literal(tab.source.name)}**: the chance of *{literal(outcome)}* from {predictors}, under the "
        f"{settings.prior_label('bridge')} prior"
        + (", closing in on the mode as κ rises." if settings.anneals else ".")
    )
