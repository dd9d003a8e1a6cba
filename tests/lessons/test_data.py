import dataclasses
import json

import numpy as np
import pytest
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.lessons.data import MOST_COLUMNS, lesson_data
from reglogit.lessons.pages import lesson_files
from tests.lessons.conftest import sample_design


def design_of(x, counts):
    x = np.array(x, float)
    names = tuple(f"x{j}" for j in range(x.shape[1]))
    return Design(x, np.array(counts, float), names, ("no", "yes"), np.ones(len(names)))


@pytest.mark.parametrize("name", ["pima", "menarche", "housing", "iris", "spambase"])
def test_every_sample_gives_both_outcomes_in_a_small_message(name):
    data = lesson_data(sample_design(name), name)
    assert 0 < data["samples"]["60"]["events"] < len(data["samples"]["60"]["rows"]) == 60
    assert len(json.dumps(data)) < 250_000


def test_sparse_and_dense_predictors_give_the_same_data(pima):
    design = sample_design("pima")
    assert lesson_data(dataclasses.replace(design, x=sparse.csr_array(design.x)), "Pima", "diabetes") == pima
    assert (pima["event"], pima["columns"][0]["name"]) == ("diabetes = pos", "glucose")


def test_a_weak_column_of_a_wide_design_is_sent_only_if_it_is_wanted():
    design = sample_design("spambase")
    sent = [column["name"] for column in lesson_data(design, "")["columns"]]
    assert len(sent) == MOST_COLUMNS and "num3d" not in sent
    assert [column["name"] for column in lesson_data(design, "", wanted=["num3d"])["columns"]] == [
        *sent,
        "num3d",
    ]


def test_counts_become_single_trials_and_a_large_origin_loses_no_digits():
    data = lesson_data(design_of([[1e9], [1e9 + 0.25]], [[3, 1], [0, 2]]), "")
    assert data["samples"]["60"] == {"rows": [0, 1, 1, 0, 0, 0], "events": 3}
    assert data["columns"] == [{"name": "x0", "origin": 1e9, "values": [0, 0.25]}]
    fractions = design_of(np.arange(50.0)[:, None], np.full((50, 2), 0.001))
    assert len(lesson_data(fractions, "")["samples"]["60"]["rows"]) == 60


def test_each_file_is_under_a_megabyte_even_for_wide_data():
    files = lesson_files(sample_design("spambase"), "Spambase")
    assert len(files) == 15
    assert max(len(text.encode()) for text in files.values()) < 1_000_000
