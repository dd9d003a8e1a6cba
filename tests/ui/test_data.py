import numpy as np
import pandas as pd
import pytest

from reglogit.data.samples import SAMPLES
from reglogit.settings import Settings
from reglogit.ui.widgets.headline import headline
from tests.browser import click, select
from tests.data.files.test_reading import CLEAN, workbook

TOWNS = ("Köln", "<b>x</b>")
ROWS = [
    f"P{row};{20 + row * 7 % 40};{row * 3 % 11},5;{TOWNS[row % 2]};{'nein' if row % 3 else 'Ja'}"
    for row in range(40)
]
MESSY = "\r\n".join(["Studie", "", "Patient;Alter;Dosis;Stadt;krank", *ROWS]).replace("P5;55", "P5;5S")


def choose(app, key, value):
    kinds = (app.selectbox, app.multiselect, app.button_group, app.number_input, app.text_input, app.toggle)
    key = app.session_state.get(f"key-of-{key}", key)
    (widget,) = (widget for kind in kinds for widget in kind if widget.key == key)
    widget.set_value(value).run()
    assert not app.exception
    return app.session_state.workspace


def upload(app, name, content):
    choose(app, "data-way", "upload")
    app.file_uploader[0].set_value((name, content, "application/octet-stream")).run()
    assert not app.exception
    return app.session_state.workspace


def test_from_a_messy_file_to_sampling_in_a_browser(page):
    page.goto("/data")
    page.get_by_text("Pima diabetes is ready").wait_for()
    page.get_by_text("Your own file").click()
    file = {"name": "study.csv", "mimeType": "text/csv", "buffer": MESSY.encode("cp1252")}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("semicolon-separated, decimal comma, names in row 3").wait_for()
    page.get_by_text("“5S” in row 9 of the file").wait_for()
    click(page, "Read such cells as missing")
    page.get_by_text("The event is krank = Ja. The model uses 39 rows and 3 predictors").wait_for()
    page.get_by_text("Left out as an identifier").wait_for()
    select(page, "Event", "nein")
    page.get_by_text("The event is krank = nein").wait_for()
    page.get_by_text("Change how the file is read").click()
    select(page, "Encoding", "UTF-8")
    page.get_by_text("Row 4 of the file is not valid utf-8").wait_for()
    select(page, "Encoding", "Automatic")
    page.get_by_text("The event is krank = nein").wait_for()
    click(page, "Go on to sampling")
    page.get_by_text("Start", exact=True).wait_for()
    page.get_by_role("link").filter(has=page.get_by_text("Data", exact=True)).first.click()
    page.get_by_text("study.csv was read as").wait_for()
    page.get_by_text("The event is krank = nein").wait_for()


def test_every_sample_is_one_choice_away(open_app):
    app = open_app("data", data="iris")
    for name, sample in SAMPLES.items():
        tab = choose(app, "data-sample", name)
        assert (tab.source.name, tab.problem) == (sample.title, None)
        assert app.dataframe[0].value["Role"][0] == "Response"


def test_choosing_roles(open_app):
    app = open_app("data", data="housing")
    assert choose(app, "data-rank-0", "High").design.classes == ("High", "Low", "Medium")
    choose(app, "data-family", "multinomial")
    assert choose(app, "data-levels", "Low").design.classes[-1] == "Low"
    assert choose(app, "data-baseline-0", "Low").design.names[:2] == ("Infl=High", "Infl=Medium")
    assert choose(app, "data-focus", ["Cont"]).settings.focus == ("Cont",)
    tab = choose(app, "data-response", "Cont")
    assert (tab.settings.family, tab.settings.weights, tab.settings.focus) == ("binary", "Freq", ())
    assert choose(app, "data-event", "Low").design.classes == ("High", "Low")
    assert choose(app, "data-predictors", ["Sat"]).design.names == ("Sat=Low", "Sat=Medium")
    assert "No predictor" in choose(app, "data-predictors", []).problem
    assert choose(app, "data-response", "Sat").problem is None


