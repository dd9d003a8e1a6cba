import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.results.sorting import largest, order_of


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 700), st.floats(0, 1), st.integers(0, 99))
def test_orders_are_exact_whatever_the_law(size, share, seed):
    z = np.random.default_rng(seed).normal(size=(2, size))
    rows = np.r_[z, z.round(), np.exp(9 * z), -np.exp(z), z * (z > 1), 1e9 + z, 0 * z]
    count = max(int(share**3 * size), 1)
    np.testing.assert_array_equal(rows.take(order_of(rows)), np.sort(rows))
    np.testing.assert_array_equal(largest(rows, count), np.sort(rows)[:, -count:])
