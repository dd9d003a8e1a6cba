import pytest

from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.experiments.lessons.problem import cut_out
from reglogit.settings import Settings


def sample_design(name):
    return prepare(load_sample(name), Settings(**SAMPLES[name].changes))


@pytest.fixture(scope="package")
def problem():
    return cut_out(sample_design("pima"), ("glucose", "mass"), 60)
