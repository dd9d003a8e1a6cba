"""Each family and each prior has one home: a new prior is one file, and no other code tests a name."""

import ast
import json
import sys

import numpy as np
import pytest

import reglogit
from reglogit import priors
from reglogit.cli import main
from reglogit.experiments.priors_compared import offered_priors
from reglogit.results.implied import implied
from reglogit.settings import FAMILIES, PRIOR_KINDS
from tests.browser import ROOT
from tests.test_docs import examples

PRIOR, USE = (text for _, text in examples(ROOT / "docs" / "new-prior.md"))


@pytest.fixture
def student(monkeypatch, tmp_path):
    """The tutorial's file, where the package will find it."""
    (tmp_path / "student.py").write_text(PRIOR, encoding="utf-8")
    monkeypatch.setattr(priors, "__path__", [*priors.__path__, str(tmp_path)])
    yield
    sys.modules.pop(f"{priors.__name__}.student", None)


def test_the_tutorials_prior_works_from_fit_to_saved_run(student, tmp_path, monkeypatch, capsys):
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    monkeypatch.chdir(tmp_path)
    exec(USE, scope := {"reglogit": reglogit})
    run = scope["run"]
    assert "Student's t prior with 3 degrees" in capsys.readouterr().out
    assert run.verdict().ok
    assert reglogit.load("student.nc").summary().equals(run.summary())

    roles = {"response": "Menarche", "trials": "Total"}
    fixed = reglogit.fit("sample_data/menarche.csv", **roles, prior="student", nu=0.1, draws=500)
    assert np.isfinite(fixed.sensitivity()["prior"]).all()
    assert implied(fixed._fit.design, fixed.settings).sentence


def test_the_tutorials_prior_is_on_the_command_line_and_is_sampled_exactly(student, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    assert "|student|" in capsys.readouterr().out
    (file := tmp_path / "two.csv").write_text("x,y,n\n-1,2,8\n1,7,8\n")
    flags = "--response y --trials n --no-intercept --prior student --nu 0.3 --draws 4000 --json"
    assert main(["fit", str(file), *flags.split()]) == 0
    found = json.loads(capsys.readouterr().out)["stages"][0]["coefficients"]["x"]
    beta = np.linspace(-10, 10, 4001)
    density = (1 + np.exp(-beta)) ** -13 * (1 + np.exp(beta)) ** -3 * (1 + (beta / 0.3) ** 2 / 3) ** -2
    assert found["mean"] == pytest.approx(np.average(beta, weights=density), abs=4 * found["mcse"])


def test_the_tutorials_prior_is_in_the_app(student, open_app):
    app = open_app()
    assert "Student's t" in app.selectbox("setting-prior").options
    assert not app.selectbox("setting-prior").select("student").run().exception
    assert app.session_state.workspace.settings.prior == "student"

    app = open_app("results", data="menarche", prior="student", draws=100, burn_in=50, pace="full")
    next(button for button in app.button if button.label == "Run it now").click().run()
    app.session_state.workspace.run.worker.wait()
    assert not app.run().exception
    app.session_state["results-tab"] = "Compare models"
    assert not app.run().exception
    assert offered_priors()["Student's t"] == {"prior": "student"}


def name_tests(source):
    """The lines that compare something called a family or a prior with a name, or list them as keys."""
    classes = {kind.__name__ for kind in (*FAMILIES.values(), *PRIOR_KINDS.values())}

    def names_in(*nodes):
        found = {each.value for node in nodes for each in ast.walk(node) if isinstance(each, ast.Constant)}
        return found & {*FAMILIES, *PRIOR_KINDS}

    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare | ast.Match):
            subject = node.subject if isinstance(node, ast.Match) else node
            if names_in(node) and any(word in ast.unparse(subject) for word in ("family", "prior")):
                yield node.lineno
        elif isinstance(node, ast.Dict):
            keys = names_in(*filter(None, node.keys))
            if len(keys & set(FAMILIES)) > 1 or (len(keys) > 1 and len(keys) == len(node.keys)):
                yield node.lineno
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            tested = {each.id for each in ast.walk(node.args[1]) if isinstance(each, ast.Name)}
            if tested & classes:
                yield node.lineno


def test_no_code_outside_a_family_or_a_prior_tests_its_name():
    wrong = [
        "s.family == 'binary'",
        "prior in ('flat', 'x')",
        "{'flat': 1, 'bridge': 2}",
        "isinstance(f, Binary)",
    ]
    assert all(any(name_tests(line)) for line in wrong)
    files = [*(ROOT / "reglogit").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    found = [
        f"{file.relative_to(ROOT)}:{line}"
        for file in files
        if file.parent.name not in ("families", "priors")
        for line in name_tests(file.read_text(encoding="utf-8"))
    ]
    assert not found
