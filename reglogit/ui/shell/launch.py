"""Starts the app's server."""

import gc
import threading
import time

from reglogit.ui.shell.folder import app_folder

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at Python's default, collecting takes a quarter of the start-up


def serve(port: int | None = None, address: str | None = None) -> None:
    """Serve the app until interrupted: on loopback unless told otherwise, and from port 8501 upwards."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from streamlit.web import cli

    options = [f"--server.address={address or '127.0.0.1'}", "--browser.gatherUsageStats=false"]
    if port is not None:
        options.append(f"--server.port={port}")
    threading.Thread(target=_warm_up, name="reglogit-warm-up", daemon=True).start()
    cli.main(["run", str(app_folder() / "app.py"), *options], prog_name="streamlit")


def _warm_up() -> None:
    """Load the pages' libraries and compile the first preset while the browser is still on its way."""
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.02)  # the server listens sooner if it has the interpreter to itself
    from reglogit.ui.shell import navigation  # noqa: F401  (app.py starts here too, so the two take turns)
    from reglogit.ui.shell.presets import DEFAULT, PRESETS
    from reglogit.ui.shell.workspace import build_simulation

    preset = PRESETS[DEFAULT]
    build_simulation(preset.source, preset.settings)
