"""Builds a design matrix, an offset and random effects from a formula. `settings/formula` parses it."""
