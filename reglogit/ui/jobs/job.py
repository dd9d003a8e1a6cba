"""What a worker can drive: a simulation, or other work that says itself where it is."""

from typing import TYPE_CHECKING, Protocol, TypeVar, runtime_checkable

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


class Stepping(Protocol):
    @property
    def finished(self) -> bool: ...
    @property
    def sweeps_done(self) -> int: ...
    @property
    def sweeps_total(self) -> int: ...
    def advance_for(self, seconds: float, limit: int | None = None) -> int: ...


@runtime_checkable
class Sampling(Stepping, Protocol):
    """A simulation. Naming its class here would load the sampler before a page's first frame."""

    fit: "Fit"

    def add_stage(self, kappa: float) -> None: ...
    def add_draws(self, draws: int) -> None: ...


class Described(Stepping, Protocol):
    """A race, a lesson, a study or a batch."""

    @property
    def unit(self) -> str: ...  # what its steps are called
    @property
    def status(self) -> str: ...  # a few words on where it is, or none


Job = Sampling | Described
J = TypeVar("J", bound=Job)
