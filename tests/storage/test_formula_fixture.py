import json

import pytest

import reglogit
from tests.storage.make_fixture import FOLDER, FORMULA, table_with_gaps


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_a_stored_run_with_a_formula_groups_and_imputations_opens_and_goes_on():
    run = reglogit.load(FOLDER / "format-2-formula.nc")
    stored, before = json.loads((FOLDER / "format-2-formula.json").read_text()), run.draws()
    assert run.settings.formula == FORMULA
    assert before.mean().to_dict() == pytest.approx(stored["means"]["1"])
    predicted = run.predict(table_with_gaps().head(3))
    assert predicted["probability"].tolist() == pytest.approx(stored["probabilities"])
    assert predicted["imputed"].tolist() == [False, True, False]
    assert run.advance(1000) == 20
    assert run.draws().loc[before.index].equals(before)
