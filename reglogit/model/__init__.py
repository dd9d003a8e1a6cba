"""The target distribution, and the optimiser that finds its mode."""
