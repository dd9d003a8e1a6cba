"""The lessons of the Learn page: the real sampler on a problem small enough to draw."""
