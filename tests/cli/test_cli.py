import io
import json
import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.cli import main
from reglogit.cli.parser import parse
from reglogit.parsing import as_text
from reglogit.sampler.simulation import Simulation
from reglogit.settings import FIELDS
from tests.browser import ROOT
from tests.results.runs import ODD_NAMES, assert_same_draws, small_run, small_table

QUICK = "--chains 2 --draws 40 --burn-in 30"
FIT = f"fit data.csv --response y {QUICK}"
MEASURES = {"mean", "sd", "mcse", "ess_bulk", "ess_tail", "r_hat"}


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with data.csv, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    small_table().to_csv("data.csv", index=False)

    def run(command, status=0):
        try:
            ended = main(command.split())
        except SystemExit as stop:
            ended = stop.code
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed

    return run


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.mark.arviz
def test_json_keeps_the_contract_and_show_repeats_it(shell):
    printed = shell(f"{FIT} --kappa 1,5 --json --out run.nc")
    found, run = strict(printed.out), small_run("data.csv", kappa=[1, 5]).finish()
    assert (found["rows"], found["event"], found["map"]) == (60, "yes", run.map.to_dict())
    assert found["warnings"] == run.warnings() != []
    assert found["findings"] == [
        {"code": each.code, "severity": each.severity, "text": each, "facts": each.facts}
        for each in run.warnings()
    ]
    assert all(warning in printed.err for warning in found["warnings"])
    for stage, kappa in zip(found["stages"], (1, 5), strict=True):
        assert stage["kappa"] == kappa
        assert stage["seconds"] > 0
        assert 0 < stage["acceptance"] <= 1
        assert stage["nu"].keys() & stage["coefficients"]["a"].keys() >= MEASURES
        assert stage["coefficients"]["a"]["sd"] == pytest.approx(run.draws(kappa)["a"].std())
        assert ("lower" in stage["coefficients"]["a"]) == (kappa == 1)
    assert strict(shell("show run.nc --json").out) == found


def test_what_is_undefined_is_null(shell):
    found = strict(shell(f"{FIT} --chains 1 --draws 1 --sampler exact --prior horseshoe --nu 2 --json").out)
    stage = found["stages"][0]
    assert found["map"] is stage["acceptance"] is stage["nu"]["r_hat"] is None
    assert stage["nu"]["mean"] == 2
    assert [name for name in MEASURES if stage["coefficients"]["a"][name] is not None] == ["mean"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("iris", ["setosa: Sepal.Length", "against virginica"]),
        ("housing --kappa 1,2", ["(cut 1)", "Type=Tower", "Low < Medium < High", "The means at each κ"]),
        (
            "menarche --prior flat --kappa 4",
            ["Menarche out of Total", "Spread", "too narrow to be uncertainty"],
        ),
        ("data.csv --response y --prior spike-slab --loo", ["P(in)", "most visited models", "elpd"]),
        ("data.csv --response y --evidence", ["Log marginal likelihood: -"]),
    ],
)
def test_the_table_suits_the_model(shell, command, words):
    text = shell(f"fit {command} {QUICK} --draws 60").out
    assert [word for word in [*words, "Verdict"] if word not in text] == []


def test_too_few_draws_for_loo_do_not_cost_the_table(shell):
    printed = shell(f"{FIT} --loo")
    assert "Cross-validation needs" in printed.err
    assert "Odds ratio" in printed.out


def test_a_narrow_terminal_cuts_no_number(shell, monkeypatch):
    wide = shell(f"{FIT} --out run.nc").out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setenv("TERM", "dumb")
    narrow = shell("show run.nc").out
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    assert {word for word in wide.split() if "─" not in word} <= set(narrow.split())


def test_a_long_table_is_cut_unless_asked_for(shell):
    small_table([f"x{j}" for j in range(101)], rows=20).to_csv("data.csv", index=False)
    assert shell(f"{FIT} --draws 5 --out run.nc").out.count("\nx") == 30
    assert shell("show run.nc --all").out.count("\nx") == 101


def test_names_are_neither_markup_nor_commands(shell):
    small_run(small_table(ODD_NAMES)).finish().save("run.nc")
    printed = shell("show run.nc")
    assert all(name in printed.out for name in ODD_NAMES[:4])
    assert not {"\x1b", "\0"} & set(printed.out + printed.err)


