"""Where the app's own files are."""

from pathlib import Path


def app_folder() -> Path:
    """Where app.py, pages/ and the theme are: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).resolve().parents[2]
    return package / "_app" if (package / "_app").is_dir() else package.parent
