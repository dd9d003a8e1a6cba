"""The host's limits and the promise to need no internet, on both ways of starting the app."""

import json
import os
import subprocess
import sys

import pytest

from reglogit.ui.shell.allowance import SHARED, Allowance, defaults_for, from_environment
from tests.browser import ROOT

# Streamlit's two ways to the network are replaced, so nothing here opens a socket.
MOCKS = """
import json, requests
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins
asked = []
requests.get = lambda url, **options: asked.append(url)
net_util.get_internal_ip = lambda: "127.0.0.1"

def would_look_up():
    getattr(net_util.get_external_ip, "cache_clear", int)()
    asked.clear()
    bootstrap._print_url(False)
    at_start = bool(asked)
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    return [at_start, bool(asked)]
"""
STREAMLIT_RUN = """
from streamlit.testing.v1 import AppTest
bootstrap.load_config_options({"server_address": "0.0.0.0", "server_headless": True})
before = would_look_up()
app = AppTest.from_file("app.py", default_timeout=180).switch_page("pages/data.py").run()
from reglogit import limits
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.keeper import KEEPER
found = [limits.FILE_BYTES // 2**20, config.get_option("server.maxUploadSize"), limits.CELLS]
found += [limits.STORED_NUMBERS, QUEUE.places, KEEPER.allowance.absent_minutes]
print(json.dumps([before, would_look_up(), found]))
"""
REGLOGIT_APP = """
import streamlit
from reglogit.ui.shell.launch import serve
def run(self, config):
    bootstrap.load_config_options({"server_headless": True} | config)
    print(json.dumps(would_look_up()))
streamlit.App.run = run
serve(address="0.0.0.0")
"""


def ran(script, folder=ROOT, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    command = [sys.executable, "-c", MOCKS + script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr


def test_streamlit_run_keeps_the_limits_and_stays_offline():
    given = {"UPLOAD_MB": "3", "CELLS": "lots", "SAMPLERS": "2", "ABSENT_MINUTES": "7"}
    (before, after, found), errors = ran(STREAMLIT_RUN, **{f"REGLOGIT_{k}": v for k, v in given.items()})
    assert found == [3, 3, SHARED.cells, SHARED.stored_numbers, 2, 7]
    assert errors.count("REGLOGIT_CELLS must be") == 1
    assert (before[0], after) == (False, [False, False])


def test_reglogit_app_stays_offline_where_streamlit_alone_would_not(tmp_path):
    alone = 'bootstrap.load_config_options({"server_address": "0.0.0.0", "server_headless": True})\n'
    assert ran(alone + "print(json.dumps(would_look_up()))", tmp_path)[0] == [True, True]
    assert ran(REGLOGIT_APP, tmp_path)[0] == [False, False]


@pytest.mark.parametrize("name", vars(Allowance()))
@pytest.mark.parametrize("value", ["25MB", "0", "-3", "2.5"])
def test_a_bad_limit_keeps_its_default_with_a_warning(monkeypatch, capsys, name, value):
    monkeypatch.setenv(f"REGLOGIT_{name.upper()}", value)
    assert from_environment(SHARED) == SHARED
    assert f"Warning: REGLOGIT_{name.upper()} must be" in capsys.readouterr().err


def test_the_shared_defaults_apply_where_others_can_reach_the_server():
    assert defaults_for("0.0.0.0", "") == defaults_for("127.0.0.1", "stats") == SHARED
    assert defaults_for("localhost", "") == Allowance()
