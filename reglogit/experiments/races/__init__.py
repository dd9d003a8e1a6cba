"""Several samplers on one target."""
