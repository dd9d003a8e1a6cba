"""The limit on what a file unpacks to holds for every type and format, and sparse data stay sparse."""

import base64
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

import reglogit
from reglogit import limits
from reglogit.data import sparse
from reglogit.data.design import inputs
from reglogit.data.files.formats import arff
from reglogit.data.prepare import prepare
from reglogit.settings import Settings
from tests.data.files.test_reading import saved, workbook
from tests.data.files.writers import zipped

ROWS, TEXT = 20_000, "x" * 30_000  # 600 MB, once written out
ZEROS = np.zeros(ROWS, np.int32)
REPEATED = pa.DictionaryArray.from_arrays(ZEROS, [TEXT])
ONE_EACH, ALL_IN_ONE = np.arange(ROWS + 1, dtype=np.int32), np.array([0, ROWS], np.int32)


def parquet(column, stated=None, **options):
    """Arrow writes a dictionary without expanding it, and a reader gives whatever type the file states."""
    table, file = pa.table({"a": column}), io.BytesIO()
    with pq.ParquetWriter(file, table.schema, store_schema=False, compression="zstd", **options) as writer:
        writer.write_table(table)
        if stated and hasattr(writer, "add_key_value_metadata"):
            schema = pa.schema({"a": stated}).serialize().to_pybytes()
            writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(schema)})
    return file.getvalue()


def in_pieces(piece, times, **options):
    table, file = pa.table({"a": piece}), io.BytesIO()
    with pq.ParquetWriter(file, table.schema, compression="zstd", **options) as writer:
        for _ in range(times):
            writer.write_table(table)
    return file.getvalue()


def as_feather(column):
    return saved(lambda file: feather.write_feather(pa.table({"a": column}), file, chunksize=len(column)))


def views():
    one = pa.array([TEXT], pa.string_view())
    return pa.Array.from_buffers(
        one.type, ROWS, [None, pa.py_buffer(one.buffers()[1].to_pybytes()[:16] * ROWS), *one.buffers()[2:]]
    )


def shared_text():
    """A workbook whose cells all show one shared string."""
    with zipfile.ZipFile(io.BytesIO(workbook(Data=pd.DataFrame({"a": [1]})))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    rows = '<row><c t="s"><v>0</v></c></row>' * ROWS
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", entry)
    parts["xl/sharedStrings.xml"] = f"<sst {space}><si><t>{TEXT}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet {space}><sheetData>{rows}</sheetData></worksheet>"
    return zipped(**parts)


def long_stata_text(text=TEXT):
    frame = pd.DataFrame({"a": pd.Series([text] * ROWS, dtype=object)})
    return saved(lambda file: frame.to_stata(file, version=118, write_index=False, convert_strl=["a"]))


FILES = {
    "string.parquet": lambda: parquet(REPEATED),
    "large_string.parquet": lambda: parquet(REPEATED, pa.large_string()),
    "string_view.parquet": lambda: parquet(REPEATED, pa.string_view()),
    "large_binary.parquet": lambda: parquet(
        pa.DictionaryArray.from_arrays(ZEROS, [TEXT.encode()]), pa.large_binary()
    ),
    "fixed.parquet": lambda: in_pieces(pa.array([TEXT.encode()] * 200, pa.binary(len(TEXT))), 100),
    "prefixes.parquet": lambda: in_pieces(
        pa.array([TEXT] * 200), 100, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    ),
    "list.parquet": lambda: parquet(pa.ListArray.from_arrays(ONE_EACH, REPEATED)),
    "one_list.parquet": lambda: parquet(pa.ListArray.from_arrays(ALL_IN_ONE, REPEATED)),
    "struct.parquet": lambda: parquet(pa.StructArray.from_arrays([ZEROS, REPEATED], ["n", "s"])),
    "map.parquet": lambda: parquet(pa.MapArray.from_arrays(ONE_EACH, ZEROS, REPEATED)),
    "numbers_in_lists.parquet": lambda: in_pieces(pa.ListArray.from_arrays([0, 10**6], np.zeros(10**6)), 30),
    "numbers.parquet": lambda: in_pieces(np.zeros(10**6), 4),
    "string_view.feather": lambda: as_feather(views()),
    "list.feather": lambda: as_feather(pa.ListArray.from_arrays(ONE_EACH, REPEATED)),
    "list_view.feather": lambda: as_feather(pa.ListViewArray.from_arrays(ZEROS, ZEROS + 1, pa.array([TEXT]))),
    "runs.feather": lambda: as_feather(pa.RunEndEncodedArray.from_arrays([ROWS], [TEXT])),
    "shared.xlsx": shared_text,
    "long_text.dta": long_stata_text,
    "short_rows.csv": lambda: (",".join(f"v{at}" for at in range(5000)) + "\n" + "1,2\n" * ROWS).encode(),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it measures memory as Linux does")
def test_small_files_that_stand_for_too_much_are_refused_under_a_cap_on_memory(tmp_path):
    from tests.data.files.bombs import CAP

    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content())
    command = [sys.executable, "-m", "tests.data.files.bombs", tmp_path]
    found = json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[3]))
    assert {name: outcome for name, (outcome, _) in found.items() if "the limit is" not in outcome} == {}
    assert sum(growth for _, growth in found.values()) < CAP, found


