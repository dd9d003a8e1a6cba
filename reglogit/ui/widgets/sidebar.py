"""The settings of a run, for the sidebar of any page that samples."""

from typing import TYPE_CHECKING, Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.settings import FIELDS, PRIOR_KINDS, Settings, leave_prior
from reglogit.settings.kinds import SAMPLER_KINDS
from reglogit.ui.shell import presets
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.chart_prior import prior_picture
from reglogit.ui.widgets.fields import bound, change, refusal, setting, why_not
from reglogit.ui.widgets.headline import stage_lengths
from reglogit.ui.widgets.unlike import unlike

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

_SYMBOLS = {"kappa": "κ", "nu": "ν", "alpha": "α"}
_NU_NAMES = {"fixed": "Fixed", "sample": "Sampled", "sample-squared": "Sampled as ν²", "plug-in": "Plug-in"}


def settings_sidebar(tab: Workspace) -> None:
    """Show the settings. From then on, a change on this page reruns a run that was going."""
    tab.exploring = True
    if tab.presenting:
        _main_settings(tab)
        return
    with st.sidebar:
        _preset(tab)
        settings = tab.settings
        _explained(settings, "kappa")
        if lengths := stage_lengths(tab.run):
            st.caption(lengths)
        _nu(settings)
        _alpha(settings)
        _sampler(settings)
        with st.expander("More settings"):
            length, prior, sampler = st.tabs(["Length, seed", "Prior", "Sampler"])
            with length:
                _length(settings)
            with prior:
                _prior(settings)
                _implied(tab)
            with sampler:
                _sampler_details(settings)
        earlier_runs(tab)


def presenter_strip(*names: str) -> "DeltaGenerator":
    """Return the row at the foot of the screen that holds a presenter's settings, in place of the sidebar.

    The reasons for refusing the settings of these names go above it.
    """
    with st.container(key="presenter"):
        for name in names:
            refusal(name)
        return st.container(horizontal=True, vertical_alignment="center")


def _main_settings(tab: Workspace) -> None:
    settings = tab.settings
    symbols = {name: symbol for name, symbol in _SYMBOLS.items() if settings.applies(name)}
    with presenter_strip(*symbols, "sampler", "representation"):
        _preset(tab, label_visibility="collapsed")
        for name, symbol in symbols.items():
            setting(name, label=symbol, help=None, quiet=True)
        _sampler(settings, label_visibility="collapsed", quiet=True)


def earlier_runs(tab: Workspace) -> None:
    if not tab.earlier:
        return
    with st.expander("Earlier runs"):
        for run in tab.earlier:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
                st.button(
                    literal(f"{run.label}{unlike(run, tab.runs)} ({run.worker.sweeps_done:,} sweeps)"),
                    key=f"restore-{run.number}",
                    type="tertiary",
                    wrap=True,
                    width="stretch",
                    on_click=tab.restore,
                    args=(run,),
                )
                label, action = ("Unpin", tab.unpin) if run in tab.pinned else ("Pin", tab.pin)
                if run.has_draws:
                    st.button(label, key=f"earlier-{label}-{run.number}", on_click=action, args=(run,))


def _explained(settings: Settings, name: str, **extra: Any) -> None:
    setting(name, **extra)
    if reason := settings.why_unused(name):
        st.caption(reason)


def _where_it_applies(settings: Settings, *names: str, **extra: Any) -> None:
    for name in filter(settings.applies, names):
        setting(name, **extra)


def _preset(tab: Workspace, **extra: Any) -> None:
    def chosen(name: str | None) -> None:
        if preset := presets.PRESETS.get(name or ""):
            tab.use(preset.source, preset.settings.replace(seed=tab.settings.seed))

    bound(
        st.selectbox,
        "preset",
        presets.matching(tab.source, tab.settings),
        chosen,
        label="Data and preset",
        options=list(presets.PRESETS),
        format_func=lambda name: presets.PRESETS[name].title,
        placeholder=tab.source.name,
        filter_mode=None,
        **extra,
    )


