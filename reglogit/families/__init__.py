"""The response families, one file for each."""
