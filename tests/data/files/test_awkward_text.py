import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.data.files import shortcuts
from reglogit.data.prepare import prepare
from reglogit.data.record import TableRecord, as_spelt
from reglogit.errors import InputError
from reglogit.settings import Settings
from tests.data.files.test_reading import BODY, CLEAN, HEADER, cells, read, workbook
from tests.data.files.writers import warnings_about


def column_of(texts, name="code", separator=","):
    return read(f"{name}{separator}y\n" + "".join(f"{text}{separator}1\n" for text in texts)).frame


@pytest.mark.parametrize(
    ("texts", "separator"),
    [
        (["3.1", "3.10", "3.2", "3.10", "3.1"], ","),
        (["3,1", "3,10", "3,2"], ";"),
        (["3.10", "3.20"], ","),
        (["250.0", "250.00", "250", "038.9"], ","),
        (["1E2", "100", "12E3"], ","),
        (["3.1", "3.10", "V10", "3.2"], ","),
        (["12345678901234567", "12345678901234568"], ","),
    ],
)
def test_codes_can_be_had_as_spelt(texts, separator):
    frame = column_of(texts, separator=separator)
    assert list(map(str, as_spelt(frame, ["code"])["code"])) == texts
    assert list(map(str, as_spelt(frame.iloc[::-1], ["code"])["code"])) == texts[::-1]


def test_measurements_stay_numbers_and_a_lost_index_is_noticed():
    frame = column_of(["1.5", "1.50", "2"])
    assert (frame["code"].tolist(), TableRecord.of(frame)["code"].variants) == ([1.5, 1.5, 2], {"1.50": [3]})
    with pytest.raises(InputError, match="Keep the index"):
        as_spelt(frame.reset_index(drop=True), ["code"])


def test_leading_zeros_make_levels_unless_they_pad_a_measurement():
    texts = ["01002", "10115", "01002", "2"]
    frame = column_of(texts)
    assert frame["code"].tolist() == texts
    (warning,) = warnings_about(frame, ["code"])
    assert not warnings_about(frame, ["code"], **warning.remedies[0].changes)
    assert column_of(["01", "12"], "birth_month")["birth_month"].tolist() == [1, 12]
    assert read(workbook(Data=pd.DataFrame({"code": texts, "y": 1}))).frame["code"].tolist() == texts


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
def test_a_bare_na_among_quoted_labels_is_missing(separator):
    text = '"x","land"\n1,"NA"\nNA,NA\n3,"FR"\n4,"a,NA,b"\n'.replace(",", separator)
    frame = read(text).frame
    assert frame.isna().sum().tolist() == [1, 1]
    assert frame["land"].dropna().tolist()[:2] == ["NA", "FR"]
    assert frame["land"].iloc[3].split(separator) == ["a", "NA", "b"]


def test_na_among_bare_labels_is_a_label():
    assert read('"x","land"\n1,NA\n2,FR\n3,"a, b"\n').frame["land"].tolist() == ["NA", "FR", "a, b"]


@pytest.mark.parametrize(
    "between",
    [
        'Age,Pay,N,Town,Ill\n"{""ImportId"":""QID1""}",{},{},{},{}\n',
        "How old are you?,What do you earn?,How many visits?,Where do you live?,Are you ill?\n",
        "Your age,Your income,Your visits,Your city,Your health\nyears,EUR,a year,,\n",
    ],
)
def test_the_rows_under_a_survey_s_header_are_skipped(between):
    table = read(f"{HEADER}\n{between}{BODY}")
    assert cells(table.frame) == cells(CLEAN)
    assert "Skipped row" in table.notes[0]


def test_questions_above_words_alone_are_skipped_and_a_rare_answer_is_not():
    answers = "yes,red\nno,blue\nno,red\n" * 5
    assert len(read("Q1,Q2\nDo you smoke?,Which colour is best?\n" + answers).frame) == 15
    assert len(read("Q1,Q2\nperhaps,green\n" + answers).frame) == 16


@pytest.mark.parametrize("corner", ["sample,", ",", ""])
def test_transposing(corner):
    text = corner + CLEAN.T.add_prefix("S").to_csv(lineterminator="\n")[1:]
    for name in ("ill", "well"):
        with pytest.raises(InputError) as refusal:
            prepare(read(text).frame, Settings(response=name))
        assert ("transpose" in str(refusal.value)) == (name == "ill")
    assert cells(read(f"A title\n\n{text}", transpose=True).frame.iloc[:, 1:]) == cells(CLEAN)


def outcome(text):
    try:
        table = read(text)
    except InputError as error:
        return str(error)
    return table.frame.to_csv(), table.frame.dtypes.tolist(), table.frame.attrs, table.how, table.options


ODD_CELLS = [
    "",
    "NA",
    "?",
    " 7 ",
    "007",
    "3.10",
    "1,5",
    '"1,5"',
    '"a\nb"',
    '"',
    "c1",
    "inf",
    "\u200b1",
    "1\n",
    "é",
]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.sampled_from(ODD_CELLS), st.integers(0, 3), st.sampled_from([0, 450, 599]), st.booleans())
def test_the_quick_routes_give_what_the_careful_one_does(cell, column, row, quotes):
    random = np.random.default_rng(1)
    words = ['"no"', '"yes"'] if quotes else ["no", "yes"]
    rows = [
        [f"{x:.6f}", str(at % 7), f"{x:.1f}", words[at % 2]] for at, x in enumerate(random.normal(size=600))
    ]
    rows[row][column] = cell
    text = "c0,c1,c2,c3\n" + "".join(",".join(row) + "\n" for row in rows)
    careful = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortcuts, "LONG_FROM_BYTES", 0)
        assert outcome(text) == careful
        patch.undo()
        patch.setattr(shortcuts, "WIDE_FROM_COLUMNS", 1)
        assert cell == "3.10" or outcome(text) == careful  # a wide table keeps no spellings


def test_a_wide_table_of_words_reads_as_a_narrow_one(monkeypatch):
    text = "a,b,c,d,e,f\nAA,0/1,inf,x,1.5,NA\nNA,1/1,2,7,,NA\n,<NA>,3,8,2,NA\nAB,0/1,4,y,3,NA\n"
    careful = read(text).frame
    monkeypatch.setattr(shortcuts, "WIDE_FROM_COLUMNS", 1)
    monkeypatch.setattr(shortcuts, "WORDS_FROM_COLUMNS", 1)
    quick = read(text).frame
    assert (quick.to_csv(), quick["a"].dtype) == (careful.to_csv(), object)


def test_a_long_tidy_file_takes_the_quick_route(monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(8000, 4)), columns=list("abcd")).assign(y="no")
    taken, quick = [], shortcuts.long_columns
    monkeypatch.setattr(shortcuts, "long_columns", lambda *given: taken.append(quick(*given)) or taken[0])
    assert cells(read(frame.to_csv(index=False)).frame) == cells(frame)
    assert taken[0] is not None