def _nu(settings: Settings) -> None:
    fixed, unused = not isinstance(settings.nu, str), settings.why_unused("nu")
    if fixed:
        st.session_state["last-fixed-nu"] = settings.nu

    def chosen(handling: str) -> None:
        number = st.session_state.get("last-fixed-nu", 1)
        change("nu-handling", {"nu": number if handling == "fixed" else handling})

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        bound(
            st.selectbox,
            "nu-handling",
            "fixed" if fixed else settings.nu,
            chosen,
            label=FIELDS["nu"].label,
            options=[name for name in _NU_NAMES if name == "fixed" or not why_not(settings, nu=name)],
            format_func=_NU_NAMES.__getitem__,
            help=FIELDS["nu"].help,
            filter_mode=None,
            disabled=bool(unused),
        )
        if fixed:
            setting("nu", label="Value of ν", label_visibility="collapsed", width=72, quiet=True)
    refusal("nu-handling")
    refusal("nu")
    if unused:
        st.caption(unused)


def _alpha(settings: Settings) -> None:
    limits = {"min_value": min(0.1, settings.alpha), "max_value": 2.0, "step": 0.05}
    setting("alpha", widget=st.slider, format="%.2g", **limits)  # type: ignore[arg-type]
    if settings.applies("alpha"):
        prior_picture(settings.alpha)
    elif settings.applies("nu"):  # or else the caption under ν has said it
        st.caption(settings.why_unused("alpha"))


def _sampler(settings: Settings, **extra: Any) -> None:
    """Offer the samplers that suit the other settings, each at one click."""
    offered = {name: kind for name, kind in SAMPLER_KINDS.items() if not why_not(settings, sampler=name)}
    help_text = "\n".join(f"- **{kind.short}**: {kind.about}" for kind in offered.values())
    extra |= {"widget": st.segmented_control, "required": True}
    setting("sampler", list(offered), format_func=lambda name: offered[name].short, help=help_text, **extra)
    help_text = settings.why_unused("representation") or FIELDS["representation"].help
    setting("representation", help=help_text, **extra)


def _length(settings: Settings) -> None:
    for name in ("draws", "burn_in", "chains", "seed"):
        setting(name)
    setting("until_converged")
    _where_it_applies(settings, "max_draws")
    _explained(settings, "tolerance", placeholder="Off")
    _where_it_applies(settings, "growth", "max_kappa")


def _prior(settings: Settings) -> None:
    setting("prior", also=_leave_behind, filter_mode=None)
    for name in settings.prior_kind.own:
        if name != "alpha":  # it has its slider above
            setting(name, placeholder="None")
    _where_it_applies(settings, "slab", placeholder="None")
    _where_it_applies(settings, "prior_on", filter_mode=None)
    _where_it_applies(settings, "adapt_prior", "nu_shape", "nu_scale", "group_scale")
    setting("scaling", filter_mode=None)
    _where_it_applies(settings, "indicator_sd", placeholder="Their own sd")
    setting("sigma", placeholder="age=2, dose=inf")
    setting("informative", placeholder="smoke=odds(2, 1.4, 2.9)")
    setting("intercept_sd", placeholder="Flat")
    _explained(settings, "intercept")
    setting("power_prior")


def _implied(tab: Workspace) -> None:
    tip = "The probabilities and odds ratios that this prior expects, before any data."
    if tab.problem or not st.toggle(
        "Show what the prior implies", key="implied", help=tip, persist_state="session"
    ):
        return
    from reglogit.plots.implied import prior_implies
    from reglogit.results.implied import implied

    try:
        found = implied(tab.design, tab.settings)
    except InputError as error:
        st.caption(literal(error))
    else:
        chart(prior_implies(found), "implied-chart")
        st.caption(literal(found.sentence))


def _leave_behind(prior: str) -> dict[str, Any]:
    """What belonged to the previous prior goes back to its default."""
    return leave_prior() | ({} if PRIOR_KINDS[prior].has_mode else {"kappa": None, "tolerance": None})


def _sampler_details(settings: Settings) -> None:
    _where_it_applies(settings, "thinning", placeholder="Its multiplicity")
    _where_it_applies(settings, "slice_cap")
    _where_it_applies(settings, "start", "start_nu", "start_lambda", placeholder="Automatic")
    setting("flatten")
    setting("keep_latents")