def test_every_setting_has_a_flag_that_takes_its_text():
    for name, field in FIELDS.items():
        flag = "--" + name.replace("_", "-")
        words = [flag] if isinstance(field.default, bool) else [flag, as_text(field.default) or "-1,0"]
        assert getattr(parse(["fit", "file", *words]), name) in (True, words[-1], words[-1:])


def test_the_reader_can_be_overruled_and_fed_from_a_pipe(shell, monkeypatch):
    text = (
        small_table()
        .assign(b=lambda f: f["b"].mask(f.index < 2, 999))
        .to_csv(sep="|", header=False, index=False)
    )
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(("a|b|c|y\n" + text).encode())))
    assert strict(shell(f"fit - --response y {QUICK} --separator | --missing 999 --json").out)["rows"] == 58


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "usage"),
        ("fit absent.csv --response y", "cannot be opened"),
        ("fit data.csv", "Name the response"),
        ("fit data.csv --response yy", "Is it “y”"),
        (f"{FIT} --kappa -1", "kappa must be"),
        (f"{FIT} --prior horseshoe --kappa 5", "κ = 1 alone"),
        (f"{FIT} --threads many", "threads must be"),
        (f"{FIT} --interval 95", "--interval"),
        (f"{FIT} --stage 7", "not in the schedule"),
        (f"{FIT} --kappa 2 --loo", "needs the posterior"),
        (f"{FIT} --prior flat --evidence", "improper"),
        (f"{FIT} --out absent/run.nc", "cannot be saved"),
        (f"{FIT} --out ./data.csv", "names the data file"),
        ("show data.csv", "not a saved reglogit run"),
        ("predict absent.nc data.csv", "cannot be opened"),
        ("app --port 0", "--port"),
        ("study wide --repeats 0", "repeats"),
    ],
)
def test_bad_input_exits_with_2_before_any_sampling(shell, monkeypatch, command, message):
    monkeypatch.setattr(Simulation, "advance_for", lambda *_: pytest.fail("it sampled"))
    printed = shell(command, 2)
    assert message in printed.err
    assert not printed.out


def test_app_passes_on_its_port_and_address(shell, monkeypatch):
    calls = []
    monkeypatch.setattr("reglogit.ui.shell.launch.serve", lambda *given: calls.append(given))
    shell("app"), shell("app --port 8600 --address localhost --base-path class --shared")
    assert calls == [(None, None, None, False), (8600, "localhost", "class", True)]


def test_predict_gives_one_row_for_each_input_row(shell):
    shell(f"{FIT} --draws 60 --out run.nc")
    new = small_table(rows=3, seed=1).assign(id=["=A1", "k", "m"], b=[0, np.nan, 1]).iloc[:, ::-1]
    new.to_csv("new.csv", index=False)
    printed = shell("predict run.nc new.csv --keep id")
    found = pd.read_csv(io.StringIO(printed.out))
    with pytest.warns(reglogit.RegLogitWarning):
        np.testing.assert_allclose(found["probability"], reglogit.load("run.nc").predict(new)["probability"])
    assert found["id"].tolist() == ["'=A1", "k", "m"]
    assert "1 row cannot be predicted" in printed.err
    assert "log loss" in printed.err


@pytest.mark.parametrize(
    ("what", "beginning"),
    [
        ("draws", "stage,kappa"),
        ("table", "coefficient,mean"),
        ("latex", "% Needs"),
        ("script", '"""Makes'),
        ("report", "<!doctype html"),
    ],
)
def test_exports_go_to_standard_output(shell, what, beginning):
    small_run().finish().save("run.nc")
    assert shell(f"export run.nc {what}").out.lower().startswith(beginning.lower())


def stop_after(monkeypatch, sweeps, stop):
    advance_for = Simulation.advance_for

    def advance_and_stop(simulation, _seconds):
        advance_for(simulation, np.inf, sweeps)
        monkeypatch.setattr(Simulation, "advance_for", advance_for)
        stop()

    monkeypatch.setattr(Simulation, "advance_for", advance_and_stop)


