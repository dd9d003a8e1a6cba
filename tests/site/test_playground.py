"""The playground reads links and files as the app does, and its draws are those of the same posterior."""

import io
import json
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import reglogit
from reglogit.parsing import as_text
from reglogit.plots.digest import find_marks, rescale
from reglogit.run import fit_of
from reglogit.site import playground
from reglogit.ui.shell import links
from reglogit.ui.shell.presets import PRESETS
from tests.browser import plot, violations
from tests.javascript import run_javascript

CATALOGUE = json.loads(json.dumps(playground.catalogue()))


def javascript(body, given):
    return run_javascript(body, given, playground.FOLDER)


def read_links(texts):
    body = """
        const { readLink, writeLink } = await load("link");
        return given.texts.map((text) => {
            const found = readLink(text, given.catalogue);
            return { ...found, written: writeLink(found.choices, given.catalogue) };
        });"""
    return javascript(body, {"texts": texts, "catalogue": CATALOGUE})


def test_a_link_means_what_it_means_in_the_app():
    texts = [f"preset={name}" for name, preset in PRESETS.items() if playground.can_run(preset)]
    texts += ["", "nu=2&representation=cdf", "data=pima", "data=menarche&prior=ridge&kappa=1:1000:7&seed=9"]
    texts += ["data=pima&nu=plug-in&kappa=1,5&power_prior=no&exclude=age,mass&thinning=3&family=binary"]
    for text, found in zip(texts, read_links(texts), strict=True):
        assert not found["complaints"] and not found["lacking"], text
        for link in (text, found["written"]):
            settings = links.read(dict(parse_qsl(link))).settings
            for key, value in found["choices"].items():
                if key not in ("data", "pace"):
                    ours = as_text(tuple(value) if isinstance(value, list) else value)
                    assert ours == as_text(getattr(settings, key)).replace("auto", "exact"), (link, key)


def test_a_model_that_it_lacks_is_never_replaced_by_another():
    texts = [f"preset={name}" for name, preset in PRESETS.items() if not playground.can_run(preset)]
    texts += ["sampler=drum", "data=pima&recommended=1", "formula=diabetes~age", "data=binomial&data_rows=50"]
    texts += ["data=constructor", "interactions=true"]
    assert all(found["lacking"] for found in read_links(texts))
    for found in read_links(["nu=-1", "kappa=1,x", "draws=1.5", "nuu=1", "preset=none"]):
        assert len(found["complaints"]) == 1


def designs(files, **roles):
    body = """
        const [{ decode, readCsv }, { makeDesign }, { DEFAULTS }] =
            await Promise.all(["csv", "design", "link"].map(load));
        return given.files.map((bytes) => {
            try {
                return makeDesign(readCsv(decode(Uint8Array.from(bytes))), { ...DEFAULTS, ...given.roles });
            } catch (error) {
                if (error instanceof RangeError) return error.message;
                throw error;
            }
        });"""
    return javascript(body, {"files": [list(file) for file in files], "roles": {"response": "y"} | roles})


@pytest.mark.parametrize("seed", range(3))
def test_a_table_gives_the_same_numbers_however_it_was_saved(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"größe, cm": rng.normal(size=12) * 10.0 ** rng.integers(-7, 7), "n": range(12)})
    frame["y"] = rng.permutation(["yes", "no"] * 6)
    plain = frame.to_csv(index=False)
    semicolons = frame.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    files = [
        plain.encode(),
        plain.encode("utf-8-sig"),
        plain.replace("\n", "\r").encode("cp1252"),
        f"{plain},,\n\n".encode(),
        plain.replace("\n", ",\n").encode(),
        frame.to_csv().encode(),
        frame.to_csv(sep=" ", index_label=False, quoting=2).encode(),
        frame.to_csv(index=False, sep="\t").encode("utf-16"),
        semicolons.encode("cp1252"),
        f"sep=;\r\n{semicolons}".encode("utf-8-sig"),
    ]
    for found in designs(files):
        assert found["names"] == ["größe, cm", "n"], found
        assert found["data"]["columns"] == [frame["größe, cm"].tolist(), frame["n"].tolist()]
        assert found["data"]["successes"] == (frame["y"] == "yes").tolist()


