"""What Numba needs from us: decorators, a cache, shared structs and BLAS."""
