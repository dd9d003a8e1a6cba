import functools

import pytest

from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.lessons.data import lesson_data
from reglogit.settings import Settings


@functools.cache
def sample_design(name):
    return prepare(load_sample(name), Settings(**SAMPLES[name].changes))


@pytest.fixture(scope="package")
def pima():
    return lesson_data(sample_design("pima"), "Pima", "diabetes")
