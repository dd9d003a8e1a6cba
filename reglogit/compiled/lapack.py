"""The factorisations that every fit needs and NumPy lacks. `scipy.linalg` has them, but is slow to import."""

import ctypes

import numpy as np

from reglogit.compiled.extensions import fortran_address


def pivoted_cholesky(matrix: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the upper factor, the order of its columns, and the rank, past which its rows are void."""
    factor, size = np.array(matrix, float, order="F"), len(matrix)
    order, rank = np.zeros(size, np.intc), np.zeros(1, np.intc)
    _call("dpstrf", b"U", size, factor, max(size, 1), order, rank, np.array(tolerance), np.empty(2 * size))
    return factor, order - 1, int(rank[0])


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """Return the inverse of the upper Cholesky factor."""
    root, size = np.array(np.triu(matrix), float, order="F"), len(matrix)
    if failed := _call("dpotrf", b"U", size, root, max(size, 1)):
        raise np.linalg.LinAlgError(f"The leading minor of order {failed} is not positive definite.")
    _call("dtrtri", b"U", b"N", size, root, max(size, 1))
    return root


def _call(name: str, *arguments: bytes | int | np.ndarray) -> int:
    """Call LAPACK with everything by reference, and return the status, which is its last argument."""
    status = np.zeros(1, np.intc)
    arrays = [np.asarray(each, np.intc if isinstance(each, int) else None) for each in (*arguments, status)]
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(fortran_address("lapack", name))
    function(*(array.ctypes.data for array in arrays))
    return int(status[0])
