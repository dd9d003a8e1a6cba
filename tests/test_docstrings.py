"""Every public function and method has a numpydoc docstring whose example runs, and the settings show."""

import doctest
import inspect
import pydoc
import re

import pytest

import reglogit
from reglogit.keywords import SettingKeywords
from reglogit.settings import FIELDS

# The other members of Settings serve the package itself, and docs/python.md does not list them.
PUBLIC_OF_SETTINGS = ("replace", "changed")


def public_callables():
    for name in reglogit.__all__:
        member = getattr(reglogit, name)
        if inspect.isfunction(member):
            yield name, member
        elif not issubclass(member, Exception):
            yield name, member
            for own, method in vars(member).items():
                public = own in PUBLIC_OF_SETTINGS if member is reglogit.Settings else own[0] != "_"
                if public and inspect.isfunction(method):
                    yield f"{name}.{own}", method


PUBLIC = dict(public_callables())


def sections(member):
    _, *parts = re.split(r"^([A-Z][\w ]+)\n-{4,}\n", inspect.getdoc(member), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_parameters_result_and_an_example_are_documented(name):
    member = PUBLIC[name]
    found, signature = sections(member), inspect.signature(member)
    entries = found.get("Parameters", "") + found.get("Other Parameters", "")
    headings = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?\n    \S", entries, flags=re.MULTILINE)
    documented = {word for heading in headings for word in heading.split(", ")}
    if member not in (reglogit.Run, reglogit.ExportedModel):  # Users do not construct these.
        assert documented | {"changes"} == signature.parameters.keys() - {"self"} | {"changes"}
    if inspect.isfunction(member):
        assert ("Returns" in found) == (signature.return_annotation is not None)
    assert ">>> " in found["Examples"]


@pytest.fixture(scope="module")
def scope():
    pima = reglogit.load_sample("pima")
    return {"reglogit": reglogit, "pima": pima, "run": reglogit.start(pima, "diabetes").finish()}


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, scope, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), dict(scope), name, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert result.attempted and not result.failed, "".join(report)


def test_every_property_of_a_run_is_described():
    members = vars(reglogit.Run).items()
    assert [name for name, each in members if name[0] != "_" and not inspect.getdoc(each)] == []


def test_editors_are_told_of_every_setting():
    assert SettingKeywords.__annotations__.keys() == {"recommended", *FIELDS}


@pytest.mark.parametrize("function", [reglogit.fit, reglogit.start])
def test_help_shows_every_setting_with_its_default(function):
    shown = " ".join(pydoc.render_doc(function, renderer=pydoc.plaintext).split())
    for name, field in FIELDS.items():
        assert inspect.signature(function).parameters[name].default == field.default
        assert f"{name} : " in shown and field.help in shown


def test_a_notebook_shows_a_run_before_and_after_its_draws_with_names_as_text(scope):
    run = reglogit.start(scope["pima"].rename(columns={"mass": "<b>mass"}), "diabetes")
    assert "0 of 1,500 sweeps" in run._repr_html_() and "<table" not in run._repr_html_()
    shown = run.finish()._repr_html_()
    assert "Chains: converged" in shown and "&lt;b&gt;mass" in shown and "<b>" not in shown