def test_what_is_left_out_or_refused_is_named():
    wide = pd.DataFrame(np.eye(101)).add_prefix("x").assign(y=np.arange(101) % 2).to_csv(index=False)
    partly, *refused = designs(
        text.encode()
        for text in [
            "x,w,c,y\n1,a,7,0\nNA,b,7,1\n3,4,7,1\n",
            "x,y\n1,0\n2,1\n3,2\n",
            "x,y\n1,0\n2\n",
            'x,y\n"1,0\n2,1\n',
            "x,x,y\n1,2,0\n2,1,1\n",
            "PK\x03\x04\x00\x00",
            "",
            wide,
        ]
    )
    assert (partly["names"], partly["rows"]) == (["x"], [1, 3])
    for note, words in zip(partly["notes"], ["“a” is no number", "1 of 3 rows", "constant"], strict=True):
        assert words in note
    causes = ["3 different", "Row 2", "quotation", "named “x”", "not a text", "no rows", "use the app"]
    for message, cause in zip(refused, causes, strict=True):
        assert cause in message


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        ("pima", {"nu": 6, "scaling": "unit-norm"}),
        ("pima", {"nu": 0.05, "alpha": 1.5}),
        ("binomial", {"nu": 0.1, "scaling": "none", "intercept": False}),
    ],
)
def test_the_marks_are_the_optimisers_modes_on_the_priors_scale(data, changes):
    body = """
        const [{ readCsv }, { makeDesign }, { readLink }, { Recorder }] =
            await Promise.all(["csv", "design", "link", "recorder"].map(load));
        const choices = { ...readLink(`data=${given.data}`, given.catalogue).choices, ...given.changes };
        const design = makeDesign(readCsv(given.catalogue.samples[given.data].csv), choices);
        return new Recorder(design, choices).subject().marks;"""
    marks = javascript(body, {"data": data, "changes": changes, "catalogue": CATALOGUE})
    source = playground.sources()[data]
    fit = fit_of(reglogit.start(source.frame, **source.roles, **changes))
    for label in ("MAP", "MLE"):
        expected = rescale(fit.model, find_marks(fit)[label], "prior")
        np.testing.assert_allclose(marks[label], expected, atol=1e-3 * np.abs(expected).max())


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("playground") / playground.FILE
    file.write_text(playground.playground_page(), encoding="utf-8")
    return file.as_uri()


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def finish_and_download(page):
    expect(page.get_by_role("status")).to_contain_text("Finished")
    with page.expect_download() as download:
        press(page, "Download draws")
    return pd.read_csv(io.BytesIO(Path(download.value.path()).read_bytes()))


def test_a_dropped_file_gives_the_posterior_of_the_python_sampler(offline, address):
    frame = reglogit.load_sample("pima").head(200)[["glucose", "mass", "diabetes"]]
    frame = frame.rename(columns={"mass": "=<img src=x onerror=alert(1)>"})
    offline.goto(f"{address}#data=pima&nu=0.3&pace=full&burn_in=100")
    offline.evaluate(
        """(text) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "mine.csv"));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        frame.to_csv(index=False, sep=";", decimal=","),
    )
    expect(offline.get_by_text("Commas were read as decimal marks.")).to_be_visible()
    press(offline, "Start")
    draws = finish_and_download(offline)
    assert "have converged" in offline.get_by_role("status").inner_text()
    assert list(draws)[4:] == ["(intercept)", "glucose", "'=<img src=x onerror=alert(1)>"]
    assert len(draws) == 4000 and not offline.locator("img").count()
    summary = reglogit.fit(frame, "diabetes", nu=0.3, draws=4000).summary().iloc[:3]
    error = summary["sd"] / np.sqrt(400)  # the verdict vouches for this ESS
    assert (np.abs(draws.iloc[:, 4:].mean().to_numpy() - summary["mean"]) < 4 * error).all()


def test_a_change_runs_at_once_beside_the_previous_run_and_a_further_kappa_continues(offline, address):
    offline.goto(f"{address}#preset=pima&kappa=1&draws=120&burn_in=20&pace=full")
    press(offline, "Start")
    finish_and_download(offline)
    offline.get_by_label("Value of ν").fill("1")
    offline.keyboard.press("Enter")
    expect(plot(offline, "boxplots")).to_contain_text("ν = 6 → 1")
    short = finish_and_download(offline)
    offline.get_by_label("Schedule of κ").fill("1,100")
    offline.keyboard.press("Enter")
    expect(offline.get_by_role("status")).to_contain_text("At κ = 100 the λ step is stuck")
    longer = finish_and_download(offline)
    pd.testing.assert_frame_equal(longer.head(len(short)), short)
    assert not violations(offline)
    offline.reload()
    press(offline, "Start")
    pd.testing.assert_frame_equal(finish_and_download(offline), longer)


def test_what_it_cannot_run_points_to_the_app_and_loses_nothing(offline, address):
    for link, words in [("preset=horseshoe", "Only the app can run"), ("draws=10000000", "use the app")]:
        offline.goto(f"{address}#{link}")
        expect(offline.get_by_role("status")).to_contain_text(words)
        expect(offline.get_by_role("button", name="Start")).to_be_disabled()
    offline.goto(f"{address}#data=menarche")
    press(offline, "Step")
    offline.get_by_label("CSV file").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": b"x"}
    )
    expect(offline.get_by_text("a.csv was not opened")).to_be_visible()
    expect(offline.get_by_text("Sweep 1 of")).to_be_visible()
