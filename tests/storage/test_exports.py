import csv
import io
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reglogit
from reglogit.data.files.reading import read_table
from reglogit.results.formatting import figure_text
from reglogit.storage import exports
from tests.results.runs import ODD_NAMES, assert_same_draws, small_run, small_table

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")


@pytest.fixture(scope="module")
def run():
    return small_run(small_table(ODD_NAMES), kappa=[1, 5], nu="plug-in").finish()


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def test_the_draws_of_every_stage_are_exact(run):
    table = pd.read_csv(io.StringIO(exports.draws_csv(run._fit)), dtype=str).map(float)
    assert list(table.columns[:7]) == ["stage", "kappa", "chain", "draw", "(intercept)", "'=1+1", "<b>x</b>"]
    np.testing.assert_array_equal(table[table["kappa"] == 1].iloc[:, 4:], run.draws(1))
    np.testing.assert_array_equal(table[table["kappa"] == 5].iloc[:, 4:-1], run.draws(5))
    np.testing.assert_allclose(table[table["kappa"] == 5]["(nu)"], run.draws(1)["(nu)"].mean())


def test_the_table_keeps_names_as_text_and_numbers_as_numbers(run):
    header, *rows = rows_of(exports.table_csv(run.summary(interval=0.9)))
    assert header[:5] == ["coefficient", "mean", "sd", "lower 5%", "upper 95%"]
    assert [row[0] for row in rows[1:-1]] == ["'=1+1", *ODD_NAMES[1:]]
    assert [float(row[1]) for row in rows] == run.summary()["mean"].tolist()


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.text('=+-@ \t\r\n",a1', min_size=1, max_size=5))
def test_no_cell_can_begin_a_formula(text):
    rows = rows_of(exports.as_csv(pd.DataFrame({text: pd.Categorical([text])}, pd.Index([text], name=text))))
    assert np.shape(rows) == (2, 2)
    for cell in np.ravel(rows):
        assert not cell.lstrip().startswith(tuple("=+-@")) or re.fullmatch(r"[+-]1+", cell)
        assert cell.removeprefix("'").splitlines() == text.splitlines()


def test_latex_escapes_every_name(run):
    text = exports.table_latex(run.summary())
    rows = [line.split(" & ") for line in text.splitlines() if line.endswith(r"\\")]
    assert {len(row) for row in rows} == {1 + run.summary().shape[1]}
    assert [row[0] for row in rows[2:6]] == [
        "=1+1",
        r"\textless{}b\textgreater{}x\textless{}/b\textgreater{}",
        r"a\_b\$",
        "{[}red{]}a/b{[}/red{]}",
    ]
    assert not re.search("[\0\x1bκν]", text)


def compiled(text, folder):
    """TeX's log, with just the engine and the preamble that the first line asks for."""
    first = text.splitlines()[0]
    engine = "xelatex" if "xelatex" in first else "pdflatex"
    if not shutil.which(engine) and os.environ.get("CI") != "true":
        pytest.skip(f"{engine} is not installed")
    preamble = "".join(re.findall(r"\\(?:usepackage|setmainfont)\{.*?\}", first))
    document = f"\\documentclass{{article}}{preamble}\\begin{{document}}\n{text}\\end{{document}}"
    (folder / "table.tex").write_text(document, encoding="utf-8")
    done = subprocess.run([engine, "-halt-on-error", "table"], cwd=folder, capture_output=True, input=b"")
    log = (folder / "table.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert not re.search("Missing character|Float too large|Overfull .vbox", log)
    return log


def test_a_long_table_with_awkward_names_compiles_across_pages(tmp_path):
    names = [
        *ODD_NAMES,
        "CO₂",
        "a−b",
        "ą",
        "m²",
        "µg/ℓ",
        "Łódź",
        "°C ≥ ½",
        "þ€“x”",
        "Δς",
        "e\u0301",
        "x--y|~^",
    ]
    names += [f"x{at}" for at in range(100 - len(names))]
    text = exports.table_latex(small_run(small_table(names), draws=10, burn_in=0).finish().summary())
    assert text.isascii() and r"CO\textsubscript{2}" in text and "x82 &" in text
    assert "(3 pages" in compiled(text, tmp_path)


def test_another_alphabet_names_the_engine_that_compiles_it(tmp_path):
    text = exports.table_latex(small_run(small_table(["возраст", "ą", "CO₂"])).finish().summary())
    assert "xelatex" in text.splitlines()[0] and "возраст &" in text
    compiled(text, tmp_path)


def test_every_table_names_the_event_and_the_baselines():
    table = small_run(small_table().assign(site=["north", "south", "west"] * 20)).finish().summary()
    rows = pd.read_csv(io.StringIO(exports.table_csv(table)), index_col=0, keep_default_na=False)
    assert rows["baseline"].tolist() == ["site=north", "", "", "", "site=north", "site=north", ""]
    assert {"odds_lower 2.5%", "odds_upper 97.5%"} < set(rows)
    assert set(rows["event"]) == {"y = yes (the event) against no"}
    assert "y = yes (the event) against no. Baseline: site = north." in exports.table_latex(table)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (0.5, "0.500"),
        (999.7, "1e3"),
        (123.4, "123"),
        (12345.6, "12346"),
        (-2.5e-12, "-2.50e-12"),
    ],
)
def test_figures_keep_three_digits(value, text):
    assert float(figure_text("mean", value)) == float(text)
    assert len(figure_text("mean", value)) <= 9


