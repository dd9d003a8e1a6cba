"""Whether a run has closed in on its mode."""
