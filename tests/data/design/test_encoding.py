import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from reglogit.data.design import expansion
from reglogit.data.design.encoding import Encoding
from reglogit.data.prepare import from_arrays, prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.errors import InputError
from reglogit.settings import Settings


@pytest.fixture(scope="module")
def encoding():
    frame = pd.DataFrame(
        {"dose": [1, 2, 4, 3, 9], "arm": list("abcbb"), "y": ["no", "yes", "no", "no", "yes"]}
    )
    return prepare(frame, Settings(response="y")).encoding


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.sampled_from(["pima", "menarche", "housing", "iris"]), st.booleans(), st.integers(0, 99))
def test_stored_and_reopened_it_repeats_the_design_in_any_order(name, interactions, seed):
    frame = load_sample(name)
    design = prepare(frame, Settings(**SAMPLES[name].changes, interactions=interactions))
    reopened = Encoding.from_json(design.encoding.to_json())
    shuffled = frame.sample(frac=0.3, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    assert (reopened.columns, reopened.names) == (design.encoding.columns, design.names)
    np.testing.assert_array_equal(reopened.encode(shuffled).x, design.x[shuffled.index])
    np.testing.assert_array_equal(reopened.encode_response(shuffled), design.counts[shuffled.index])


def test_the_sparse_form_equals_the_dense(monkeypatch):
    housing, chosen = load_sample("housing"), Settings(response="Cont", interactions=True)
    dense = prepare(housing, chosen)
    monkeypatch.setattr(expansion, "SPARSE_FROM_CELLS", 0)
    monkeypatch.setattr(expansion, "SPARSE_BELOW_DENSITY", 1)
    np.testing.assert_array_equal(prepare(housing, chosen).x.toarray(), dense.x)


def test_every_row_comes_back_and_each_failure_is_named(encoding):
    new = pd.DataFrame({"ARM ": ["C", "z", "b", "a", "b"], "dose": [5, 1, None, "1o", np.inf], "other": 0})
    encoded = encoding.encode(new)
    assert encoded.usable.tolist() == [True, False, False, False, False]
    assert encoded.x.tolist() == [[5, 0, 1], *[[0, 0, 0]] * 4]
    for said in ("“z” in row 1", "“1o” in row 3", "infinite in row 4", "4 rows cannot be predicted"):
        assert said in " ".join(encoded.notes)


def test_a_typed_row_and_the_description_of_the_columns(encoding):
    dose, arm = encoding.columns
    assert (dose.kind, dose.low, dose.high, arm.kind, arm.levels) == (
        "number",
        1,
        9,
        "category",
        ("a", "b", "c"),
    )
    assert encoding.encode(encoding.typical_row()).x.tolist() == [[3, 1, 0]]
    assert encoding.encode(pd.Series({"arm": "c", "dose": 2})).x.tolist() == [[2, 0, 1]]


def test_an_absent_column_is_named(encoding):
    with pytest.raises(InputError, match="model uses: “dose”"):
        encoding.encode({"arm": "a"})


def test_the_held_out_response(encoding):
    assert encoding.encode_response(pd.DataFrame({"dose": [1]})) is None
    assert encoding.encode_response(pd.DataFrame({"y": ["YES", None, "no"]})).tolist() == [
        [0, 1],
        [0, 0],
        [1, 0],
    ]
    with pytest.raises(InputError, match="“maybe” in row 0"):
        encoding.encode_response(pd.DataFrame({"y": ["maybe"]}))


def test_numbered_levels_match_however_they_are_written():
    frame = pd.DataFrame({"site": [10, 2, 2, 10, 1, 1], "y": [0, 1] * 3})
    encoding = prepare(frame, Settings(response="y", categorical="site")).encoding
    assert encoding.names == ("site=2", "site=10")
    assert encoding.encode({"site": ["02", 10.0]}).x.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
def test_arrays_go_by_position_past_a_column_left_out(form):
    x = np.array([[1.0, 0, 5], [2, 0, 3], [4, 0, 4], [3, 0, 1]])
    encoding = from_arrays(form(x), [0, 1, 0, 1], Settings()).encoding
    x[1, 2] = np.nan
    encoded = encoding.encode(form(x))
    assert (encoded.x @ np.array([1, 10])).tolist() == [51, 0, 44, 13]
    assert encoded.usable.tolist() == [True, False, True, True]
    with pytest.raises(InputError, match="4 columns"):
        encoding.encode(form(np.ones((2, 4))))


@pytest.mark.parametrize("text", ["", "[]", '{"columns": [{}]}'])
def test_a_damaged_encoding_gets_a_message(text):
    with pytest.raises(InputError, match="damaged"):
        Encoding.from_json(text)
