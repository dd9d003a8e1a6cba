"""The moves that a sweep can list, one to a file."""
