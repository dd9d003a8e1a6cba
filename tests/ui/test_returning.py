"""A tab's work outlives a reload and a lost connection, within the server's limits."""

import numpy as np
import pandas as pd
import pytest

from reglogit import limits
from reglogit.errors import InputError
from reglogit.ui.shell.allowance import SHARED, Allowance, from_environment
from reglogit.ui.shell.keeper import GRACE, Keeper
from reglogit.ui.shell.presets import PRESETS
from reglogit.ui.shell.sources import Source, synthetic_source
from reglogit.ui.shell.workspace import Workspace
from tests.browser import finish_short_run, settle, wait_for_status

PIMA = PRESETS["pima"]
SHORT = "/?kappa=1&draws=40&burn_in=10&pace=full"


def upload_of(megabytes):
    frame = pd.DataFrame({"x": np.zeros(megabytes * 2**17)})
    return Workspace(Source("big.csv", frame), PIMA.settings)


def away(keeper, *tabs):
    keys = [keeper.keep(tab, lambda: False) for tab in tabs]
    keeper.look(0)
    keeper.look(GRACE)
    return keys


def test_work_is_kept_for_over_an_hour_and_its_key_works_once():
    keeper, tab = Keeper(SHARED), upload_of(1)
    key, forgotten = away(keeper, tab, upload_of(1))
    keeper.look(3700)
    assert (keeper.hand_over("guess"), keeper.hand_over(key), keeper.hand_over(key)) == (None, tab, None)
    assert keeper.holds(forgotten)
    keeper.look(60 * SHARED.absent_minutes + 1)
    assert not keeper.holds(forgotten)


def test_the_largest_absent_tab_goes_first_and_present_ones_never():
    keeper = Keeper(Allowance(absent_mb=6))
    present = keeper.keep(upload_of(8), lambda: True)
    keys = away(keeper, upload_of(2), upload_of(4), upload_of(2))
    assert [keeper.holds(key) for key in (present, *keys)] == [True, True, False, True]


def test_what_absent_tabs_share_counts_once():
    keeper, source = Keeper(Allowance(absent_mb=2)), upload_of(1).source
    assert all(map(keeper.holds, away(keeper, *(Workspace(source, PIMA.settings) for _ in range(5)))))


def test_an_absent_tabs_run_waits_for_it():
    keeper, tab = Keeper(SHARED), Workspace(PIMA.source, PIMA.settings, "slow-motion")
    tab.run.worker.start()
    [key] = away(keeper, tab)
    assert not tab.run.worker.playing
    keeper.keep(keeper.hand_over(key), lambda: True)
    assert tab.run.worker.playing
    tab.pause_all()


def test_the_hosts_limits_refuse_large_data_and_long_runs(monkeypatch):
    for name in ("FILE_BYTES", "CELLS", "STORED_NUMBERS"):
        monkeypatch.setattr(limits, name, getattr(limits, name))
    monkeypatch.setenv("REGLOGIT_CELLS", "10000")
    from_environment(SHARED).apply()
    with pytest.raises(InputError, match="10,000"):
        synthetic_source("binomial", rows=5000)
    worker = Workspace(PIMA.source, PIMA.settings.replace(draws=10**6)).run.worker
    worker.start()
    worker.wait()
    assert f"{SHARED.stored_numbers:,}" in worker.error


def keys_of(page):
    return page.evaluate("JSON.parse(sessionStorage['reglogit-keys']).map((record) => record.key)")


def test_a_reload_brings_back_the_file_and_each_link_its_own_work(page):
    finish_short_run(page, SHORT)
    first = page.url
    page.goto("/data?data=menarche")
    page.wait_for_url("**data=menarche&seed=1*")
    page.get_by_text("Your own file").click()
    text = PIMA.source.frame.head(60).to_csv(index=False).encode()
    page.locator("input[type=file]").set_input_files(
        {"name": "mine.csv", "mimeType": "text/csv", "buffer": text}
    )
    page.get_by_text("was read as").wait_for()
    settle(page)
    page.reload()
    page.get_by_text("was read as").filter(has_text="mine.csv").wait_for()
    assert all(len(key) > 40 and key not in page.url + str(page.context.cookies()) for key in keys_of(page))
    page.goto(first)
    wait_for_status(page, "Finished")


def test_a_duplicate_leaves_a_tab_its_work_and_a_tab_hears_of_a_loss(page):
    finish_short_run(page, SHORT)
    with page.expect_popup() as opened:
        page.evaluate("void window.open(location.href)")  # which copies the storage, as duplicating does
    duplicate = opened.value
    wait_for_status(duplicate, "Ready")
    duplicate.close()
    page.reload()
    wait_for_status(page, "Finished")
    page.evaluate("window.reglogitTab.key = 'one that the server has dropped'")
    page.reload()
    page.get_by_text("no longer on the server").wait_for()
    wait_for_status(page, "Ready")


def test_a_run_survives_a_connection_that_is_lost_for_longer_than_streamlit_waits(page):
    # Without the session's id, which comes third, Streamlit starts a new one as it would after a long sleep.
    page.add_init_script("""window.WebSocket = class extends WebSocket {
        constructor(url, protocols) { super(url, protocols.slice(0, 2)); window.socket = this; } }""")
    finish_short_run(page, SHORT)
    [before] = keys_of(page)
    page.evaluate("window.socket.close()")
    page.wait_for_function("(before) => window.reglogitTab.key !== before", arg=before)
    settle(page)
    wait_for_status(page, "Finished")
