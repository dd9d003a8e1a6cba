import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg

from reglogit.compiled.lapack import inverse_root, pivoted_cholesky
from tests.browser import ROOT

pytestmark = pytest.mark.lowest


def gram(rows, width):
    x = np.random.default_rng(0).normal(size=(rows, width))
    return x.T @ x


@pytest.mark.parametrize("width", [1, 7, 150])
def test_the_inverse_root_is_scipys(width):
    matrix = gram(200, width)
    expected = linalg.lapack.dtrtri(linalg.cholesky(matrix))[0]
    np.testing.assert_allclose(inverse_root(matrix), expected, rtol=0, atol=1e-13)


def test_an_indefinite_matrix_has_no_root():
    with pytest.raises(np.linalg.LinAlgError):
        inverse_root(np.diag([1.0, -1.0]))


@pytest.mark.parametrize("rows", [5, 50])
def test_the_pivoted_factor_is_scipys(rows):
    matrix = gram(rows, 9)
    factor, order, rank = pivoted_cholesky(matrix, 1e-12)
    expected, pivots, _, _ = linalg.lapack.dpstrf(matrix, tol=1e-12)
    assert rank == min(rows, 9) and (order + 1 == pivots).all()
    np.testing.assert_array_equal(np.triu(factor[:rank]), np.triu(expected[:rank]))


PROGRAM = """
import sys
from reglogit.compiled.extensions import extension, fortran_address

address, helpers = fortran_address("blas", "dgemv"), extension("numba._helperlib").c_helpers
assert not {"numba", "scipy.linalg"} & set(sys.modules)

import numba.extending, scipy.linalg.cython_blas

assert scipy.linalg.cython_blas.__pyx_capi__ and numba._helperlib.c_helpers == helpers
assert numba.extending.get_cython_function_address("scipy.linalg.cython_blas", "dgemv") == address
"""


def test_a_library_imports_as_usual_after_its_extension_was_taken_alone():
    subprocess.check_call([sys.executable, "-c", PROGRAM], cwd=ROOT)
