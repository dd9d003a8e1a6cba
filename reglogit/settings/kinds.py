"""The families, the priors and the samplers. Other code asks one for a trait, and never tests its name."""

import functools
import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from reglogit import families, priors

if TYPE_CHECKING:
    from reglogit.families.family import Family
    from reglogit.priors.prior import Prior

T = TypeVar("T")


class Catalogue(Mapping[str, T]):
    """The classes of a package by name: "spike-slab" is the class `SpikeSlab` in the file `spike_slab.py`.

    A file is imported when its class is first asked for, so listing the names loads no numerical library.
    """

    def __init__(self, package: ModuleType, *unlisted: str) -> None:
        """`unlisted` names the files that no setting chooses, such as that of the base class."""
        self._package, self._unlisted = package, unlisted

    def __iter__(self) -> Iterator[str]:
        files = _modules_in(tuple(self._package.__path__))
        return (file.replace("_", "-") for file in files if file not in self._unlisted)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> T:
        if name not in iter(self):
            raise KeyError(name)
        module = importlib.import_module(f"{self._package.__name__}.{name.replace('-', '_')}")
        return getattr(module, name.title().replace("-", ""))


@functools.cache
def _modules_in(folders: tuple[str, ...]) -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(folders))


FAMILIES: "Catalogue[type[Family]]" = Catalogue(families, "family", "conditional")  # strata() chooses it
PRIOR_KINDS: "Catalogue[type[Prior]]" = Catalogue(priors, "prior")
ALPHA_OF = {"lasso": 1.0, "ridge": 2.0}  # the bridges that have names of their own


@dataclass(frozen=True)
class SamplerKind:
    label: str
    own: tuple[str, ...] = ()  # the settings that it uses and most others do not
    _: KW_ONLY
    short: str  # its name within a sentence
    about: str  # what it does, for a tooltip
    picks_moves: bool = False  # to suit the model, which makes it the fastest
    anneals: bool = True
    binary_only: bool = False
    has_lambda: bool = True
    proposes_lambda: bool = False  # so a λ can stick, the more so as κ grows
    counts_tries: bool = False  # in place of a share of proposals accepted
    fallback: str = "auto"  # the sampler to try when this one is stuck


_GIBBS = ("representation", "flatten")
SAMPLER_KINDS = {
    "auto": SamplerKind(
        "Auto (fastest)",
        short="auto",
        about="The fastest exact moves for this model, such as HMC.",
        picks_moves=True,
        fallback="exact",
    ),
    "exact": SamplerKind(
        "Gibbs, exact λ", _GIBBS, short="exact", about="The Gibbs sweep, with each λ drawn exactly."
    ),
    "mh": SamplerKind(
        "Gibbs, Metropolis–Hastings λ",
        (*_GIBBS, "thinning"),
        short="MH",
        about="The Gibbs sweep, with a Metropolis–Hastings step for each λ.",
        proposes_lambda=True,
    ),
    "slice": SamplerKind(
        "Gibbs, slice λ",
        (*_GIBBS, "slice_cap"),
        short="slice",
        about="The Gibbs sweep, with a slice step for each λ.",
        proposes_lambda=True,
        counts_tries=True,
    ),
    "drum": SamplerKind(
        "dRUM (baseline)",
        short="dRUM",
        about="The baseline with which the paper compares itself.",
        anneals=False,
        binary_only=True,
        has_lambda=False,
    ),
}
SAMPLERS = tuple(SAMPLER_KINDS)