def test_an_identifier_can_be_overruled_and_the_reading_overridden(open_app):
    app = open_app("data")
    upload(app, "study.csv", MESSY.encode())
    assert len(choose(app, "read-missing", "5S").design.counts) == 39
    assert "Patient=P7" in choose(app, "data-predictors", ["Patient", "Dosis"]).design.names
    before = app.session_state.workspace.source
    assert choose(app, "read-header", "99").source is before
    assert "Row 99" in app.error[0].value
    assert choose(app, "read-header", "").settings.predictors == ("Patient", "Dosis")


def test_a_mostly_empty_column_is_pointed_out_and_one_click_wins_its_rows_back(open_app):
    remarks = ["called", "", "", "", "", "wrote", "", "", "", ""]
    rows = [f"{row * 7 % 13},{remarks[row % 10]},{'no' if row % 3 else 'yes'}" for row in range(40)]
    app = open_app("data")
    tab = upload(app, "calls.csv", "\n".join(["age,remark,churn", *rows]).encode())
    assert len(tab.design.counts) == 8
    next(button for button in app.button if "remark" in button.label and "out" in button.label).click().run()
    assert len(tab.design.counts) == 40


def clinic(rows=80):
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "age": random.integers(20, 80, rows),
            "pay day": random.lognormal(size=rows),
            "arm": random.choice(["drug", "placebo"], rows),
            "site": random.choice(list("ABCDEF"), rows),
            "outcome": random.integers(2, size=rows),
        }
    )


def opened(open_app, frame):
    app = open_app("data")
    return app, upload(app, "clinic.csv", frame.to_csv(index=False).encode())


def test_an_own_file_starts_from_the_recommended_settings_at_full_speed(open_app):
    app, tab = opened(open_app, clinic())
    paper = Settings(response="outcome", event="1")
    assert (tab.settings, tab.pace) == (paper.replace(recommended=True), "full")
    assert choose(app, "data-start", "paper").settings == paper
    assert choose(app, "data-start", "recommended").settings == paper.replace(recommended=True)
    choose(app, "data-way", "sample")
    assert choose(app, "data-sample", "pima").pace == "normal"


def test_the_recommended_prior_follows_the_width_of_the_model(open_app):
    app, tab = opened(open_app, clinic().assign(site=[f"s{row // 2}" for row in range(80)]))
    assert "bridge prior" in headline(tab)
    choose(app, "data-groups", ["site"])
    assert "lasso prior" in headline(tab)


def test_the_choices_and_the_formula_keep_in_step(open_app):
    app, tab = opened(open_app, clinic())
    for key, chosen in [
        ("curves", "age"),
        ("pairs", "age × arm"),
        ("groups", "site"),
        ("offsets", "log(`pay day`)"),
    ]:
        choose(app, f"data-{key}", [chosen])
    curve = "ns(age, df=3)"
    assert (
        tab.settings.formula == f"outcome ~ {curve} + arm + {curve}:arm + offset(log(`pay day`)) + (1 | site)"
    )
    assert (len(tab.design.names), len(tab.design.groups), tab.design.offset is None) == (7, 1, False)
    for key in ("curves", "pairs", "groups", "offsets"):
        choose(app, f"data-{key}", [])
    assert tab.settings.formula == "outcome ~ age + arm + site + `pay day`"
    choose(app, "data-formula", "outcome ~ log(age) * arm + (1 | site)")
    shown = {box.label: box.value for box in app.multiselect}
    assert (shown["Logarithms"], shown["Interactions"], shown["Groups"]) == (["age"], ["age × arm"], ["site"])
    tab.update(exclude=["age"])
    assert (
        next(box.value for box in app.run().text_input if box.label == "Formula")
        == "outcome ~ arm + (1 | site)"
    )
    choose(app, "data-formula", "outcome ~ log(age) * arm + (1 | site)")
    assert choose(app, "data-response", "arm").settings.formula == "arm ~ log(age) + (1 | site)"
    assert choose(app, "data-predictors", ["outcome"]).settings.formula == "arm ~ outcome + (1 | site)"
    assert (choose(app, "data-formula", "").settings.formula, tab.problem) == (None, None)


