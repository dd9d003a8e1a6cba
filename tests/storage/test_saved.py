import copy
import io
import json
import os
import pickle
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse

import reglogit
from reglogit import InputError, limits
from reglogit.results.diagnostics import load_arviz
from reglogit.storage import netcdf
from reglogit.storage import saved as storage
from tests.results.runs import ODD_NAMES, assert_same_draws, small_run, small_table, three_classes
from tests.storage.make_fixture import FOLDER, fixture_table

KINDS = {
    "auto": lambda: small_run(kappa=[1, 5]),
    "mh": lambda: small_run(kappa=[1, 5], sampler="mh", representation="cdf", keep_latents=True),
    "slice": lambda: small_run(kappa=[1, 2], sampler="slice", nu="plug-in"),
    "rising": lambda: small_run(tolerance=0.01, max_kappa=8, sigma={"b": "inf"}),
    "bridge": lambda: small_run(alpha=0.5, nu="sample-squared", kappa=[1, 3]),
    "horseshoe": lambda: small_run(prior="horseshoe", slab=2),
    "spike-slab": lambda: small_run(prior="spike-slab"),
    "multinomial": lambda: small_run(three_classes(), family="multinomial"),
    "ordinal": lambda: small_run(three_classes(), family="ordinal", levels="low,mid,high"),
    "wide": lambda: small_run(small_table([f"x{j}" for j in range(40)], rows=15)),
    "sparse": lambda: small_run(sparse.random_array((60, 8), density=0.2, rng=1), y=small_table()["y"]),
}


def as_bytes(run):
    return storage.to_bytes(run._simulation)


@pytest.fixture(scope="module")
def saved():
    return as_bytes(small_run().finish())


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=1, deadline=None, derandomize=True, database=None)
@given(cuts=st.lists(st.integers(0, 75), min_size=1, max_size=2))
@example(cuts=[0, 15, 0, 55])  # at the start, unadvanced, while the moves are tuned, and between two stages
def test_a_reopened_run_goes_on_as_if_never_stopped(kind, cuts):
    run = KINDS[kind]()
    for sweeps in cuts:
        run.advance(sweeps)
        run = reglogit.load(as_bytes(run))
    whole = KINDS[kind]()
    assert run.settings == whole.settings
    assert_same_draws(run.finish().add_draws(5).finish(), whole.finish().add_draws(5).finish())
    assert run.warnings() == whole.warnings()


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.lists(st.text(min_size=1, max_size=6).map("x{}".format), min_size=1, max_size=3, unique=True))
@example(ODD_NAMES)
@example(["chain", "/"])
def test_any_names_survive(names):
    frame = small_table(names)
    run = small_run(frame, nu=1, draws=60).finish()
    reopened = reglogit.load(as_bytes(run))
    assert list(reopened.draws().columns) == ["(intercept)", *names]
    pd.testing.assert_frame_equal(reopened.predict(frame), run.predict(frame))


@pytest.mark.arviz
def test_arviz_opens_the_file_and_finds_the_posterior(tmp_path):
    run = small_run(small_table(ODD_NAMES), kappa=[5, 1]).finish()
    run.save(tmp_path / "run.nc")
    arviz = load_arviz()
    opened = arviz.from_netcdf(tmp_path / "run.nc")
    np.testing.assert_array_equal(
        opened.posterior["beta"].sel(coefficient="=1+1").values.ravel(), run.draws(1)["=1+1"]
    )
    np.testing.assert_array_equal(opened.stage_1["nu"].values.ravel(), run.draws(5)["(nu)"])
    assert opened.sample_stats["diverging"].dtype == bool
    assert len(arviz.summary(opened)) == len(run.summary())


@pytest.mark.parametrize("version", range(1, storage.FORMAT_VERSION + 1))
def test_the_file_of_each_format_version_opens_and_goes_on(version):
    run = reglogit.load(FOLDER / f"format-{version}.nc")
    stored = json.loads((FOLDER / f"format-{version}.json").read_text())
    for kappa, means in stored["means"].items():
        assert run.draws(float(kappa)).mean().to_dict() == pytest.approx(means)
    assert run.predict(fixture_table().head(3))["probability"].tolist() == pytest.approx(
        stored["probabilities"]
    )
    before = run.draws(5)
    assert run.advance(1000) == 90
    assert run.draws(5).loc[before.index].equals(before)
    assert run.draws(10)["a"].nunique() > 20


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(place=st.floats(0, 1, exclude_max=True), length=st.sampled_from([1, 8, 500]), cut=st.booleans())
def test_damage_is_refused_or_harmless(saved, place, length, cut):
    at = int(place * len(saved))
    flipped = bytes(byte ^ 0x55 for byte in saved[at : at + length])
    try:
        run = reglogit.load(saved[:at] if cut else saved[:at] + flipped + saved[at + length :])
    except InputError as error:
        assert "damaged" in str(error) or "not a saved" in str(error)
    else:
        assert not cut
        assert_same_draws(run, reglogit.load(saved))


def edited(saved, edit):
    file = io.BytesIO(saved)
    with h5py.File(file, "r+") as root:
        edit(root)
    return file.getvalue()


def change_a_number(root):
    root["reglogit/sweeps_1/theta"][0, 0, 0] += 1


def claim_a_huge_array(root):
    root["reglogit/data"].create_dataset("more", (10**12,), "<f8")


def compress(root):
    values = root["reglogit/data"].pop("x")[:]
    root["reglogit/data"].create_dataset("x", data=values, compression="gzip")


