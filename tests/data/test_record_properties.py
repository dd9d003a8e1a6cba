"""A table means the same in every format, and a row means the same whichever rows come with it."""

import struct

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import reglogit
from reglogit.data.files.reading import read_new_table
from reglogit.data.prepare import prepare
from reglogit.settings import Settings
from tests.data.files.test_reading import saved, workbook
from tests.data.files.writers import by_readstat, ods, ods_cell, ods_row

ROWS = 24
WORDS = ["north", "Zürich", "a b", "x, y", "NA", "1e3", "Total", "low", "4+", "other"]
IDENTIFIERS = [
    ["1.1", "1.10", "1.2", "1.20", "2.5"],
    ["007", "7", "070", "12"],
    ["1582218000000000001", "1582218000000000002", "1582218000000000003"],
    ["a1", "A1", "b1", "c1"],
]
MODEL = Settings(formula="y ~ x + I(dose > 0.2) + arm + (1 | user)")


def text(table, **options):
    return table.to_csv(index=False, **options).encode()


def labelled(kind):
    """The arms become codes with labels. Only those that occur are declared, as in an extract."""

    def write(table):
        codes = {word: 10 - WORDS.index(word) for word in table["arm"]}
        labels = {"arm": {code: word for word, code in codes.items()}}
        return by_readstat(kind, table.assign(arm=table["arm"].map(codes)), variable_value_labels=labels)

    return write


def arff(table):
    kinds = (f"@attribute {name} {'real' if name in ('x', 'dose') else 'string'}\n" for name in table)
    return f"@relation r\n{''.join(kinds)}@data\n".encode() + text(table, header=False, quoting=2).replace(
        b'""', b"?"
    )


def rds(table):
    """R's portable form of a data frame."""

    def strings(values):
        each = (struct.pack(">ii", 0x8009, len(value.encode())) + value.encode() for value in values)
        return struct.pack(">ii", 16, len(values)) + b"".join(each)

    def vector(column):
        if column.dtype != float:
            return strings(list(column))
        return struct.pack(">ii", 14, len(column)) + column.to_numpy(">f8").tobytes()

    def attribute(name, values):
        return struct.pack(">ii", 0x402, 1) + strings([name])[8:] + strings(values)

    parts = [
        b"X\n",
        struct.pack(">5i", 2, 0x40000, 0x20300, 0x313, table.shape[1]),
        *(vector(table[name]) for name in table),
    ]
    return b"".join(
        [*parts, attribute("names", list(table)), attribute("class", ["data.frame"]), struct.pack(">i", 254)]
    )


def single(table):
    return table.astype({"dose": np.float32})


WRITERS = {
    "csv": text,
    "semicolons": lambda table: text(table, sep=";", decimal=","),
    "xlsx": lambda table: workbook(Data=table),
    "ods": lambda table: ods(
        ods_row(map(ods_cell, row)) for row in [table.columns, *table.astype(object).fillna("").to_numpy()]
    ),
    "parquet": lambda table: single(table).to_parquet(index=False),
    "feather": lambda table: saved(single(table).reset_index(drop=True).to_feather),
    "dta": lambda table: saved(lambda file: single(table).to_stata(file, write_index=False, version=118)),
    "labelled dta": labelled("dta"),
    "labelled sav": labelled("sav"),
    "xpt": lambda table: by_readstat("xport", table),
    "rds": rds,
    "arff": arff,
}


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def column(values):
        return rng.permutation(np.resize(values, ROWS))

    x = rng.normal(size=ROWS).round(draw(st.sampled_from([1, 2, 3, 6]))) * draw(st.sampled_from([1, 1000]))
    x[rng.integers(ROWS)] = np.nan
    arms = draw(st.lists(st.sampled_from(WORDS), min_size=1, max_size=3, unique=True))
    cells = {"y": column(["no", "yes"]), "x": x.round(6), "dose": column([0.1, 0.2, 0.3, 0.7])}
    return pd.DataFrame(
        cells | {"arm": column([*arms, "low", "north"]), "user": column(draw(st.sampled_from(IDENTIFIERS)))}
    )


quick = settings(
    max_examples=8, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)


@pytest.mark.parametrize("kind", WRITERS)
@quick
@given(tables(), st.lists(st.integers(0, ROWS - 1), min_size=1, max_size=4), st.sampled_from(list(WRITERS)))
def test_a_table_and_any_of_its_rows_mean_the_same_in_every_format(kind, table, rows, other):
    expected = prepare(reglogit.read_table(text(table)), MODEL)
    design = prepare(reglogit.read_table(WRITERS[kind](table)), MODEL)
    assert (design.names, design.classes, design.groups[0].levels) == (
        expected.names,
        expected.classes,
        expected.groups[0].levels,
    )
    np.testing.assert_allclose(design.x, expected.x, rtol=1e-14)
    np.testing.assert_array_equal(design.counts, expected.counts)
    np.testing.assert_array_equal(design.groups[0].index, expected.groups[0].index)

    def encoded(file):
        encoding = design.encoding
        found = encoding.encode(read_new_table(file, encoding.record, encoding.levels).frame)
        return np.column_stack([found.x, found.usable, found.groups[0].index])

    # A prediction depends on a row only through these.
    whole = encoded(WRITERS[kind](table))
    np.testing.assert_array_equal(whole[whole[:, -2] == 1, :-2], design.x)
    for form in {kind, other}:
        np.testing.assert_allclose(encoded(WRITERS[form](table.iloc[rows])), whole[rows], rtol=1e-14)
