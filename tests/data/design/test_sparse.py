import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from reglogit.data.prepare import from_arrays, prepare
from reglogit.data.samples import load_sample
from reglogit.errors import InputError
from reglogit.settings import Settings


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_spambase_with_all_products_is_never_dense():
    spam = load_sample("spambase")
    design, peak = peak_bytes(lambda: prepare(spam, Settings(response="type", interactions=True)))
    assert design.x.shape == (4601, 1643)
    assert peak < 4601 * 1643 * 8 * 0.7
    np.testing.assert_array_equal(design.x[:, design.names.index("our:hp")].toarray(), spam.our * spam.hp)


def test_sparse_input_stays_sparse_and_unchanged():
    x = sparse.random_array((20_000, 2000), density=0.002, format="csr", random_state=0)
    x.data[5] = np.nan
    before = x.copy()
    design, peak = peak_bytes(lambda: from_arrays(x, np.arange(20_000) % 2, Settings()))
    assert isinstance(design.x, sparse.csr_array)
    assert design.x.shape == (19_999, 2000)
    assert peak < 20_000 * 2000 * 8 / 20
    np.testing.assert_array_equal(x.data, before.data)


def test_too_many_products_are_refused_before_any_is_made():
    x = np.random.default_rng(0).random((10, 3000))

    def attempt():
        with pytest.raises(InputError, match="4,501,500 columns"):
            from_arrays(x, np.arange(10) % 2, Settings(interactions=True))

    assert peak_bytes(attempt)[1] < 10_000_000