@pytest.mark.parametrize(("text", "place"), [("outcome ~ age + * arm", "*"), ("outcome ~ age + arn", "arn")])
def test_a_mistake_in_the_formula_is_marked_and_loses_nothing(open_app, text, place):
    app, tab = opened(open_app, clinic())
    choose(app, "data-formula", text)
    line, marks = app.code[0].value.split("\n")
    assert (line, marks) == (text, " " * text.index(place) + "^" * len(place))
    assert (tab.settings.formula, tab.problem) == (None, None)
    assert next(box.value for box in app.text_input if box.label == "Formula") == text


def test_missing_values(open_app):
    frame = clinic()
    frame.loc[:3, "age"], frame.loc[4:9, "site"] = 999, None
    app, tab = opened(open_app, frame)
    assert len(choose(app, "data-missing_codes", ["age = 999"]).design.counts) == 70
    assert len(choose(app, "data-missing_level", ["site"]).design.counts) == 76
    choose(app, "data-imputing", True)
    assert (len(tab.design.counts), tab.design.tables) == (80, 20)


def test_classes_against_the_rest(open_app):
    app = open_app("data", data="iris")
    assert choose(app, "data-family", "binary").design.counts.sum(axis=0).tolist() == [100, 50]
    assert choose(app, "data-events", ["setosa", "virginica"]).design.counts.sum(axis=0).tolist() == [50, 100]


def test_failures_percentages_and_survey_weights(open_app):
    frame = pd.DataFrame({"dose": [1, 2, 3, 5], "dead": [10, 20, 50, 90], "alive": [190, 180, 150, 110]})
    app, tab = opened(open_app, frame)
    assert (tab.settings.failures, tab.design.counts.sum()) == ("alive", 800)
    choose(app, "data-failures", "")
    choose(app, "data-trials", "alive")
    assert choose(app, "setting-percent", True).design.counts[0, 1] == pytest.approx(19)
    app, tab = opened(open_app, clinic())
    choose(app, "data-weights", "age")
    assert choose(app, "setting-relative_weights", True).design.counts.sum() <= 80.001


def test_a_transposed_file_is_pointed_out(open_app):
    app = open_app("data")
    tab = upload(app, "turned.csv", clinic().T.add_prefix("S").to_csv().encode())
    next(button for button in app.button if button.label == "Transpose it").click().run()
    assert (tab.settings.response, len(tab.design.counts)) == ("outcome", 80)


def test_the_choice_of_sheet(open_app):
    app = open_app("data")
    assert len(upload(app, "book.xlsx", workbook(All=CLEAN, Few=CLEAN.head(4))).source.frame) == 6
    assert len(choose(app, "read-sheet", "Few").source.frame) == 4


@pytest.mark.parametrize(
    "content", [b"x\n1\n2\n", b"a,b\n1,1\n", b"a,b\n,x\n,y\n", b"a,b\ninf,1.5\n2,2.5\n3,?\n"]
)
def test_a_hopeless_table_gets_a_message(open_app, content):
    app = open_app("data")
    assert upload(app, "odd.csv", content).problem
    assert app.error or "Which column" in " ".join(header.value for header in app.header)


def test_an_unclear_response_is_asked_for(open_app):
    frame = clinic().rename(columns={"outcome": "relapse"})[["age", "relapse", "site", "arm"]]
    app, tab = opened(open_app, frame)
    headers = " ".join(header.value for header in app.header)
    assert tab.settings.response is None and "Which column" in headers and "is ready" not in headers
    app.button(key="data-likely-0").click().run()
    assert (tab.settings.response, tab.problem) == ("relapse", None)
    assert choose(app, "data-formula", "I(age > 50) ~ arm").design.classes == ("FALSE", "TRUE")


def test_generating_shows_the_truth(open_app):
    app = open_app("data")
    choose(app, "data-way", "generate")
    choose(app, "data-design", "wide")
    choose(app, "data-wide-predictors", 50)
    next(button for button in app.button if button.label == "Generate").click().run()
    assert app.dataframe[0].value["True coefficient"][2:7].tolist() == [2, -3, 0.74, -0.9, 0]
    assert len(choose(app, "data-left-out", ["x9"]).design.names) == 49
