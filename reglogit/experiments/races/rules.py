"""Who races, and for how long."""

import dataclasses
import math
import re
from dataclasses import dataclass
from typing import Any

from reglogit.errors import InputError
from reglogit.settings import REPRESENTATIONS, SAMPLER_KINDS, SAMPLERS, Settings, convert

FEWEST, MOST = 2, 4
_TEXT = re.compile(rf"({'|'.join(SAMPLERS)})(?:-({'|'.join(REPRESENTATIONS)}))?(?:-(\d{{1,9}}))?(-flat)?")


@dataclass(frozen=True)
class Entrant:
    """One configuration. What its sampler ignores goes back to the default, so equal ones are equal."""

    sampler: str
    representation: str = "pdf"
    thinning: int | None = None
    flatten: bool = False

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            ignored = field.name != "sampler" and not self.uses(field.name)
            value = field.default if ignored else convert(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)

    def uses(self, setting: str) -> bool:
        return setting in SAMPLER_KINDS[self.sampler].own

    @classmethod
    def parse(cls, text: str) -> "Entrant":
        """Read what `str(entrant)` wrote, such as "auto" or "mh-cdf-5-flat"."""
        if not (found := _TEXT.fullmatch(text)):
            raise InputError(
                "An entrant is a sampler with its options, such as auto, slice-cdf or mh-5-flat."
            )
        return cls(found[1], found[2] or "pdf", int(found[3]) if found[3] else None, bool(found[4]))

    def __str__(self) -> str:
        parts = [self.sampler, self.representation != "pdf" and self.representation, self.thinning]
        return "-".join(map(str, filter(None, [*parts, self.flatten and "flat"])))


def why_one_stage(model: Settings) -> str | None:
    """Say why this target is raced at κ = 1 alone, if it is."""
    return model.replace(sampler="auto").why_unused("kappa")


@dataclass(frozen=True)
class Rules:
    entrants: tuple[Entrant, ...]
    kappa: tuple[float, ...] = (1.0,)
    draws: int = 1000  # for each chain and stage, after the burn-in
    seconds: float | None = None  # of CPU time for each entrant and stage, in place of a number of draws
    burn_in: int = 200
    chains: int = 2

    def __post_init__(self) -> None:
        for name in ("kappa", "draws", "burn_in", "chains"):
            object.__setattr__(self, name, convert(name, getattr(self, name)))
        if not FEWEST <= len(self.entrants) <= MOST:
            raise InputError(f"A race has {FEWEST} to {MOST} entrants, not {len(self.entrants)}.")
        if self.seconds is not None and not 0.01 <= self.seconds <= 3600:
            raise InputError("The CPU time for each stage must be from 0.01 to 3,600 seconds.")

    @property
    def names(self) -> list[str]:
        """Each entrant's sampler, and whatever else differs within this race."""

        def name(entrant: Entrant) -> str:
            proposals = entrant.thinning
            words = {
                "representation": entrant.representation,
                "thinning": f"{proposals:,} proposal{'s' * (proposals > 1)}" if proposals else "k proposals",
                "flatten": "by trial" if entrant.flatten else "by count",
            }
            parts = [SAMPLER_KINDS[entrant.sampler].short]
            for setting, word in words.items():
                values = {getattr(other, setting) for other in self.entrants if other.uses(setting)}
                unusual = getattr(entrant, setting) != getattr(Entrant("mh"), setting)
                parts += [word] if entrant.uses(setting) and (len(values) > 1 or unusual) else []
            return ", ".join(parts)

        return [name(entrant) for entrant in self.entrants]

    @property
    def reference(self) -> int:
        """The place of the entrant least likely to be stuck, against which the others are checked.

        It follows from the entrants alone, so it stays the same throughout a race.
        """

        def safety(entrant: Entrant) -> tuple[bool, bool, bool, float]:
            kind = SAMPLER_KINDS[entrant.sampler]
            return kind.picks_moves, not kind.proposes_lambda, entrant.flatten, entrant.thinning or math.inf

        return self.entrants.index(max(self.entrants, key=safety))

    def settings(self, model: Settings) -> list[Settings]:
        """Return each entrant's settings: the target that `model` describes, sampled under these rules."""
        if len(set(self.entrants)) < len(self.entrants):
            raise InputError("Two entrants are the same. Change one of them, or take it out.")
        if model.impute:
            raise InputError(
                "A race needs one posterior, but each imputed table has its own, so chains would differ "
                "whatever the sampler. Race on the complete rows, or on an example's data."
            )
        shared: dict[str, Any] = {
            name: getattr(self, name) for name in ("kappa", "draws", "burn_in", "chains")
        }
        shared |= {"tolerance": None, "keep_latents": False, "until_converged": False}
        if why_one_stage(model):
            shared["kappa"] = 1
        if model.nu == "plug-in":  # each entrant would plug in another ν, and so have another target
            shared["nu"] = "sample"
        return [model.replace(**shared, **dataclasses.asdict(entrant)) for entrant in self.entrants]
