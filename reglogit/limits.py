"""Sizes past which work is refused before any memory is taken for it."""

FILE_BYTES = 500 * 2**20
ROWS = 5_000_000
COLUMNS = 100_000  # after encoding
CELLS = 250_000_000  # numbers held in the design matrix; a sparse one counts its non-zeros
STORED_NUMBERS = 500_000_000  # draws and kept latents, over all chains and stages
MATRIX_SIDE = 10_000  # of the square matrix that a Gibbs sweep factorises: min(rows, columns)
LATENTS = 20_000_000  # in one chain, after flattening
STAGES = 100
MATCHED_WORK = 5_000_000  # members times cases (or controls, if fewer), summed over matched sets
