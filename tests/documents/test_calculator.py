"""The calculator's probabilities and intervals are those of `predict`, for every kind of model and term."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.data.formula import functions
from reglogit.data.formula.program import Program
from reglogit.documents.calculator import _inert_json
from reglogit.run import fit_of
from tests.browser import ROOT
from tests.javascript import run_javascript
from tests.storage.handed_over import HOSTILE, MODELS, fitted, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
FOLDER = ROOT / "reglogit/documents/js"
NEW = trial(25, seed=3).dropna().assign(site=lambda table: table.site.replace("site A", "elsewhere"))
NEW.iloc[:2, 0] = 5, 120  # ages beyond the boundary knots

TERMS = [
    *(f"{name}(time / 2.5)" for name in functions._OF_ONE if name != "offset"),
    *(
        "log(dose, base=3)",
        "round(age, -1)",
        "round(visits / 2)",
        "pmin(age, 60, 100 * dose)",
        "pmax(dose, 1)",
    ),
    *("I(-age %% 7)", "I(-age %/% 7)", "I(age^2 - mean(age) / sd(dose))", "I(!(age > 50) | dose <= 1)"),
    *("I(visits %in% c(1, 3))", "I(visits %in% 2:4)", "I(visits != 2)", "I(arm %in% c('low', 'control'))"),
    *("ifelse(sex == 'f', age, 0)", "ifelse(age > 50, 'old', 'young')", "ifelse(visits, arm, 'none')"),
    *("factor(age > 50)", "factor(pmin(visits, 4))", "relevel(arm, 'low')", "as.numeric(factor(arm))"),
    "factor(pmin(visits, 2), levels=c(2, 0, 1), labels=c('many', 'few', 'few'))",
    *(
        "cut(age, 3)",
        "cut(visits, c(0, 2, 20), include.lowest=TRUE)",
        "cut(visits, c(0, 2, 20), right=FALSE)",
    ),
    *("cut(age, c(0, 50, 200), labels=FALSE)", "cut(scale(age), c(-9, 0, 9))", "interaction(sex, age > 50)"),
    *("I(cut(age, c(0, 50, 200), labels=c('a', 'b')) == 'a')", "interaction(arm, cut(dose, c(0, 1, Inf)))"),
    *("poly(age, 3):sex", "poly(dose, 2, raw=TRUE)", "scale(poly(age, 2))", "ns(log(dose), df=4)"),
    *("bs(visits, knots=c(2, 2, 4), degree=2)", "bs(age, df=3, degree=1)"),
]


def test_every_kind_of_term_is_encoded_as_in_python():
    from reglogit.data.prepare import prepare

    cases, expected = [], []
    for term in TERMS:
        encoding = prepare(trial(80), reglogit.Settings(formula=f"y ~ {term}")).encoding.unpruned()
        encoded, program = encoding.encode(NEW), Program(encoding)
        columns = program.columns(encoding)
        cases.append({"columns": columns, "variables": program.variables, "rows": encoded.values.tolist()})
        expected.append(np.where(encoded.usable[:, None], encoded.x, np.nan))
    body = """
        const { evaluate } = await load("program");
        return given.map(({ columns, variables, rows }) => rows.map((row) => {
            const values = variables.map((variable) => evaluate(variable.value, row));
            return columns.map((product) => product.reduce((total, [of, at]) => total * values[of][at], 1));
        }));
    """
    found = run_javascript(body, json.loads(_inert_json(cases)), FOLDER)
    for term, own, wanted in zip(TERMS, found, expected, strict=True):
        np.testing.assert_allclose(np.array(own, float), wanted, rtol=1e-8, atol=1e-9, err_msg=term)


def test_the_browser_knows_every_function_of_the_formulas():
    known = run_javascript('return Object.keys((await load("program")).FUNCTIONS);', folder=FOLDER)
    assert {*functions.ELEMENTWISE, *functions.ARITHMETIC, *functions.TESTS} <= set(known)


def answers(run, new, folder, interval):
    run.export_calculator(folder / "page.html", interval=interval)
    data = re.search(r'type="application/json">(.*?)</script>', (folder / "page.html").read_text("utf-8"))
    encoding = fit_of(run).design.encoding
    levels = [pd.Index(own.levels).get_indexer(new[own.name]) for own in encoding.group_columns]
    given = {"rows": encoding.encode(new).values, "levels": np.reshape(levels, (-1, len(new))).T}
    body = """
        const { predict } = await load("prediction");
        return given.rows.map((row, at) => predict(given.model, row, given.levels[at], given.interval));
    """
    return run_javascript(body, json.loads(data[1]) | given, FOLDER)


@pytest.mark.parametrize("name", MODELS)
def test_probabilities_and_intervals_are_those_of_predict(name, tmp_path):
    run = fitted(name)
    found, expected = answers(run, NEW, tmp_path, 0.9), run.predict(NEW, interval=0.9)
    for key, column in (("mean", "probability"), ("lower", "lower"), ("upper", "upper")):
        wanted = expected.filter(regex=f"^{column}").to_numpy()
        shown = [[own[key] for own in answer["estimates"][-wanted.shape[1] :]] for answer in found]
        np.testing.assert_allclose(shown, wanted, atol=2e-5)
    assert [answer["newGroup"] for answer in found] == list(expected.get("new group", [False] * len(NEW)))


def test_a_case_that_the_design_cannot_identify_is_marked(tmp_path):
    table = trial().query("not (arm == 'low' and sex == 'm')")
    run = reglogit.fit(table, formula="y ~ arm * sex + (1 | site:sex)", chains=2, draws=20, burn_in=20)
    found, expected = answers(run, NEW, tmp_path, 0.95), run.predict(NEW)
    assert [answer["unseen"] for answer in found] == expected["unseen combination"].tolist()
    np.testing.assert_allclose([own["estimates"][1]["upper"] for own in found], expected.upper, atol=2e-5)


@pytest.mark.browser
def test_a_person_types_a_case_offline_and_text_stays_text(offline, tmp_path):
    run = fitted("curved")
    run.export_calculator(tmp_path / "page.html", title=HOSTILE)
    offline.goto((tmp_path / "page.html").as_uri())
    case = {"age": 61.5, "arm": HOSTILE, "sex": "m", "dose": 0.8, "visits": 2, "time": 1.0, "site": "site C"}
    for name, value in case.items():
        field = offline.get_by_label(re.compile(f"^{name}"))
        field.select_option(label=value) if isinstance(value, str) else field.fill(
            str(value).replace(".", ",")
        )
    expected = run.predict(case).iloc[0]
    assert offline.locator(".mean").inner_text() == f"{expected.probability:.1%}"
    assert offline.locator(".ends").inner_text() == f"{expected.lower:.1%} to {expected.upper:.1%}"
    assert offline.locator("h1").inner_text() == HOSTILE and not offline.locator("img").count()

    for text, message in (("", "Type a number for dose"), ("-1", "log(dose) is not defined")):
        offline.get_by_label("dose").fill(text)
        assert message in offline.locator("#notes").inner_text()
        assert offline.locator(".mean").inner_text() == "–"
    offline.get_by_label("dose").fill("80")
    assert "dose is outside the training data" in offline.locator("#notes").inner_text()
