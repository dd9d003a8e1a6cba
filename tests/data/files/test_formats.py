import bz2
import lzma
import pickle

import numpy as np
import pandas as pd
import pytest

from reglogit import limits
from reglogit.data.record import TableRecord
from reglogit.errors import InputError
from tests.data.files.test_reading import CLEAN, TEXT, cells, read, saved
from tests.data.files.writers import (
    ARFF,
    FORMATS,
    HERE,
    by_readstat,
    merged,
    ods,
    ods_cell,
    ods_row,
    warnings_about,
    zipped,
)

WORKSPACE = (HERE / "workspace.RData").read_bytes()


def shown(column):
    return [None if pd.isna(value) else value for value in column]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("limit", "size"), [("ROWS", 5), ("COLUMNS", 1), ("CELLS", 20), ("FILE_BYTES", 100)])
def test_each_limit_holds_for_each_format(monkeypatch, kind, limit, size):
    content = FORMATS[kind]()
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match="the limit is"):
        read(content)


@pytest.mark.parametrize("kind", sorted(FORMATS.keys() - {"csv", "arff"}))
def test_half_a_file_gets_a_message(kind):
    content = FORMATS[kind]()
    with pytest.raises(InputError):
        read(content[: len(content) // 2])


def test_small_files_that_stand_for_too_much(monkeypatch):
    zeros = pd.DataFrame({"x": np.zeros(200_000), "text": "a"})
    files = [
        bz2.compress(bytes(2_000_000)),
        lzma.compress(bytes(2_000_000)),
        zipped(table=bytes(2_000_000)),
        saved(zeros.to_feather),
        by_readstat("sav", zeros, compress=True),
        ods([ods_row([ods_cell(1, 'table:number-columns-repeated="1000"')], 1_000_000)]),
        (HERE / "endless.rds").read_bytes(),
        ("@relation r\n" + "@attribute a {b,a}\n" * 20_000 + "@data\n" + "{1 a}\n" * 20_000).encode(),
    ]
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    for content in files:
        assert len(content) < limits.FILE_BYTES
        with pytest.raises(InputError, match="the limit is"):
            read(content)


def test_a_pickle_is_never_opened():
    with pytest.raises(InputError, match="pickle"):
        read(pickle.dumps(CLEAN))


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels(kind):
    frame = pd.DataFrame(
        {"dead": [0, 1, 1, 0, 0, 1], "sex": [2, 1, 8, 9, 1, 2], "age": [30, 41, 99, 52, 18, 60]}
    ).assign(mood=[1, 2, 3, 4, 5, 3])
    labels = {
        "dead": {0: "Survived", 1: "Deceased"},
        "sex": {1: "male", 2: "female", 7: "unused", 8: "other", 9: "other"},
        "age": {99: "refused"},
        "mood": {1: "low", 5: "high"},
    }
    found = read(by_readstat(kind, frame, variable_value_labels=labels)).frame
    assert TableRecord.of(found)["dead"].codes == {"Survived": 0, "Deceased": 1}
    assert list(found["sex"].cat.categories) == ["male", "female", "other (8)", "other (9)"]
    assert cells(found[["age", "mood"]]) == cells(frame[["age", "mood"]])
    (warning,) = warnings_about(found, list(found), missing_codes="mood=3")
    assert warning.remedies[0].changes == {"missing_codes": (("mood", "3"), ("age", "99"))}
    assert not warnings_about(found, list(found), **warning.remedies[0].changes)


def test_declared_missing_values():
    frame = pd.DataFrame({"age": [30, 999, -1, -8], "arm": [1, 2, 9, 1], "town": ["a", "?", "", "b"]})
    table = read(
        by_readstat(
            "sav",
            frame,
            variable_value_labels={"arm": {1: "placebo", 2: "drug", 9: "lost"}},
            variable_measure={"arm": "ordinal"},
            missing_ranges={"age": [{"lo": -9, "hi": -1}, 999], "arm": [9], "town": ["?"]},
        )
    )
    assert [shown(column) for _, column in table.frame.items()] == [
        [30, None, None, None],
        ["placebo", "drug", None, "placebo"],
        ["a", None, None, "b"],
    ]
    assert table.frame["arm"].dtype == pd.CategoricalDtype(["placebo", "drug"], ordered=True)
    assert "-8, -1 and 999 in “age” (3 rows)" in table.notes[0]


def test_the_kinds_of_column_in_r():
    table = read(WORKSPACE)
    frame = table.frame
    assert table.sheets == ("kinds", "counts", "genes")
    assert {name: shown(frame[name]) for name in frame.columns.drop("seen")} == {
        "id": [1, 2, 3, 4],
        "arm": ["placebo", "high", None, "low"],
        "grade": ["mild", "severe", "mild", "none"],
        "ok": [1, None, 0, 1],
        "text": ["NA", None, "b", "c"],
        "code": ["7", "8", None, "7"],
        "z": [-1, 0, 1, None],
        "died": ["Survived", "Died", None, "Died"],
    }
    assert frame["seen"].iloc[0] == pd.Timestamp("2021-03-14")
    assert list(frame["arm"].cat.categories) == ["placebo", "low", "high"]
    assert (frame["arm"].cat.ordered, frame["grade"].cat.ordered) == (False, True)
    assert "“nested”" in " ".join(table.notes)


def test_tables_of_counts_and_matrices_in_r():
    counts = {"arm": ["b", "a", "b", "a"], "ill": ["no", "no", "yes", "yes"], "Freq": [5, 6, 7, 8]}
    assert cells(read(WORKSPACE, sheet="counts").frame) == counts
    turned = read(WORKSPACE, sheet="genes", transpose=True).frame
    assert cells(turned) == {"case": ["s1", "s2", "s3"], "g1": [1.5, 3, 5], "g2": [2, 4, 6.5]}


@pytest.mark.parametrize("write", ["to_parquet", "to_feather"])
def test_the_order_of_levels_survives(write):
    frame = pd.DataFrame({"arm": pd.Categorical(["a", "z", "m"], ["z", "m", "a"]), "y": [0, 1, 0]})
    assert list(read(saved(getattr(frame, write))).frame["arm"].cat.categories) == ["z", "m", "a"]


def test_arff():
    header = (
        "@relation r\n@attribute 'a b' numeric\n@attribute d date 'yyyy'\n@attribute c {z,'x y'}\n@data\n"
    )
    frame = read(header + "?,2020,'x y'\n% a remark\n{0 2.5, 1 2021}\n").frame
    assert [shown(frame[name]) for name in ("a b", "d", "c")] == [[None, 2.5], ["2020", "2021"], ["x y", "z"]]
    assert list(frame["c"].cat.categories) == ["z", "x y"]
    with pytest.raises(InputError, match=r"maybe.* line 10"):
        read(ARFF.replace("'no'", "maybe"))


BODY = [[30 + at, at / 2, None if at % 3 else f"ward {at}", at % 2] for at in range(6)]


@pytest.mark.parametrize(
    ("top", "spans", "names"),
    [
        ([["age", "dose", "ward", "y"]], [], ["age", "dose", "ward", "y"]),
        ([["A study"], ["age", "dose", "ward", "y"]], ["A1:D1"], ["age", "dose", "ward", "y"]),
        (
            [["age", "dose", "ward", "y"], []],
            ["A1:A2", "B1:B2", "C1:C2", "D1:D2"],
            ["age", "dose", "ward", "y"],
        ),
        (
            [["Patient", None, "ward", "y"], ["age", "dose"]],
            ["A1:B1", "C1:C2", "D1:D2"],
            ["Patient age", "Patient dose", "ward", "y"],
        ),
        (
            [["Before", None, "After"], ["age", "dose", "ward", "y"]],
            ["A1:B1", "C1:D1"],
            ["Before age", "Before dose", "After ward", "After y"],
        ),
        (
            [["Visit", None, "ward", "y"], [1, 2]],
            ["A1:B1", "C1:C2", "D1:D2"],
            ["Visit 1", "Visit 2", "ward", "y"],
        ),
    ],
)
def test_merged_cells(top, spans, names):
    first = len(top) + 1
    down = [f"C{first}:C{first + 2}", f"C{first + 3}:C{first + 5}"]
    frame = read(merged([*top, *BODY], *spans, *down)).frame
    assert list(frame) == names
    assert frame.iloc[:, 2].tolist() == ["ward 0"] * 3 + ["ward 3"] * 3
    assert frame.index[0] == first


def test_merged_and_repeated_cells_in_opendocument():
    ward = ods_cell("east", 'table:number-rows-spanned="3"')
    ones = ods_cell(1, 'table:number-columns-repeated="2"')
    rows = [map(ods_cell, ["ward", "x", "y"]), [ward, ods_cell(5), ods_cell(0)]]
    content = ods([*map(ods_row, rows), ods_row(["<table:covered-table-cell/>", ones], 2)])
    assert cells(read(content).frame) == {"ward": ["east"] * 3, "x": [5, 1, 1], "y": [0, 1, 1]}


def test_an_archive_of_several_files_names_them():
    with pytest.raises(InputError, match="“one” and “two”"):
        read(zipped(one=TEXT, two=TEXT))
