import re

import pytest

from tests.browser import click, plot, select, until, wait_for_frames, wait_for_status

SHORT = {"race": "mh,exact", "race_draws": 150, "race_burn_in": 20, "pace": "full"}
FIRST_SCREEN = {
    "traces": "Traces of glucose",
    "boxplots": "Boxplots of glucose",
    "speed": "ESS a second",
    "acceptance": "%",
    "tries": "Slice tries",
    "lambda": "MH moves in",
}


def settle(app, *parts):
    """Run frames until the worker and the analyses beside it have caught up."""
    tab = app.session_state.workspace
    for _ in range(3):
        for worker in (tab.run.worker, *(known for _, known in tab._workers.values())):
            worker.wait()
        app.run()
        for part in parts:
            if f"background-{part}" in app.session_state:
                app.session_state[f"background-{part}"].wait()
    assert not app.run().exception


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def said(app):
    return " ".join(box.value for box in [*app.success, *app.info, *app.warning, *app.error])


def test_annealing_in_a_browser_from_an_example_through_its_next_step(page):
    page.goto("/annealing?pace=slow")
    wait_for_status(page, "Ready")
    page.get_by_text("Stopped early").click()
    wait_for_frames(page, "density-0", 2)
    select(page, "Pace", "Full speed")
    verdict = page.locator(".st-key-verdict")
    verdict.get_by_role("button", name="Raise κ to").click()
    verdict.get_by_text("Converged.").wait_for()
    page.get_by_text("drop “triceps”").wait_for()
    for key in ("offsets", "distance", "excess", "spreads", "bands", "path"):
        plot(page, key).locator(".scatterlayer .trace").first.wait_for(state="attached")
    plot(page, "path").hover()
    plot(page, "path").locator(".hovertext").wait_for()
    nu = re.search(r"ν = ([\d.]+) keeps", plot(page, "path").text_content())[1]
    plot(page, "path").click()
    page.wait_for_url(f"**nu={nu}&*")
    verdict.get_by_text("Converged.").wait_for()


def test_compare_in_a_browser_from_start_to_the_closing_sentence(page):
    page.goto("/compare?race=mh,slice&race_kappa=1,2&race_draws=400&race_burn_in=50&pace=fast")
    wait_for_status(page, "Ready")
    click(page, "Start")
    page.locator(".st-key-verdict").get_by_text("The posteriors agree").wait_for()
    for key, words in FIRST_SCREEN.items():
        until(lambda key=key, words=words: words in plot(page, f"race-{key}").text_content())
        box = plot(page, f"race-{key}").bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"]
    assert plot(page, "race-boxplots").locator(".box").count() == 4
    for key in ("autocorrelation", "agreement", "rows"):
        plot(page, key).locator(".trace").first.wait_for(state="attached")
    until(lambda: "median 1" in plot(page, "tries").text_content())
    plot(page, "race-speed").hover()
    with page.expect_download() as download:
        plot(page, "race-speed").get_by_role("button").last.click()
    saved = download.value.path().read_text(encoding="utf-8")
    assert all(f">{words}" in saved for words in ("ESS a second", "MH", "slice", "Pima diabetes"))
    page.get_by_text("Against dRUM").click()
    page.get_by_text("Earlier races", exact=True).wait_for()
    page.wait_for_url("**race=drum*")


@pytest.mark.parametrize(
    ("link", "finding", "step"),
    [
        ({"data": "pima", "prior": "horseshoe"}, "Nothing to anneal towards", "Anneal the lasso"),
        ({"data": "binomial", "data_rows": 30, "data_trials": 3}, "has collapsed", "Anneal with plug-in ν"),
    ],
)
def test_a_step_that_needs_a_new_run_starts_one(open_app, link, finding, step):
    app = open_app("annealing", **link, chains=2, burn_in=150, pace="full")
    if "prior" not in link:
        press(app, "Anneal up to κ = 10,000")
    settle(app, "annealing", "densities", "path")
    assert finding in said(app)
    press(app, step)
    settle(app, "annealing", "densities", "path")
    assert "Converged" in said(app)


