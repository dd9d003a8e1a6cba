"""Gets the sampler compiled before anyone presses Start."""

from typing import TYPE_CHECKING

from reglogit.data.design import Design
from reglogit.settings import Settings

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

SMALL = 300_000  # cells; larger designs are not worth building on the off chance


def is_small(design: Design) -> bool:
    return design.x.size <= SMALL


def build_simulation(design: Design, settings: Settings) -> "Simulation":
    """For a worker's thread: importing Numba alone would hold up the first page."""
    from reglogit.sampler.simulation import Simulation

    simulation = Simulation(design, settings)
    if is_small(design):
        Simulation(design, settings.replace(chains=1, burn_in=1, draws=1)).advance(2)
    return simulation
