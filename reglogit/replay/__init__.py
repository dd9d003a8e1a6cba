"""A run as something that a browser plays: live in the app, or from a file. The player is in js/."""