def test_a_changed_setup_races_again_at_once_and_keeps_the_earlier_result(open_app):
    app = open_app("compare", data="housing", **SHORT)
    press(app, "Start")
    settle(app)
    assert "effective draws a second" in said(app)
    press(app, "Add an entrant")
    settle(app)
    assert [list(table.value.index) for table in app.dataframe] == [["MH", "exact", "auto"], ["MH", "exact"]]
    app.session_state.workspace.update(alpha=2)  # as on another page
    assert len(app.run().dataframe) == 2
    press(app, "Race the new set-up")
    settle(app)
    assert len(app.dataframe) == 3


@pytest.mark.parametrize("name", ["compare", "learn"])
def test_an_annealing_example_does_not_become_the_data_of_another_pages_examples(open_app, name):
    app = open_app("annealing", data="menarche", pace="slow")
    tab = app.session_state.workspace
    own = tab.source, tab.settings
    for example in ("early", "collapsed"):
        next(pills for pills in app.pills if pills.label == "Examples").set_value(example).run()
    tab.update(seed=5)
    assert tab.design.x.shape[0] == 30
    assert not app.switch_page(f"pages/{name}.py").run().exception
    assert (tab.source, tab.settings) == own


def test_a_race_that_has_no_meaning_is_refused_with_the_reason(open_app):
    app = open_app("compare", data="iris", race="drum,auto", race_draws="many")
    assert "binary response" in app.error[0].value
    assert "race\\_draws was ignored" in app.warning[0].value
    assert "Start" not in [button.label for button in app.button]


def test_a_class_shares_a_race_until_a_tab_races_again_or_skips_a_stage(open_app):
    first, second = (open_app("compare", **SHORT, race_kappa="1,2", seed=41) for _ in range(2))
    for app in (first, second):
        press(app, "Start")
        settle(app)
    times = list(first.dataframe[0].value["seconds"])
    assert list(second.dataframe[0].value["seconds"]) == times
    assert ["run once for everyone" in str([c.value for c in app.caption]) for app in (first, second)] == [
        False,
        True,
    ]
    press(second, "Reset")
    press(second, "Start")
    settle(second)
    again = second.dataframe[0].value
    assert list(again["seconds"]) != times
    assert list(again["ess"]) == list(first.dataframe[0].value["ess"])

    third = open_app("compare", **SHORT, race_kappa="1,2", seed=41)
    for label in ("n sweeps", "Next κ", "Start"):
        press(third, label)
        settle(third)
    race = third.session_state.workspace.workers[-1].job.race
    assert [stage.done for stage in race.lanes[0].simulation.fit.stages] == [100, 170]
    assert first.run().session_state.workspace.workers[-1].sweeps_done == 340


GROUPS = {"data": "cbpp"}
POOLED = {"data": "pima", "missing_codes": "insulin=0", "impute": 2}
ALONE = {"data": "pima", "formula": "diabetes ~ 1"}
OFFSET = {"data": "pima", "formula": "diabetes ~ glucose + offset(pedigree)"}


@pytest.mark.parametrize(
    ("name", "link", "words"),
    [
        ("learn", GROUPS, "without the groups"),
        ("learn", OFFSET, "without the offset"),
        ("learn", POOLED, "first imputed table"),
        ("learn", ALONE, "only an intercept"),
        ("annealing", GROUPS, "groups has no useful joint mode"),
        ("annealing", POOLED, "no common mode"),
        ("compare", POOLED, "each imputed table has its own"),
    ],
)
def test_a_page_says_what_it_cannot_do_with_a_model(open_app, name, link, words):
    app = open_app(name, **link)
    assert not (app.exception or app.session_state.workspace.notices)
    assert words in " ".join(element.value for element in (*app.info, *app.caption, *app.markdown))


@pytest.mark.parametrize("link", [GROUPS, ALONE, OFFSET], ids=["groups", "alone", "offset"])
def test_other_models_can_be_raced(open_app, link):
    app = open_app("compare", **link, **SHORT)
    press(app, "Start")
    settle(app)
    assert not app.error
    assert list(app.dataframe[0].value.index) == ["MH", "exact"]


@pytest.mark.parametrize("link", [ALONE, OFFSET], ids=["alone", "offset"])
def test_other_models_anneal_to_their_own_mode(open_app, link):
    app = open_app("annealing", **link, chains=2, burn_in=150, pace="full")
    press(app, "Anneal up to κ = 10,000")
    settle(app, "annealing", "densities", "path")
    assert "Converged" in said(app)
