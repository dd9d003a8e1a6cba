"""Starts the app's server."""

import contextlib
import gc
import os
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from typing import Any

from reglogit.errors import InputError
from reglogit.ui.shell.allowance import LOOPBACK, SHARED, choose, defaults_for
from reglogit.ui.shell.folder import app_folder
from reglogit.ui.shell.offline import forbid_address_lookup

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at Python's default, collecting takes a quarter of the start-up


def serve(
    port: int | None = None, address: str | None = None, base_path: str | None = None, shared: bool = False
) -> None:
    """Serve the app until interrupted: on loopback unless told otherwise, and from port 8501 upwards."""
    address, base = address or LOOPBACK[0], (base_path or "").strip("/")
    if base and not re.fullmatch(r"[\w-]+(/[\w-]+)*", base, re.ASCII):
        raise InputError("The base path may hold only letters, digits, - and /, as in stats/reglogit.")
    allowance = choose(SHARED if shared else defaults_for(address, base))
    allowance.apply()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    import streamlit as st
    from starlette.middleware import Middleware

    from reglogit.ui.shell.assets import Assets

    forbid_address_lookup()

    @contextlib.asynccontextmanager
    async def lifespan(app: object) -> AsyncIterator[None]:
        threading.Thread(target=_warm_up, name="reglogit-warm-up", daemon=True).start()
        if not st.get_option("server.headless"):
            host = "localhost" if address in ("0.0.0.0", "::", "::1") else address
            url = f"http://{host}:{st.get_option('server.port')}/{base}"
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        yield

    options: dict[str, Any] = {"server.address": address, "server.maxUploadSize": allowance.upload_mb}
    options |= {"browser.gatherUsageStats": False} | ({} if port is None else {"server.port": port})
    options |= {"server.baseUrlPath": base} if base else {}
    if "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:  # this is the address that Streamlit prints
        options["browser.serverAddress"] = socket.gethostname() if address in ("0.0.0.0", "::") else address
    sys.argv = [str(app_folder() / "app.py")]  # Streamlit looks for the theme beside this
    middleware = [Middleware(Assets, base_path=base and f"/{base}")]
    with contextlib.suppress(KeyboardInterrupt):
        st.App(sys.argv[0], lifespan=lifespan, middleware=middleware).run(config=options)


def _warm_up() -> None:
    """Load the pages' libraries and compile the first preset while the browser is still on its way."""
    from reglogit.ui.shell import navigation  # noqa: F401  (app.py starts here too, so the two take turns)
    from reglogit.ui.shell.presets import DEFAULT, PRESETS
    from reglogit.ui.shell.workspace import build_simulation

    gc.freeze()  # The libraries stay for good, so later collections need not stop a class to search them.
    preset = PRESETS[DEFAULT]
    build_simulation(preset.source, preset.settings)
