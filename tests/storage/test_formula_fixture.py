import json

import pytest

import reglogit
from tests.storage.make_fixture import FOLDER, FORMULA, coded_rows, table_with_gaps


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_run_with_a_formula_groups_and_imputations_opens_and_goes_on(version):
    run = reglogit.load(FOLDER / f"format-{version}-formula.nc")
    stored, before = json.loads((FOLDER / f"format-{version}-formula.json").read_text()), run.draws()
    assert run.settings.formula == FORMULA
    assert before.mean().to_dict() == pytest.approx(stored["means"]["1"])
    predicted = run.predict(table_with_gaps().head(3))
    assert predicted["probability"].tolist() == pytest.approx(stored["probabilities"])
    assert predicted["imputed"].tolist() == [False, True, False]
    assert run.advance(1000) == 20
    assert run.draws().loc[before.index].equals(before)


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_a_stored_run_reads_new_rows_through_its_record():
    run = reglogit.load(FOLDER / "format-3-labels.nc")
    stored = json.loads((FOLDER / "format-3-labels.json").read_text())["probabilities"]
    by_labels = coded_rows().assign(arm=["high", "placebo", "low"], stay=[36, 12, 5])
    for rows in (coded_rows(), by_labels):
        assert run.predict(rows)["probability"].tolist() == pytest.approx(stored)
