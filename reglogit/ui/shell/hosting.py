"""Sets up the server's process, whether `reglogit app` or `streamlit run app.py` started it."""

import contextlib
import functools

import streamlit as st

from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.allowance import Allowance, choose, defaults_for
from reglogit.ui.shell.keeper import KEEPER
from reglogit.ui.shell.offline import forbid_address_lookup


@functools.cache
def set_up_server() -> None:
    """Put the host's limits in force. Under `streamlit run`, none of our code runs before the first tab."""
    forbid_address_lookup()
    allowance = choose(defaults_for(st.get_option("server.address"), st.get_option("server.baseUrlPath")))
    if allowance == Allowance():
        return
    allowance.apply()
    KEEPER.allowance, QUEUE.places = allowance, allowance.samplers
    if allowance.upload_mb != Allowance().upload_mb:
        # Streamlit has no public way to change this once it runs. Failing that, the readers refuse the file.
        with contextlib.suppress(ImportError, AttributeError):
            from streamlit import config

            config.set_option("server.maxUploadSize", allowance.upload_mb)
