"""The Word report and the HTML table hold the paper's table, with users' text as text."""

import json

import docx
import pytest

import reglogit
from reglogit.cli import main
from tests.browser import ROOT
from tests.storage.handed_over import HOSTILE, fitted, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.mark.parametrize("name", ["curved", "multinomial"])
def test_the_report_has_the_table_two_figures_and_the_methods(name, tmp_path):
    run, options = fitted(name), {"titles": {"age": r"$\oops$ <b>&"}, "unadjusted": False}
    run.export_docx(
        tmp_path / "report.docx", title="A\0title", tables={"Means": run.summary()[["mean"]]}, **options
    )
    document, expected = docx.Document(tmp_path / "report.docx"), run.paper_table(**options)
    assert cells(document.tables[0])[1:] == [[name.strip(), *rest] for name, *rest in expected.itertuples()]
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert texts[0] == r"A\x00title" and run.methods() in texts and "Table 2. Means" in texts
    assert texts[1].startswith(run.assessment().headline) and len(document.inline_shapes) >= 2


def test_matched_sets_get_no_probabilities(tmp_path):
    run = reglogit.fit(ROOT / "sample_data/infert.csv", formula="case ~ induced + strata(stratum)", draws=100)
    run.export_docx(tmp_path / "report.docx", unadjusted=False)
    assert len(docx.Document(tmp_path / "report.docx").inline_shapes) == 1


def test_the_command_line_writes_both(tmp_path, capsysbinary):
    run = str(tmp_path / "run.nc")
    reglogit.fit(trial(), formula="y ~ age + arm", chains=2, draws=100).save(run)
    assert main(["export", run, "paper", "--units", "age=5", "--no-unadjusted"]) == 0
    page = capsysbinary.readouterr().out.decode()
    assert "age, per 5" in page and "&lt;img" in page and HOSTILE not in page
    assert main(["show", run, "--paper-table", "--json"]) == 0
    assert json.loads(capsysbinary.readouterr().out)["paper_table"]["rows"][0]["level"] == "per 10"
    assert main(["show", run, "--paper-table", "--no-unadjusted"]) == 0
    assert b"1 (reference)" in capsysbinary.readouterr().out
    assert "Unadjusted OR" in reglogit.load(run).report()
    assert main(["export", run, "docx", "--contrasts", "arm"]) == 0
    (tmp_path / "report.docx").write_bytes(capsysbinary.readouterr().out)
    first, second = map(cells, docx.Document(tmp_path / "report.docx").tables)
    assert first[0][-2:] == ["Unadjusted OR (95% CrI)", "Adjusted OR (95% CrI)"] and len(second) == 4
