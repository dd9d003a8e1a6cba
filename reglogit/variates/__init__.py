"""Random variables that NumPy lacks. Each takes a NumPy generator first."""
