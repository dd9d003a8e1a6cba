"""Runs the examples of each page from top to bottom, in a folder that holds only sample_data/.

Blocks fenced `python` run, and so do the lines of `sh` blocks that begin with `reglogit`. Code that cannot
run here is only parsed: fence it `py`, or end the command with a comment that begins `# slow`.
"""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from reglogit.cli import main
from reglogit.cli.parser import parse
from reglogit.parsing import as_text
from reglogit.settings import FIELDS
from tests.browser import ROOT

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SHELLS = ("sh", "bash", "shell")


def examples(page):
    """The kind and text of each, with Python padded so that a traceback gives the line of the page."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        if block[1] in ("python", "py"):
            yield block[1], "\n" * text.count("\n", 0, block.start(2)) + block[2]
        elif block[1] in SHELLS:
            lines = block[2].replace("\\\n", " ").splitlines()
            yield from (("command", line) for line in lines if line.startswith("reglogit "))


def run_command(line):
    words = shlex.split(line, comments=True)[1:]
    output = words[-1] if words[-2:-1] == [">"] else None
    words = words[:-2] if output else words
    if words[0] == "app" or "# slow" in line:
        parse(words)
        return
    with contextlib.ExitStack() as stack:
        if output:
            stack.enter_context(
                contextlib.redirect_stdout(stack.enter_context(Path(output).open("w", encoding="utf-8")))
            )
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
    assert status == 0, line


PAGES = [page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))) if any(examples(page))]


WORKED = ROOT / "docs" / "worked-analysis.md"


@pytest.mark.parametrize("page", [page for page in PAGES if page != WORKED], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)


def test_the_worked_analysis_ends_in_the_report_that_it_describes(tmp_path, monkeypatch):
    import docx

    run_examples(WORKED, tmp_path, monkeypatch)
    report = docx.Document("birthwt.docx")
    rows = {row.cells[0].text: row.cells for table in report.tables for row in table.rows}
    assert len(report.tables) == 5 and len(report.inline_shapes) == 3
    assert [cell.text for cell in rows["Yes"][1:3]] == ["74", "30 (40.5%)"]
    assert float(rows["Yes"][4].text.split()[0]) == pytest.approx(2.05, abs=0.1)
    assert float(rows["AUC"][1].text.split()[0]) == pytest.approx(0.70, abs=0.03)


def run_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))  # where studies keep their repeats
    scope = {"__name__": "__main__"}
    for kind, text in examples(page):
        if kind == "command":
            run_command(text)
        else:
            code = compile(text, str(page), "exec")
            if kind == "python":
                exec(code, scope)


def test_every_setting_is_in_the_table_with_its_default():
    text = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \| `?(.*?)`? ?\|", text, re.MULTILINE))
    assert listed == {name: as_text(field.default) for name, field in FIELDS.items()}
