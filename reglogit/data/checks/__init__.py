"""Checks on the training data. Each returns warnings, or refuses data that have no posterior."""
