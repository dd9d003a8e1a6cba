"""The sentence at the top of a page that samples."""

from reglogit.model.model import sized_for
from reglogit.ui.shell import presets
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.wording import counted, joined


def headline(tab: Workspace) -> str:
    """Return one sentence, in Markdown, on what is about to be seen."""
    if name := presets.matching(tab.source, tab.settings):
        return f"{presets.PRESETS[name].sentence} {stage_lengths(tab.run)}".strip()
    settings, design = tab.settings, tab.design
    outcome = f"each of {len(design.classes)} classes"
    if settings.family_kind.has_event:
        response, event = design.encoding.response.name, design.classes[1]
        outcome = event if event == response else f"{response} = {event}"
    sources = [counted(design.predictor_count, "predictor")] if design.names else []
    sources += [counted(len(design.encoding.group_columns), "grouping")] if design.has_groups else []
    text = f"**{literal(tab.source.name)}**: the chance of *{literal(outcome)}* from "
    if design.is_matched:
        text = f"**{literal(tab.source.name)}**: the odds of *{literal(outcome)}* within matched sets, from "
    text += " and ".join(sources) or "an intercept alone"
    if design.names:
        text += f", under the {sized_for(design, settings).prior_label('bridge')} prior"
    if design.is_imputed:
        text += f", pooled over {design.tables} imputed tables"
    if settings.anneals:
        end = "" if settings.tolerance else f" to {max(settings.kappa):,.9g}"
        text += f", as κ rises{end}"
    return f"{text}. {stage_lengths(tab.run)}".strip()


def stage_lengths(run: TabRun) -> str:
    """Say how many draws each stage has, if some were cut short or lengthened."""
    draws = [f"{max(sweeps - run.settings.burn_in, 0):,}" for sweeps in run.stage_sweeps]
    if not draws:
        return ""
    return f"{'The stages have' if len(draws) > 1 else 'The run has'} {joined(draws, 8)} draws a chain."