@pytest.mark.parametrize("sweeps", [10, 55])
def test_ctrl_c_keeps_the_draws_and_continue_finishes_the_run(shell, monkeypatch, sweeps):
    stop_after(monkeypatch, sweeps, lambda: signal.raise_signal(signal.SIGINT))
    found = strict(shell(f"{FIT} --json --out run.nc", 130).out)
    assert [stage["draws"] for stage in found["stages"]] == ([25] if sweeps > 30 else [])
    assert not found["finished"]
    shell("continue run.nc --draws 5 --kappa 2,4")
    assert_same_draws(
        reglogit.load("run.nc"), small_run("data.csv").add_draws(5).add_stage(2).add_stage(4).finish()
    )
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_failing_sampler_gives_a_message_and_keeps_the_draws(shell, monkeypatch):
    def fail():
        raise reglogit.SamplerError("Chain 1 stopped.")

    stop_after(monkeypatch, 55, fail)
    printed = shell(f"{FIT} --out run.nc", 1)
    assert printed.err.endswith("reglogit: Chain 1 stopped.\n")
    assert "2 chains of 25 draws" in printed.out
    assert len(reglogit.load("run.nc").draws()) == 50


def test_a_closed_pipe_ends_without_a_traceback(shell):
    small_run(nu=1).save("run.nc")
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "reglogit", "show", os.path.abspath("run.nc")]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, cwd=ROOT, env=environment, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 141
    assert done.stderr.decode().splitlines() == ["Warning: The run is not finished: it has 70 sweeps to go."]


def test_effects_comparisons_and_sensitivity_are_those_of_python(shell):
    more = "--effects --sensitivity --compare a,1,0 --measure risk-ratio --size 1.2"
    found = json.loads(shell(f"{FIT} --draws 200 {more} --json --out run.nc").out)
    run = reglogit.load("run.nc")
    with warnings.catch_warnings(action="ignore"):
        assert found["effects"]["a"] == run.effects().loc["a"].drop("sentence").to_dict()
        assert found["sensitivity"]["a"] == run.sensitivity().loc["a", ["prior", "likelihood"]].to_dict()
        compared = run.compare("a", 1, 0, measure="risk ratio", size=1.2)
    assert [row["p_beyond"] for row in found["compare"].values()] == list(compared["p_beyond"])
    printed = shell(f"show run.nc {more}").out
    assert run.effects().loc["a", "sentence"] in printed and compared["sentence"].iloc[0] in printed
    assert shell("export run.nc methods").out.startswith(run.methods())


def test_groups_stand_apart_from_the_coefficients(shell):
    found = json.loads(shell("fit cbpp --draws 50 --burn-in 50 --json --out run.nc").out)
    assert "sd(herd)" in found["stages"][0]["coefficients"] and found["stages"][0]["nu"]["mean"] > 0
    own = reglogit.load("run.nc").group_effects().loc["herd"]
    assert found["groups"]["herd"]["effects"] == own.to_dict("index") and len(own) == 15
    assert "herd = 15" in shell("show run.nc --all").out


def test_the_flags_of_a_remedy_answer_its_warning(shell):
    short = f"{FIT} --draws 30 --json"
    remedy = next(r for r in json.loads(shell(short).out)["remedies"] if "--until-converged" in r["flags"])
    assert json.loads(shell(" ".join([short, *remedy["flags"]])).out)["verdict"]["ok"]


def test_tall_data_are_saved_with_exact_traces_and_reported_alike_without(shell, monkeypatch):
    monkeypatch.setattr("reglogit.sampler.moves.hamiltonian.envelope._FEWEST_CELLS", 0)
    rng = np.random.default_rng(1)
    pd.DataFrame({"x": rng.normal(size=2000), "y": rng.integers(2, size=2000)}).to_csv(
        "data.csv", index=False
    )
    plain, saving = (strict(shell(f"{FIT} --json {more}").out) for more in ("", "--out run.nc"))
    assert plain["stages"][0]["coefficients"] == saving["stages"][0]["coefficients"]
    assert (plain["verdict"], plain["warnings"]) == (saving["verdict"], saving["warnings"])
    simulation = reglogit.load("run.nc")._simulation
    stage, model = simulation.fit.stage, simulation.fit.model
    assert "catch_up" in simulation.chains[0].sweep.workspace
    exact = model.log_likelihood(stage.trace("theta"))
    np.testing.assert_allclose(stage.trace("log_likelihood"), exact, rtol=1e-12)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--loo", "LOO cannot"), ("--evidence", "cannot be pooled"), ("--stage 3", "not in the schedule")],
)
def test_a_refusal_comes_before_any_imputation(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("reglogit.data.imputation.chained._Chain", lambda *_: pytest.fail("it imputed"))
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"a": rng.normal(size=60), "b": rng.normal(size=60), "y": rng.integers(2, size=60)})
    table.loc[:5, "a"] = np.nan
    table.to_csv("data.csv", index=False)
    assert main(f"{FIT} --impute 5 {flags}".split()) == 2
    assert cause in capsys.readouterr().err
