"""Decides whether the guessed response is safe to use without asking.

A wrong guess gives a sound-looking answer to another question, while asking costs one click. So a column's
place in the table is never enough: its name must single it out, or no other column must be able to serve.
"""

import re
from typing import Any

import pandas as pd

from reglogit.data.design.guessing import Profile, guess_roles
from reglogit.data.design.names import words

_MOST_CLASSES = 10
_SAYS_RESPONSE = re.compile(r"y|response|outcome|target|label")
_EVENT = re.compile(
    r"(is |has |did )?(survived|survival|died|dead|death|deceased|churn(ed)?|exited|attrition|default(ed)?"
    r"|fraud|spam|admit(ted)?|success|approved|converted|diagnosis|disease|class|event|case|result"
    r"|krank|gestorben|malade|enfermo)"
)
_SUCCESSES = re.compile(
    r"y|r|x|(n|pct|prop)? ?(success(es)?|cases|dead|deaths|died|killed|events|pos(itives?)?)"
)
_DESCRIBES_CASES = frozenset(
    {"sex", "gender", "male", "female", "race", "group", "treat", "treatment", "trt", "arm", "condition"}
)


def safe_roles(frame: pd.DataFrame, profiles: dict[str, Profile]) -> dict[str, Any]:
    """Return the guessed roles if the response is beyond reasonable doubt, and otherwise none."""
    roles = guess_roles(frame, profiles)
    name = roles["response"]
    plain = {other: _plain(other) for other in profiles if other != roles["weights"]}
    if roles["trials"] or roles["failures"]:
        rivals = [other for other in plain if _SUCCESSES.fullmatch(plain[other])]
        return roles if rivals == [name] or (len(plain) == 3 and not rivals) else {}
    possible = _with_classes(profiles, roles["weights"])
    if name not in possible:
        return {}
    usable = [other for other in plain if profiles[other].kind not in ("identifier", "date", "empty")]
    binary, at_an_end = profiles[name].distinct == 2, name in (usable[0], usable[-1])
    if named := [other for other in plain if _SAYS_RESPONSE.fullmatch(plain[other])]:
        safe = named == [name] and (binary or at_an_end)
    elif events := [other for other in possible if _EVENT.fullmatch(plain[other])]:
        events = [other for other in events if profiles[other].distinct == 2] or events
        only_binary = all(profiles[other].distinct > 2 for other in possible if other != name)
        safe = events == [name] and (name == usable[-1] or (binary and (at_an_end or only_binary)))
    else:
        has_labels = binary or bool(profiles[name].levels)
        safe = possible == [name] and at_an_end and has_labels and _DESCRIBES_CASES.isdisjoint(words(name))
    return roles if safe else {}


def likely_responses(frame: pd.DataFrame, profiles: dict[str, Profile]) -> list[str]:
    """List the columns that could be the response, the likeliest first."""
    guess, places = guess_roles(frame, profiles), {name: at for at, name in enumerate(profiles)}

    def rank(name: str) -> tuple[bool, ...]:
        plain = _plain(name)
        return (
            not (_SAYS_RESPONSE.fullmatch(plain) or _EVENT.fullmatch(plain)),
            not _DESCRIBES_CASES.isdisjoint(words(name)),
            profiles[name].distinct > 2 and name != guess["response"],
            places[name] not in (0, len(places) - 1),
        )

    counted = [guess["response"]] if guess["trials"] or guess["failures"] else []
    return sorted(dict.fromkeys([*counted, *_with_classes(profiles, guess["weights"])]), key=rank)


def _plain(name: str) -> str:
    """Digits stay, since y90 is more often a year than a response."""
    return " ".join([*words(name), *re.findall(r"\d+", name)])


def _with_classes(profiles: dict[str, Profile], weights: str | None) -> list[str]:
    return [
        name
        for name, about in profiles.items()
        if 2 <= about.distinct <= _MOST_CLASSES and about.kind in ("number", "category") and name != weights
    ]
