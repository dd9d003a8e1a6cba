import pytest

import reglogit
from reglogit.storage.earlier_notes import PATTERNS, coded
from tests.storage.make_fixture import FOLDER
from tests.test_warning_codes import listed_codes


@pytest.mark.parametrize(
    ("text", "code", "facts"),
    [
        (
            "Left out 1,204 rows of 5,000 for missing values: “age” in 1,203 rows of the file (2, 5, 9, …) "
            "and “dose” in 1 row (row 7 of the file). The fit rests on the other 3,796.",
            "rows-dropped",
            {"rows": 1204, "total": 5000, "columns": {"age": 1203, "dose": 1}},
        ),
        ("Left out 2 rows with a count of zero: rows 3 and 4.", "zero-count-rows", {"rows": 2}),
        ("Left out row 3 of the file, with a count of zero.", "zero-count-rows", {"rows": 1}),
        ("Left out rows 3, 4 and 9, with a count of zero.", "zero-count-rows", {"rows": 3}),
        ("Left out 12 rows (0, 4, 5, …), with a count of zero.", "zero-count-rows", {"rows": 12}),
        (
            "Left out as constant: “a” and “b”.",
            "columns-dropped",
            {"reason": "constant", "columns": ["a", "b"]},
        ),
        ("“w” is read as a number of “kg”.", "unit-read", {"column": "w", "unit": "kg"}),
        ("In “k”, “99” was read as missing in 4 of the rows.", "missing-codes-applied", {"column": "k"}),
        ("In “k”, “n/a” in row 7 was read as missing.", "text-as-missing", {"column": "k"}),
        ("Something else.", "earlier-note", {}),
    ],
)
def test_the_text_of_an_earlier_note_gives_its_code_and_facts(text, code, facts):
    for stored, severity in (
        (text, "note"),
        ({"text": text, "weight": "GRAVE", "topics": [], "remedies": []}, "serious"),
    ):
        finding = coded(stored)
        assert (finding, finding.code, finding.facts, finding.severity) == (text, code, facts, severity)


def test_earlier_notes_get_only_the_codes_in_the_manual():
    assert set(PATTERNS) <= set(listed_codes())


def test_the_notes_of_every_earlier_run_have_codes():
    paths = [*FOLDER.glob("format-[12]*.nc"), *FOLDER.glob("format-1/*.nc")]
    codes = {finding.code for path in paths for finding in reglogit.load(path).warnings()}
    assert "imputed" in codes
    assert "earlier-note" not in codes
