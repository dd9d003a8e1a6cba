"""The Data page's controls for the predictors: which they are, their missing values, types and baselines."""

import streamlit as st

from reglogit.data.cells import label
from reglogit.data.design.guessing import Profile, default_predictors
from reglogit.data.design.merging import alike
from reglogit.data.formula import editing
from reglogit.errors import InputError
from reglogit.settings import FIELDS
from reglogit.settings.formula.roles import implied
from reglogit.ui.data.choices import MOST_FIELDS, Changes, candidates, choice, chosen_predictors, several
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, change, refusal, setting

_MOST_TAGS = 24  # with more predictors than this, it is easier to name the ones left out
_COLUMNS_WITH_CODES, _LEVELS_AS_CODES = 200, 30
_IMPUTATIONS = 20


def predictor_roles(tab: Workspace) -> None:
    if tab.source.frame is None:
        setting("scaling", filter_mode=None)
        return
    used = chosen_predictors(tab)
    _which(tab, used)
    if tab.settings.applies("focus"):
        several(
            tab,
            "focus",
            tab.settings.focus,
            used,
            lambda names: {"focus": names},
            label="Which are of main interest?",
            placeholder="Choose a treatment or an exposure",
            help="The prior pulls coefficients towards zero. Those chosen here are not shrunk, and are "
            "adjusted in full for the others, as suits an effect that you will report.",
        )
    with st.expander("Missing values", key="data-missing"):
        _missing(tab, used)
    with st.expander("Types, baselines and scaling", key="data-types"):
        _types(tab, used)
        _baselines(tab)
        setting("scaling", filter_mode=None)
        stated = "intercept" in implied(tab.settings.formula)
        setting("intercept", disabled=stated or not tab.settings.applies("intercept"))


def _which(tab: Workspace, used: list[str]) -> None:
    offered = candidates(tab)
    overrule = "Identifiers and dates are left out at first; here you can overrule that."
    if len(offered) <= _MOST_TAGS:
        several(tab, "predictors", used, offered, lambda names: _using(tab, set(names)), help=overrule)
        return
    chosen = set(used)
    several(
        tab,
        "left-out",
        [name for name in offered if name not in chosen],
        offered,
        lambda names: _using(tab, set(offered) - set(names)),
        label=f"Columns left out, of {len(offered):,}",
        help=overrule,
    )


def _using(tab: Workspace, chosen: set[str]) -> Changes:
    settings, offered, before = tab.settings, candidates(tab), set(chosen_predictors(tab))
    if formula := settings.formula:
        for name in offered:
            if name in before - chosen:
                formula = editing.without_column(formula, name)
            elif name in chosen - before:
                formula = editing.add_term(formula, editing.name(name))
        return {"formula": formula, "exclude": [name for name in settings.exclude if name not in chosen]}
    usual = default_predictors(profiles_of(tab.source), settings)
    if chosen.issubset(usual):
        return {"predictors": None, "exclude": [name for name in usual if name not in chosen]}
    return {"predictors": [name for name in offered if name in chosen], "exclude": ()}


def _missing(tab: Workspace, used: list[str]) -> None:
    settings, profiles = tab.settings, profiles_of(tab.source)
    columns = [name for name in (settings.response, *used[:_COLUMNS_WITH_CODES]) if name in profiles]
    offered = {f"{name} = {code}": (name, code) for name in columns for code in _codes(profiles[name])}
    given = {f"{name} = {code}": (name, code) for name, code in settings.missing_codes}

    def pair(text: str) -> tuple[str, str]:
        name, _, code = (part.strip() for part in text.partition("="))
        if text not in offered | given and not (name in profiles and code):
            raise InputError("Type a column, = and the value, such as age = 999.")
        return (offered | given).get(text, (name, code))

    several(
        tab,
        "missing_codes",
        list(given),
        list(offered),
        lambda texts: {"missing_codes": [pair(text) for text in texts]},
        accept_new_options=True,
        placeholder="Such as age = 999",
        help="A value that means “missing” in one column. Choose one, or type the column, = and the value.",
    )
    coded = dict(settings.missing_codes)
    incomplete = [
        name for name in used if profiles[name].missing or name in coded or name in settings.numeric
    ]
    categories = [name for name in incomplete if profiles[name].levels or name in settings.categorical]
    if categories or settings.missing_level:
        several(
            tab, "missing_level", settings.missing_level, categories, lambda names: {"missing_level": names}
        )
    if set(incomplete) - set(settings.missing_level) or settings.impute:
        bound(
            st.toggle,
            "data-imputing",
            bool(settings.impute),
            lambda on: change(
                "imputing", {"impute": _IMPUTATIONS} if on else {"impute": None, "auxiliary": None}
            ),
            label="Keep incomplete rows, by multiple imputation",
            help=FIELDS["impute"].help,
        )
        refusal("imputing")
    if settings.impute:
        setting("impute")
        outside = [name for name in candidates(tab) if name not in used]
        several(
            tab,
            "auxiliary",
            settings.auxiliary,
            outside,
            lambda names: {"auxiliary": names},
            placeholder="None" if outside else "Every column is in the model",
        )


def _codes(about: Profile) -> list[str]:
    """A code for "missing" is a level, or lies beyond the real values."""
    if about.levels or about.kind == "empty":
        return list(about.levels[:_LEVELS_AS_CODES])
    return [label(value) for value in (about.low, about.high) if value.is_integer()]


def _types(tab: Workspace, used: list[str]) -> None:
    settings, profiles = tab.settings, profiles_of(tab.source)
    for name, rival, plain in (("categorical", "numeric", "category"), ("numeric", "categorical", "number")):

        def retype(names: list[str], name: str = name, rival: str = rival) -> Changes:
            return {name: names, rival: [other for other in getattr(settings, rival) if other not in names]}

        options = [column for column in used if profiles[column].kind != plain]
        several(tab, name, getattr(settings, name), options, retype)
    spelt = [name for name, about in profiles.items() if alike(about.levels)]
    if spelt or settings.merge_levels:
        several(tab, "merge_levels", settings.merge_levels, spelt, lambda names: {"merge_levels": names})


def _baselines(tab: Workspace) -> None:
    categories = (
        [column for column in tab.design.encoding.columns if column.levels] if not tab.problem else []
    )
    if len(categories) > 2 * MOST_FIELDS or (tab.problem and tab.settings.baselines):
        setting("baselines", placeholder="region=North")
        return
    others = dict(tab.settings.baselines)
    for at, column in enumerate(categories):
        choice(
            tab,
            f"baseline-{at}",
            column.levels[0],
            sorted(column.levels),
            lambda level, name=column.name: {"baselines": tuple((others | {name: level}).items())},  # type: ignore[misc]
            label=f"Baseline of {literal(column.name)}",
            help="The level with which the others are compared.",
        )
