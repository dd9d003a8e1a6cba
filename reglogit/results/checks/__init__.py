"""The checks of the prior, the fit and the data that follow every run. Each is far quicker than the run."""
