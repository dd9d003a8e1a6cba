"""The priors on the coefficients. Each file holds all of one prior, and is found by its name."""
