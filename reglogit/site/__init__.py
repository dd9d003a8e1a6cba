"""The static site: the lessons, the playground, and recordings of what cannot run in a browser."""
