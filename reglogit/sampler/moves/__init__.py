"""The moves that a sweep can list, one to a file.

A move is exact if it leaves the target distribution invariant. Each file says what its move does, and why it
is exact. A move tunes itself only during burn-in, so the draws that are kept come from a fixed Markov kernel.
"""
