"""What a run has produced, as plain arrays. Results, charts and saved runs rest on this alone."""