def test_what_takes_little_room_is_still_read(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20 * 2**20)
    nested = pa.table(
        {"a": [[1, 2], None], "b": [{"s": "x"}, {"s": None}], "c": pa.array(["u", None], pa.large_binary())}
    )
    category, varied = pa.table({"a": REPEATED}), pa.table({"a": [f"row {at}" for at in range(ROWS)]})
    for table in (nested, category, varied):
        for write in (pq.write_table, feather.write_feather):
            assert reglogit.read_table(saved(lambda file: write(table, file))).shape == table.shape  # noqa: B023
    assert reglogit.read_table(long_stata_text("short"))["a"].iloc[-1] == "short"


def sparse_arff(rows, words, rng):
    lines = ["@relation words", "@attribute site {south,north,east}", "@attribute seen {no,yes}"]
    lines += [*(f"@attribute w{at} numeric" for at in range(words)), "@attribute y {ham,spam}", "@data"]
    for row in range(rows):
        cells = [f"0 {rng.choice(['south', 'north', 'east'])}", *(["1 yes"] if rng.random() < 0.2 else [])]
        cells += [f"{at + 2} {rng.integers(1, 9)}" for at in sorted(rng.choice(words, 5, replace=False))]
        lines.append("{" + ",".join([*cells, *([f"{words + 2} spam"] if row % 2 else [])]) + "}")
    return "\n".join(lines).encode()


def test_a_sparse_arff_file_stays_sparse(monkeypatch):
    rows, words = 4000, 1000
    file = sparse_arff(rows, words, np.random.default_rng(1))
    monkeypatch.setattr(limits, "CELLS", rows * words // 10)  # so nothing dense can be made
    frame = reglogit.read_table(file)
    design = prepare(frame, Settings(response="y"))
    assert sparse.issparse(design.x) and frame.memory_usage().sum() < rows * words // 4
    assert (design.encoding.encode(frame).x != design.x).nnz == 0


@pytest.mark.parametrize(
    "changes", [{}, {"formula": "y ~ seen + w1"}, {"baselines": "seen=yes", "missing_codes": "w1=3"}]
)
def test_a_sparse_file_gives_the_design_of_a_dense_one(monkeypatch, changes):
    file, settings = sparse_arff(200, 20, np.random.default_rng(2)), Settings(response="y", **changes)
    dense = reglogit.read_table(file)
    expected = prepare(dense, settings)
    monkeypatch.setattr(arff, "_SPARSE_FROM_CELLS", 1)
    monkeypatch.setattr(inputs, "SPARSE_FROM_CELLS", 1)
    frame = reglogit.read_table(file)
    design = prepare(frame, settings)

    def filled(x):
        return x.toarray() if sparse.issparse(x) else x

    assert design.names == expected.names
    np.testing.assert_array_equal(filled(design.x), expected.x)
    for model, rows in ((design, frame), (design, dense), (expected, frame)):
        np.testing.assert_array_equal(
            filled(model.encoding.encode(rows).x), expected.encoding.encode(dense).x
        )
