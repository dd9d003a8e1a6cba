"""The moves on group effects and their standard deviations τ."""
