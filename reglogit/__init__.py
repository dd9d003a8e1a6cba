"""Bayesian regularised logistic regression by simulation."""

__version__ = "0.1.0"
