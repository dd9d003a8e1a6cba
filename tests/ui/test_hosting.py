"""The recipe for a department's server, run from its own text on loopback."""

import contextlib
import re
import shutil
import socket
import subprocess
import sys

import pytest

from reglogit.data.samples import load_sample
from tests.browser import ROOT, free_port, serving, settle, until, wait_for_status
from tests.conftest import PATIENCE

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
APP = (sys.executable, "-m", "reglogit", "app", "--base-path", "reglogit", "--port")
MAIN = """daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}
http {{ {temporary} log_format where '$cookie_reglogit_lot $upstream_addr'; access_log {folder}/log where;
{recipe} }}"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def nginx(folder, apps):
    port, recipe = (
        free_port(),
        re.search(r"```nginx\n(.*?)```", (ROOT / "docs/teaching.md").read_text(), re.S)[1],
    )
    ours = {"127.0.0.1:8501": apps[0], "127.0.0.1:8502": apps[1], "/etc/nginx": str(folder)}
    for theirs, text in (ours | {"listen 443": f"listen 127.0.0.1:{port}"}).items():
        recipe = recipe.replace(theirs, text.removeprefix("http://"))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(MAIN.format(folder=folder, temporary=temporary, recipe=recipe))
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout reglogit.key -out reglogit.crt"
    subprocess.run(["openssl", *certificate.split()], cwd=folder, check=True, capture_output=True)
    hashed = subprocess.check_output(["openssl", "passwd", "-apr1", "chalk"], text=True)
    (folder / "reglogit.passwords").write_text(f"class:{hashed}")
    proxy = subprocess.Popen([NGINX, "-e", "stderr", "-c", folder / "nginx.conf"])
    try:
        until(lambda: proxy.poll() is not None or listens(port))
        assert proxy.poll() is None
        yield f"https://127.0.0.1:{port}/reglogit"
    finally:
        proxy.kill()
        proxy.wait()


@pytest.mark.skipif(not (NGINX and shutil.which("openssl")), reason="It needs nginx and openssl.")
def test_behind_nginx_a_password_is_needed_and_a_reload_finds_its_process(browser, tmp_path):
    with serving(APP) as (one, _), serving(APP) as (two, _), nginx(tmp_path, [one, two]) as url:
        with browser.new_context(ignore_https_errors=True) as stranger:
            assert stranger.request.get(f"{url}/").status == 401
        password = {"username": "class", "password": "chalk"}
        with browser.new_context(ignore_https_errors=True, http_credentials=password) as window:
            window.set_default_timeout(PATIENCE * 1000)
            for _ in range(30):  # newcomers, who have no cookie yet
                assert window.request.get(f"{url}/_stcore/health").ok
                window.clear_cookies()
            page = window.new_page()
            page.goto(f"{url}/data")
            page.get_by_text("Your own file").click()
            page.get_by_text("25MB").wait_for()
            text = load_sample("pima").head(80).to_csv(index=False).encode()
            page.locator("input[type=file]").set_input_files(
                {"name": "mine.csv", "mimeType": "text/csv", "buffer": text}
            )
            page.get_by_text("was read as").wait_for()
            page.get_by_test_id("stTopNavLink").filter(has_text="Sample").first.click()
            wait_for_status(page, "Ready")
            settle(page)
            page.reload()
            page.get_by_text("mine.csv").first.wait_for()
    served = {tuple(line.split()) for line in (tmp_path / "log").read_text().splitlines() if ":" in line}
    assert len({process for lot, process in served if lot == "-"}) == 2
    assert len({process for lot, process in served if lot != "-"}) == 1