def point_elsewhere(root):
    root.move("reglogit/data/x", "moved")
    root["reglogit/data/x"] = h5py.SoftLink("/moved")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda root: root.attrs.update(format_version=99), "newer reglogit, in format version 99"),
        (lambda root: root.attrs.clear(), "not a saved reglogit run"),
        (change_a_number, "damaged"),
        (claim_a_huge_array, "damaged"),
        (compress, "damaged"),
        (point_elsewhere, "damaged"),
        (lambda root: root["reglogit/settings"].attrs.modify("seed", np.bytes_("2")), "damaged"),
    ],
)
def test_other_files_get_a_clear_message(saved, edit, message):
    with pytest.raises(InputError, match=message):
        reglogit.load(edited(saved, edit))


def rewritten(saved, edit):
    """With a right checksum, as another version might have written it."""

    def edit_and_sign(root):
        edit(root["reglogit"])
        groups = netcdf.peek(root["reglogit"], list(root["reglogit"]), len(saved))
        for group in groups.values():
            group.load()
        root.attrs["sha256"] = np.bytes_(netcdf.checksum(groups))

    return edited(saved, edit_and_sign)


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("data/x_indices", lambda values: values + 1),
        ("data/counts", lambda values: values[:-1]),
        ("data/sigma", lambda values: values[:-1]),
        ("sweeps_1/theta", lambda values: values[..., :-1]),
        ("sweeps_1/log_posterior", lambda values: values[:1]),
    ],
)
def test_parts_that_do_not_fit_are_refused_despite_a_right_checksum(path, change):
    def edit(own):
        own[path] = change(own.pop(path)[:])

    with pytest.raises(InputError, match="damaged"):
        reglogit.load(rewritten(as_bytes(KINDS["sparse"]().finish()), edit))


def test_what_an_older_file_lacks_takes_its_default(saved):
    def edit(own):
        del own["settings"].attrs["draws"], own["sweeps_1/divergent"], own["sweeps_1/acceptance"]

    run = reglogit.load(rewritten(saved, edit))
    assert run.settings.draws == reglogit.Settings().draws
    assert run._fit.stage.divergences == 0 and np.isnan(run._fit.stage.trace("acceptance")).all()


def test_an_unknown_setting_means_a_newer_version(saved):
    with pytest.raises(InputError, match="newer reglogit, which has 'colour'"):
        reglogit.load(rewritten(saved, lambda own: own["settings"].attrs.update(colour=np.bytes_("1"))))


def test_unknown_vectors_survive_and_are_not_made_up():
    run = small_run().finish()
    run._fit.stage.vectors["other"] = values = np.arange(420.0).reshape(2, 70, 3)
    found = reglogit.load(as_bytes(run)).add_draws(5).finish()._fit.stage.trace("other", burn_in=True)
    np.testing.assert_array_equal(found[:, :70], values)
    assert np.isnan(found[:, 70:]).all()


def test_a_long_encoding_survives():
    names = [letter * 30_000 for letter in "abc"]
    assert reglogit.load(as_bytes(small_run(small_table(names))))._fit.design.names == tuple(names)


def test_xarray_alone_reads_every_part(tmp_path):
    import xarray

    run = KINDS["mh"]()
    run.advance(70)
    run.next_stage().save(tmp_path / "run.nc")
    with xarray.open_datatree(tmp_path / "run.nc", engine="h5netcdf") as tree:
        own = tree["reglogit"]
        assert json.loads(own["settings"].attrs["sampler"]) == "mh"
        np.testing.assert_array_equal(own["data"]["x"].sel(predictor="b"), small_table()["b"])
        np.testing.assert_array_equal(own["sweeps_1"]["lambda"][:, 30:], run.latents(1)["lambda"])
        assert own["sweeps_2"].sizes["sweep"] == 0


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda run: pickle.loads(pickle.dumps(run))])
def test_a_copy_goes_on_alone(clone):
    run = KINDS["mh"]()
    run.advance(45)
    twin = clone(clone(run)).finish()
    assert run._fit.sweeps_done == 45
    assert_same_draws(twin, run.finish())


def test_opening_and_saving_again_compile_nothing(tmp_path):
    program = "import sys, reglogit\nfor path in sys.argv[2:]: reglogit.load(path).save(sys.argv[1])"
    paths = [FOLDER / "format-2.nc", *FOLDER.glob("format-1/*.nc")]
    environment = os.environ | {"REGLOGIT_CACHE": str(tmp_path)}
    subprocess.check_call([sys.executable, "-c", program, tmp_path / "again.nc", *paths], env=environment)
    assert not any(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("place", ["reglogit.draws.fit.Model", "reglogit.sampler.simulation.plan_for"])
def test_a_failure_to_compile_is_not_blamed_on_the_file(saved, place, monkeypatch):
    def fail(*_):
        raise OSError("the cache")

    monkeypatch.setattr(place, fail)
    with pytest.raises(OSError, match="the cache"):
        reglogit.load(saved).add_draws(1).finish()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "CELLS", "STORED_NUMBERS"])
def test_the_limits_hold_before_the_arrays_are_read(version, limit, monkeypatch):
    def only_the_record(dataset, *_):
        assert dataset.name == "/reglogit/record"
        return read(dataset, *_)

    read = h5py.Dataset.__getitem__
    monkeypatch.setattr(limits, limit, 2)
    monkeypatch.setattr(h5py.Dataset, "__getitem__", only_the_record)
    monkeypatch.setattr(h5py.Dataset, "__array__", only_the_record)
    with pytest.raises(InputError, match="limit"):
        reglogit.load(FOLDER / f"format-{version}.nc")


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (tmp_path / "run.nc").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, InputError)):
        small_run().save(tmp_path / "run.nc")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"run.nc": "old"}


@pytest.mark.parametrize("name", [".", "absent/run.nc"])
def test_impossible_paths_are_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be saved"):
        small_run().save(tmp_path / name)
    with pytest.raises(InputError, match="cannot be opened"):
        reglogit.load(tmp_path / name)
