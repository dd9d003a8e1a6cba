from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.data.synthetic import generate
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

PAPER = {"scaling": "unit-norm", "nu": 6}


def problem(data="pima", **changes):
    """A design and its settings, for a sample's name or the arguments of `generate`."""
    if isinstance(data, str):
        frame, roles = load_sample(data), SAMPLES[data].changes
    else:
        made = generate(*data)
        frame, roles = made.frame, made.changes
    settings = Settings(**(roles | {"chains": 2, "burn_in": 150, "draws": 600} | changes))
    return prepare(frame, settings), settings


def finished(data="pima", **changes):
    simulation = Simulation(*problem(data, **changes), threads=1)
    simulation.finish()
    return simulation
