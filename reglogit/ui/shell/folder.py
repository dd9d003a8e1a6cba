"""Where the app's own files are."""

from pathlib import Path


def app_folder() -> Path:
    """Find app.py, pages/ and the theme: beside the package in a checkout, and inside it in a wheel."""
    package = Path(__file__).resolve().parents[2]
    return package / "_app" if (package / "_app").is_dir() else package.parent
