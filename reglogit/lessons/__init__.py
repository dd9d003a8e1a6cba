"""The lessons, which run in the browser. Python only cuts their data and packs their files."""
