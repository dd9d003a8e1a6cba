"""Merging spellings, and reading text as numbers only where that fits."""

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.storage import data_groups

ROWS = 240
Y = np.random.default_rng(0).integers(2, size=ROWS)


def table(cells):
    text = pd.DataFrame({"a": np.resize(cells, ROWS), "x": np.sin(np.arange(ROWS)), "y": Y}).to_csv(
        index=False
    )
    return reglogit.read_table(text.encode())


def finding(design, code):
    return next((note for note in design.notes if note.code == code), None)


@pytest.mark.parametrize("other", ["north", "NORTH", "North.", "Ｎｏｒｔｈ", "north。"])
@pytest.mark.parametrize("formula", [None, "y ~ I(a == 'North')", "y ~ x + (1 | a)"])
def test_spellings_are_merged_by_the_warnings_remedy_in_training_and_in_new_rows(other, formula):
    settings = Settings(response="y", formula=formula)
    frame = table(["North", "North", other, "South", "West"])
    warning = finding(prepare(frame, settings), "levels-differ-in-case")
    assert warning.severity == "caution"
    settings = settings.replace(**warning.remedies[0].changes)
    design, clean = prepare(frame, settings), prepare(table(["North"] * 3 + ["South", "West"]), settings)
    assert design.names == clean.names and finding(design, "levels-merged")
    np.testing.assert_array_equal(design.x, clean.x)
    encoding = data_groups.to_design(data_groups.from_design(design), settings).encoding
    new, right = (
        encoding.encode(pd.DataFrame({"a": cells, "x": 0}))
        for cells in ([other, "ｗest."], ["North", "West"])
    )
    assert new.usable.all() and not new.notes
    np.testing.assert_array_equal(new.x, right.x)


def test_the_classes_of_a_response_can_be_merged():
    frame = table(["cat", "cat", "Cat.", "dog", "bird"])
    design = prepare(frame, Settings(response="a", family="multinomial", merge_levels="a"))
    assert sorted(design.classes) == ["bird", "cat", "dog"]
    np.testing.assert_array_equal(design.encoding.encode_response(frame[2:3]), design.counts[2:3])


@pytest.mark.parametrize("cells", [["01", "23", "46", "7p"], ["00-04", "05", "10+"], ["01", "02", "A3"]])
def test_bands_are_not_offered_as_numbers_and_forcing_that_is_serious(cells):
    design = prepare(table(cells), Settings(response="y"))
    assert not any("numeric" in remedy.changes for note in design.notes for remedy in note.remedies)
    forced = Settings(response="y", numeric="a")
    warning = finding(prepare(table(cells), forced), "numeric-discards-text")
    assert warning.severity == "serious"
    assert len(prepare(table(cells), forced.replace(**warning.remedies[0].changes)).x) == ROWS


def test_text_among_numbers_is_offered_as_missing_only_if_it_is_rare():
    def refusal(cells):
        with pytest.raises(InputError) as caught:
            prepare(table(cells), Settings(response="y"))
        return caught.value.args[0]

    rare, common = refusal([*map(str, range(119)), "5S"]), refusal([*map(str, range(30)), *["<0.5"] * 10])
    assert rare.remedies[0].changes == {"numeric": ("a",)} and "2 rows of 240" in rare
    assert not any("numeric" in remedy.changes for remedy in common.remedies)
