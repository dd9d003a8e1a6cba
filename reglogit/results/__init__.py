"""Functions of a fit alone: summaries, diagnostics and their advice, prediction."""
