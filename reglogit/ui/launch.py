"""Starts the app's server."""

from pathlib import Path


def app_folder() -> Path:
    """Where app.py, pages/ and the theme are: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).resolve().parent.parent
    return package / "_app" if (package / "_app").is_dir() else package.parent


def serve(port: int | None = None, address: str | None = None) -> None:
    """Serve the app until interrupted: on loopback unless told otherwise, and from port 8501 upwards."""
    from streamlit.web import cli

    options = [f"--server.address={address or '127.0.0.1'}", "--browser.gatherUsageStats=false"]
    if port is not None:
        options.append(f"--server.port={port}")
    cli.main(["run", str(app_folder() / "app.py"), *options], prog_name="streamlit")
