"""Building the model by choosing. The choices are read from the formula, so the two cannot disagree."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import streamlit as st

from reglogit.data.formula import editing
from reglogit.ui.data.choices import Changes, candidates, chosen_predictors, several, terms
from reglogit.ui.data.formula import formula_box, in_effect, with_formula
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import setting

_FEWEST_FOR_A_CURVE, _MOST_TO_PAIR = 5, 60
_CURVES, _LOGARITHMS = ("ns", "bs", "poly"), ("log", "log1p")


def model_terms(tab: Workspace) -> None:
    if tab.source.frame is None:
        return
    if tab.settings.response is None and tab.settings.formula is None:
        formula_box(tab, "")
        return
    used = chosen_predictors(tab)
    builder = _Builder(tab, in_effect(tab.settings, used), used)
    with st.expander("Add curves, interactions, an offset or groups", key="data-terms"):
        for place, control in zip(
            (*st.columns(2), *st.columns(2)),
            (builder.curves, builder.logarithms, builder.groups, builder.offsets),
            strict=True,
        ):
            with place:
                control()
        left, right = st.columns(2)
        with left:
            builder.pairs()
        with right:
            builder.matched_sets()
    formula_box(tab, builder.formula)


@dataclass
class _Builder:
    tab: Workspace
    formula: str
    used: list[str]

    def __post_init__(self) -> None:
        self.terms, self.profiles = terms(self.tab, self.formula), profiles_of(self.tab.source)
        self.own = {  # each column's term by itself
            term.columns[0]: term
            for term in reversed(self.terms)
            if term.kind in ("column", "function") and len(term.columns) == 1
        }
        levels = (*self.tab.settings.categorical, *self._grouping())
        self.numeric = {
            name: about
            for name, about in self.profiles.items()
            if about.kind in ("number", "mistyped") and about.distinct > 2 and name not in levels
        }

    def curves(self) -> None:
        options = [name for name, about in self.numeric.items() if about.distinct >= _FEWEST_FOR_A_CURVE]
        help_text = "A smooth curve in place of a straight line: a natural spline with three coefficients."
        self._transforms("curves", "Curves", help_text, _CURVES, options, lambda name: "ns({}, df=3)")

    def logarithms(self) -> None:
        options = [name for name, about in self.numeric.items() if about.low >= 0]
        help_text = "For a skewed quantity, such as income or dose. A column with zeros gets log(1 + x)."

        def form(name: str) -> str:
            return "log({})" if self.profiles[name].low > 0 else "log1p({})"

        self._transforms("logarithms", "Logarithms", help_text, _LOGARITHMS, options, form)

    def _transforms(
        self,
        key: str,
        label: str,
        help_text: str,
        functions: tuple[str, ...],
        options: list[str],
        form: Callable[[str], str],
    ) -> None:
        now = {name: [term.text] for name, term in self.own.items() if term.function in functions}

        def add(formula: str, name: str) -> str:
            return editing.replace_term(formula, self._spelt(name), form(name).format(editing.name(name)))

        def remove(formula: str, name: str, text: str) -> str:
            return editing.replace_term(formula, text, editing.name(name))

        chosen = set(self.used)
        self._control(key, now, [name for name in options if name in chosen], add, remove, label, help_text)

    def _recurring(self) -> list[str]:
        """List the columns whose values can say which rows belong together."""
        rows = len(self.tab.source.frame)  # type: ignore[arg-type]
        return [
            name
            for name in candidates(self.tab)
            if 2 < (about := self.profiles[name]).distinct < rows and (about.levels or about.whole)
        ]

    def matched_sets(self) -> None:
        now = {", ".join(term.columns): [term.text] for term in self.terms if term.kind == "strata"}
        options = self._recurring() if self.tab.settings.family_kind.has_event else []
        help_text = (
            "For a matched case-control study: the column that a case shares with its controls. "
            "This fits the conditional logistic model."
        )

        def remove(formula: str, _: str, text: str) -> str:
            return editing.remove_term(formula, text)

        self._control("strata", now, options, editing.as_strata, remove, "Matched sets", help_text)

    def groups(self) -> None:
        options = self._recurring()
        help_text = (
            "Rows that belong together, as patients of one hospital do. Each group gets a random intercept."
        )
        self._control(
            "groups", self._grouping(), options, editing.as_group, self._restore, "Groups", help_text
        )

    def _grouping(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for term in self.terms:
            if term.kind == "group":
                found.setdefault(term.columns[-1], []).append(term.text)
        return found

    def offsets(self) -> None:
        forms: dict[str, str] = {}
        for name in filter(self.numeric.__contains__, candidates(self.tab)):
            spelt = editing.name(name)
            forms |= {f"log({spelt})": name} if self.numeric[name].low > 0 else {}
            forms[spelt] = name
        offsets = [term for term in self.terms if term.kind == "offset" and term.columns]
        now = {term.text.removeprefix("offset(")[:-1]: term for term in offsets}

        def add(formula: str, form: str) -> str:
            return editing.add_term(editing.without_column(formula, forms[form]), f"offset({form})")

        def remove(formula: str, form: str, text: str) -> str:
            return self._restore(formula, now[form].columns[0], text)

        texts = {form: [term.text] for form, term in now.items()}
        help_text = "Added to the log odds with a coefficient of 1, such as the logarithm of a time at risk."
        self._control("offsets", texts, list(forms), add, remove, "Offset", help_text)

    def pairs(self) -> None:
        settings, order = self.tab.settings, {name: at for at, name in enumerate(self.used)}
        if not settings.interactions:
            now: dict[str, list[str]] = {}
            for term in self.terms:
                if term.kind == "interaction":
                    shown = " × ".join(sorted(term.columns, key=lambda name: order.get(name, 0)))
                    now.setdefault(shown, []).append(term.text)
            first = [name for name in self.used if name in (*settings.focus, *settings.unpenalised)]
            paired = sorted(list(dict.fromkeys([*first, *self.used]))[:_MOST_TO_PAIR], key=order.__getitem__)
            options = {" × ".join(pair): pair for pair in combinations(paired, 2)}
            self._control(
                "pairs",
                now,
                list(options),
                lambda formula, pair: editing.add_term(formula, ":".join(map(self._spelt, options[pair]))),
                lambda formula, _, text: editing.remove_term(formula, text),
                "Interactions",
                "Lets the effect of one column depend on another. Type a name to find its pairs.",
            )
        if settings.formula is None:
            setting("interactions", label="Every pair")

    def _spelt(self, name: str) -> str:
        return self.own[name].text if name in self.own else editing.name(name)

    def _restore(self, formula: str, name: str, text: str) -> str:
        """Without the term, and with its column as a plain predictor again unless it identifies rows."""
        formula, about = editing.remove_term(formula, text), self.profiles.get(name)
        plain = about is not None and about.kind in ("number", "category") and name not in self.used
        return editing.add_term(formula, editing.name(name)) if plain else formula

    def _control(
        self,
        key: str,
        now: dict[str, list[str]],
        options: list[str],
        add: Callable[[str, str], str],
        remove: Callable[[str, str, str], str],
        label: str,
        help_text: str,
    ) -> None:
        """`now` holds each thing that is chosen, with the terms that stand for it."""

        def changes(chosen: list[str]) -> Changes:
            formula = self.formula
            for gone in (item for item in now if item not in chosen):
                for text in now[gone]:
                    formula = remove(formula, gone, text)
            for new in (item for item in chosen if item not in now):
                formula = add(formula, new)
            return with_formula(self.tab.settings, formula)

        disabled = not (options or now)
        several(self.tab, key, list(now), options, changes, label=label, help=help_text, disabled=disabled)