def replay(run, data):
    scope = {}
    exec(exports.script(run._fit, data), scope)
    return scope["run"]


STEPS = st.one_of(
    st.tuples(st.just("advance"), st.integers(1, 90)),
    st.tuples(st.just("add_draws"), st.integers(1, 30)),
    st.tuples(st.just("add_stage"), st.sampled_from([1, 7.5])),
    st.tuples(st.sampled_from(["next_stage", "finish"])),
)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(STEPS, max_size=6), st.sampled_from([{"nu": "plug-in"}, {"tolerance": 0.01, "max_kappa": 8}]))
def test_the_script_repeats_whatever_was_done_by_hand(steps, changes):
    data = reglogit.make_synthetic("binomial", rows=30, predictors=1, trials=2, seed=3)
    run = small_run(data, response="successes", trials="trials", kappa=[1, 3], **changes)
    for method, *arguments in steps:
        getattr(run, method)(*arguments)
    assert_same_draws(replay(run, exports.synthetic_code("binomial", 30, 1, 2, 3)), run)


def test_the_script_reads_a_file_with_odd_names_as_before(tmp_path):
    path = tmp_path / 'it\'s """.csv'.replace('"', "'")
    small_table(ODD_NAMES[:4]).to_csv(path, sep=";", decimal=",", index=False)
    table = read_table(path)
    run = small_run(table.frame, predictors=ODD_NAMES[:3], sigma={"=1+1": np.inf}).finish()
    assert_same_draws(replay(run, exports.file_code(str(path), table.options)), run)


def test_the_script_starts_from_a_sample_or_a_saved_run(tmp_path):
    run = small_run(reglogit.load_sample("menarche"), response="Menarche", trials="Total").finish()
    run.save(tmp_path / "run.nc")
    for data in (exports.sample_code("menarche"), exports.saved_code(str(tmp_path / "run.nc"))):
        assert_same_draws(replay(run, data), run)


@pytest.mark.parametrize(
    "changes",
    [
        {"recommended": True, "max_draws": 150, "exclude": ["c"], "missing_codes": [("b", "999")]},
        {"formula": "y ~ ns(a, df=2) + offset(c) + (1 | g)"},
        {"impute": 2, "categorical": ["g"]},
    ],
)
def test_the_script_repeats_a_run_with_any_settings(changes, tmp_path):
    frame = small_table().assign(g=[1, 2, 3] * 20)
    frame.loc[:5, "b"] = [999, *[np.nan] * 5]
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    table = read_table(path)
    run = small_run(table.frame, **changes).finish()
    assert run._fit.stage.kept == changes.get("max_draws", 40)
    assert_same_draws(replay(run, exports.file_code(str(path), table.options)), run)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_cell_with_another_separator_is_quoted(separator):
    text = f"a{separator}=2+2"
    written = exports.as_csv(pd.DataFrame({text: [0.1]}, pd.Index([text], name="term")))
    assert written == f'"term","{text}"\n"{text}",0.1\n'
    assert exports.as_csv(pd.DataFrame({"a": ["b"]}), index=False) == "a\nb\n"
