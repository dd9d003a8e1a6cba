"""Compilation with Numba: decorators, a cache of machine code, structs shared with Python, and BLAS."""
