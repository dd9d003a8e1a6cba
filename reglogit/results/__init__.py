"""Summaries, diagnostics and their advice, prediction, exports and saved runs."""
