"""What each library is needed for, through the public API. `make lowest` runs this on the oldest allowed."""

import gzip
import subprocess
import sys

import pandas as pd
import pytest

import reglogit
from tests.data.files.test_reading import CLEAN, TEXT
from tests.data.files.writers import FORMATS

pytestmark = pytest.mark.lowest

WRITERS = FORMATS | {"txt": lambda: TEXT.encode("cp1252"), "csv.gz": lambda: gzip.compress(TEXT.encode())}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_file_format_is_read(suffix, tmp_path):
    path = tmp_path / f"visits.{suffix}"
    path.write_bytes(WRITERS[suffix]())
    assert reglogit.read_table(path).to_dict("list") == CLEAN.to_dict("list")


@pytest.fixture(scope="module")
def pima():
    return reglogit.load_sample("pima")


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_a_run_is_fitted_saved_loaded_and_continued(pima, tmp_path):
    run = reglogit.fit(pima, "diabetes", draws=100, burn_in=100, seed=1)
    assert run.draws()["glucose"].min() > 0
    run.save(tmp_path / "run.nc")
    loaded = reglogit.load(tmp_path / "run.nc")
    pd.testing.assert_frame_equal(loaded.summary(), run.summary())
    pd.testing.assert_frame_equal(loaded.predict(pima.head()), run.predict(pima.head()))
    pd.testing.assert_frame_equal(loaded.add_draws(10).finish().draws(), run.add_draws(10).finish().draws())
    assert loaded.to_arviz().posterior.sizes["draw"] == 110
    assert "glucose" in loaded.report()


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_the_estimator_classifies(pima):
    x, y = pima.drop(columns="diabetes"), pima["diabetes"]
    assert reglogit.RegLogitClassifier(draws=100, burn_in=100).fit(x, y).score(x, y) > 0.75


def test_the_command_line_prints_a_fit(pima, tmp_path):
    pima.to_csv(tmp_path / "pima.csv", index=False)
    command = [sys.executable, "-m", "reglogit", "fit", tmp_path / "pima.csv", "--response", "diabetes"]
    assert b"glucose" in subprocess.check_output([*command, "--draws", "100"])
