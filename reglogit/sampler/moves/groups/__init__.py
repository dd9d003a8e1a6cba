"""The moves on random effects and on their standard deviations τ."""
