"""The settings of a run, for the sidebar of any page that samples."""

from typing import Any

import streamlit as st

from reglogit.plots.prior import prior_shape
from reglogit.settings import FIELDS, PRIORS, PRIORS_WITH_A_MODE, SAMPLERS, Settings
from reglogit.ui.shell import presets
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.fields import NAMES, bound, change, refusal, setting, why_not
from reglogit.ui.widgets.text import literal

_NU_NAMES = {"fixed": "Fixed", "sample": "Sampled", "sample-squared": "Sampled as ν²", "plug-in": "Plug-in"}


def settings_sidebar(tab: Workspace) -> None:
    with st.sidebar:
        _preset(tab)
        settings = tab.settings
        no_mode = settings.prior not in PRIORS_WITH_A_MODE
        setting("kappa", disabled=no_mode or settings.sampler == "drum")
        if no_mode:
            st.caption("This prior has no useful mode to anneal towards, so it runs at κ = 1 alone.")
        elif settings.sampler == "drum":
            st.caption("dRUM is a baseline for κ = 1 alone.")
        _nu(settings)
        _alpha(settings)
        _sampler(settings)
        with st.expander("Length of the run"):
            _length(settings)
        with st.expander("Prior and scaling"):
            _prior(settings)
        with st.expander("More on the sampler"):
            _sampler_details(settings)
        earlier_runs(tab)


def earlier_runs(tab: Workspace) -> None:
    if not tab.earlier:
        return
    with st.expander("Earlier runs"):
        for run in tab.earlier:
            st.button(
                literal(f"{run.label} ({run.worker.sweeps_done:,} sweeps)"),
                key=f"restore-{run.number}",
                icon=":material/history:",
                type="tertiary",
                wrap=True,
                on_click=tab.restore,
                args=(run,),
            )


def _preset(tab: Workspace) -> None:
    def chosen(name: str | None) -> None:
        if preset := presets.PRESETS.get(name or ""):
            tab.use(preset.source, preset.settings.replace(seed=tab.settings.seed))

    bound(
        st.selectbox,
        "preset",
        presets.matching(tab.source, tab.settings),
        chosen,
        label="Preset",
        options=list(presets.PRESETS),
        format_func=lambda name: presets.PRESETS[name].title,
        placeholder="Your own settings",
        help="Data with settings that are worth watching. Your own data go in on the Data page.",
        filter_mode=None,
    )


def _nu(settings: Settings) -> None:
    fixed, flat = not isinstance(settings.nu, str), settings.prior == "flat"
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
            label=FIELDS["nu"].metadata["label"],
            options=list(_NU_NAMES),
            format_func=_NU_NAMES.__getitem__,
            help=FIELDS["nu"].metadata["help"],
            filter_mode=None,
            disabled=flat,
        )
        if fixed:
            setting(
                "nu", label="Value of ν", label_visibility="collapsed", width=72, disabled=flat, quiet=True
            )
    refusal("nu-handling")
    refusal("nu")
    if flat:
        st.caption("A flat prior has no penalty, so ν and α play no part.")


def _alpha(settings: Settings) -> None:
    bridge = settings.prior == "bridge"
    limits = {"min_value": min(0.1, settings.alpha), "max_value": 2.0, "step": 0.05}
    setting("alpha", widget=st.slider, format="%.2g", disabled=not bridge, **limits)  # type: ignore[arg-type]
    if bridge:
        chart(prior_shape(settings.alpha), "prior-shape")
    elif settings.prior != "flat":
        st.caption("α belongs to the bridge prior.")


def _sampler(settings: Settings) -> None:
    """A sampler that does not suit the other settings is not offered, and the help says why."""
    reasons = {name: why_not(settings, sampler=name) for name in SAMPLERS}
    offered = [name for name, reason in reasons.items() if not reason]
    help_text = "\n\n".join([FIELDS["sampler"].metadata["help"], *filter(None, reasons.values())])
    setting("sampler", offered, help=help_text, filter_mode=None)
    if settings.sampler not in ("auto", "drum"):
        setting("representation", widget=st.radio, horizontal=True)


def _length(settings: Settings) -> None:
    for name in ("draws", "burn_in", "chains"):
        setting(name)
    reason = why_not(settings, tolerance=1)
    setting("tolerance", placeholder="Off", disabled=bool(reason))
    if reason:
        st.caption("A rising κ needs the bridge or flat prior, and a sampler other than dRUM.")
    if settings.tolerance is not None:
        setting("growth")
        setting("max_kappa")


def _prior(settings: Settings) -> None:
    setting("prior", PRIORS, also=_leave_behind, filter_mode=None)
    own = {"horseshoe": "slab", "normal-gamma": "gamma_shape", "spike-slab": "inclusion"}
    if settings.prior in own:
        setting(own[settings.prior], placeholder="None")
    if settings.samples_nu:
        setting("nu_shape")
        setting("nu_scale")
    setting("scaling", filter_mode=None)
    setting("sigma", placeholder="age=2, dose=inf", disabled=settings.prior == "flat")
    setting("intercept_sd", placeholder="Flat")
    setting("intercept", disabled=settings.family == "ordinal")
    if settings.family == "ordinal":
        st.caption("An ordinal model's cut points are its intercepts.")
    setting("power_prior", disabled=settings.prior not in PRIORS_WITH_A_MODE)


def _leave_behind(prior: str) -> dict[str, Any]:
    """What belonged to the previous prior goes back to its default."""
    annealing = {} if prior in PRIORS_WITH_A_MODE else {"kappa": None, "tolerance": None}
    return {"alpha": None, "slab": None, **annealing}


def _sampler_details(settings: Settings) -> None:
    setting("thinning", placeholder="Its multiplicity", disabled=settings.sampler != "mh")
    setting("slice_cap", disabled=settings.sampler != "slice")
    setting("start_lambda", placeholder="Automatic", disabled=settings.sampler not in ("mh", "slice"))
    if settings.sampler not in ("mh", "slice"):
        st.caption(f"These three belong to the MH and slice steps, not to {NAMES[settings.sampler]}.")
    setting("start", placeholder="Automatic")
    setting("start_nu", placeholder="Automatic", disabled=not settings.samples_nu)
    setting("flatten")
    setting("keep_latents")
