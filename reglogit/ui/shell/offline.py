"""Keeps Streamlit from asking a service on the internet for the machine's external address.

It asks in two cases: to print that address when it starts headless on 0.0.0.0, and to judge a connection
from a page of another origin. Setting `browser.serverAddress`, as `.streamlit/config.toml` does, prevents the
first. No option prevents the second, short of accepting every origin.
"""

import contextlib


def forbid_address_lookup() -> None:
    """Make the look-up find nothing, as it does on a machine with no internet."""
    with contextlib.suppress(ImportError):  # the module is not public
        from streamlit import net_util

        net_util.get_external_ip = lambda: None  # type: ignore[assignment]
