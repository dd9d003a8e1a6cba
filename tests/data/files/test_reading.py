import csv
import gzip
import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from reglogit import limits
from reglogit.data.cells import label
from reglogit.data.files.reading import ReadOptions, read_table
from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample, sample_path
from reglogit.errors import InputError
from reglogit.settings import Settings

CLEAN = pd.DataFrame(
    {
        "age": [34, 51, 29, 62, 45, 38],
        "income": [1234.5, 987.25, -15000.75, 2500.125, 310.0, 1250000.5],
        "visits": [1200, 15300, 980, 2750, 31000, 4100],
        "city": ["Zürich", "São Paulo", "Köln", "Zürich", "Köln", "São Paulo"],
        "ill": ["yes", "no", "no", "yes", "yes", "no"],
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)


def written(separator, decimal=".", group="", frame=CLEAN, **options):
    def cell(value):
        return value if isinstance(value, str) else f"{value:,}".translate({44: group, 46: decimal})

    return frame.map(cell).to_csv(index=False, sep=separator, lineterminator="\n", **options)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(**sheets):
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)

    return saved(write)


def read(content, **options):
    return read_table(
        content.encode() if isinstance(content, str) else content, options=ReadOptions(**options)
    )


def cells(frame):
    return {name: column.tolist() for name, column in frame.items()}


SAME_AS_CLEAN = {
    "plain": TEXT,
    "tabs": written("\t"),
    "bars": written("|"),
    "decimal commas": written(";", ","),
    "decimal commas in quotes": written(",", ","),
    "decimal commas with tabs": written("\t", ","),
    "thousands commas": written(",", ".", ","),
    "thousands points": written(";", ",", "."),
    "thousands spaces": written(";", ",", "\u202f"),
    "thousands apostrophes": written(";", ".", "'"),
    "everything quoted": written(",", quoting=csv.QUOTE_ALL),
    "whitespace": written(" ").replace("\n", "  \n   "),
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "utf-16": written("\t").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "windows": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "one windows letter in utf-8": TEXT.encode().replace("ü".encode(), b"\xfc", 1),
    "old mac line ends": TEXT.replace("\n", "\r"),
    "doubled line ends": TEXT.replace("\n", "\r\r\n"),
    "sep line": "sep=:\n" + written(":"),
    "title": "Clinic visits, 2024\n\n" + TEXT,
    "padded title": "Clinic visits,,,,\n,,,,\n" + TEXT,
    "wide title": "Exported,by,the clinic,today\n" + TEXT,
    "title as wide as the table": "Clinic visits, by age, income, city, and illness\n" + TEXT,
    "units for every column": f"{HEADER}\nyears,EUR,n,-,y/n\n{BODY}",
    "comments": "# made by a script, twice\n# a, b, c\n" + TEXT,
    "units": f"{HEADER}\nyears,EUR,a year,,\n{BODY}",
    "a rule under the header": f"{HEADER}\n---,-,,-,\n{BODY}",
    "empty rows": "\n" + TEXT.replace("\n", "\n\n,,,,\n"),
    "stray spaces": TEXT.replace(",", " ,  ").replace("\n", " \n"),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "trailing separators below the header": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "total": TEXT + "Total,5,6,,\n",
    "footnote": TEXT + "\nSource: the clinic\n",
    "repeated header": TEXT.replace("62,", f"{HEADER}\n62,"),
    "currency": TEXT.replace("1234.5", '"$1,234.50"').replace("-15000.75", '"($15,000.75)"'),
    "gzip": gzip.compress(TEXT.encode()),
    "excel": workbook(Notes=pd.DataFrame({"About": ["nothing"]}), Visits=CLEAN),
    "old excel": Path(__file__).with_name("visits.xls").read_bytes(),
    "parquet": CLEAN.set_axis([9, 3, 7, 1, 2, 0]).to_parquet(),
    "stata": saved(lambda file: CLEAN.to_stata(file, write_index=False, version=118)),
    "old stata": saved(lambda file: CLEAN.to_stata(file, write_index=False, version=114)),
}


@pytest.mark.parametrize("variant", SAME_AS_CLEAN)
def test_a_variant_reads_as_the_clean_file(variant):
    assert cells(read(SAME_AS_CLEAN[variant]).frame) == cells(CLEAN)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_read_without_warnings(name):
    table = read_table(sample_path(name))
    assert cells(table.frame.map(label)) == cells(load_sample(name).map(label))
    assert not table.notes


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва", "Новосибирск"]),
        ("cp1250", ["Łódź", "Białystok"]),
        ("cp932", ["東京都", "おおさか"]),
    ],
)
def test_another_code_page_is_found_or_at_least_shown(encoding, words):
    text = "city,y\n" + "".join(f"{word},{at % 2}\n" for at, word in enumerate(words * 5))
    table = read(text.encode(encoding))
    assert "encoding" in table.notes[0]
    assert read(text.encode(encoding), encoding=encoding).frame["city"].tolist()[:2] == words
    assert table.frame["city"].tolist()[:2] == words


def test_the_record_says_how_it_was_read():
    table = read(("Study\n\n" + written(";", ",")).encode("utf-16"))
    assert table.options == ReadOptions(";", ",", "utf-16", 3)
    assert table.how == (
        "UTF-16 text, semicolon-separated, decimal comma, names in row 3, 1 title row skipped: "
        "6 rows and 5 columns."
    )
    assert table.frame.index.tolist() == [4, 5, 6, 7, 8, 9]


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "1,,,1\n2,3.5,4,1\n3,4,5,0\n4,5,6,1\n",
        "1,5;2,5;0\n3,5;1,25;1\n2;4;1\n",
        "1.5  2 g\n 3 4.5 b\n2 1 g\n",
    ],
)
def test_no_header_loses_no_row(text):
    table = read(text)
    assert len(table.frame) == text.count("\n")
    assert table.frame["V2"].dtype == float
    assert "no header" in table.notes[0]


@pytest.mark.parametrize("header", ["0,1,2", "2019,2020,class", "a,b,c"])
def test_names_may_be_numbers(header):
    assert list(read(header + "\n" + "1.5,2,u\n3,4,v\n" * 10).frame) == header.split(",")


def test_a_table_of_words_alone():
    rows = "red,big,yes\nblue,small,no\nred,small,yes\nblue,big,no\n"
    assert list(read("colour,size,y\n" + rows).frame) == ["colour", "size", "y"]
    assert len(read(rows).frame) == 4


def test_blank_and_duplicate_names():
    table = read("a,,a,a_2,a\n1,2,3,4,5\n6,7,8,9,0\n")
    assert list(table.frame) == ["a", "unnamed_2", "a_3", "a_2", "a_4"]
    assert "column 3 is “a_3”" in table.notes[0]


def test_row_names_as_r_writes_them():
    assert cells(read('"x" "y"\n"1" 0.5 1\n"2" 0.7 0\n').frame[["x", "y"]]) == {"x": [0.5, 0.7], "y": [1, 0]}


@pytest.mark.parametrize(
    ("text", "guess", "decimal", "other"),
    [
        ('x,y\n"1,234",1\n"2,500",0\n', 1234, ",", 1.234),
        ("x;y\n1,234;1\n2,500;0\n", 1.234, ".", 1234),
        ("x;y\n1.234;1\n2.500;0\n", 1.234, ",", 1234),
        ("x\ty\n1,234\t1\n2,500\t0\n", 1234, ",", 1.234),
    ],
)
def test_an_ambiguous_number_is_named_and_can_be_overridden(text, guess, decimal, other):
    frame = read(text).frame
    assert frame["x"].iloc[0] == guess
    assert "in “x” are ambiguous" in prepare(frame, Settings(response="y")).notes[0]
    overridden = read(text, decimal=decimal)
    assert (overridden.frame["x"].iloc[0], overridden.notes) == (other, ())


def test_a_stored_number_is_never_taken_for_thousands():
    frame = read(
        workbook(Data=pd.DataFrame({"x": [1.234, 2.125, 3.375], "typed": ["1,5", "2,5", "3,5"]}))
    ).frame
    assert cells(frame) == {"x": [1.234, 2.125, 3.375], "typed": [1.5, 2.5, 3.5]}


def test_percentages():
    table = read("x,y\n45%,1\n7.5 %,0\n")
    assert table.frame["x"].tolist() == [0.45, 0.075]
    assert "fractions" in table.notes[0]


def test_overrides():
    assert list(read("a,b;c\n1,2;3\n", separator=",").frame) == ["a", "b;c"]
    assert list(read("a,b\nc,d\n1,2\n", header=2).frame) == ["c", "d"]
    assert len(read(TEXT, header=0).frame) == 7
    frame = read("x,g\n1,NA\n-999,b\n3,c\n", missing="NA, -999").frame
    assert frame.isna().to_numpy().tolist() == [[False, True], [True, False], [False, False]]


def test_the_choice_of_sheet():
    book = workbook(First=CLEAN, Second=CLEAN.head(3))
    table = read(book)
    assert (table.sheets, table.options.sheet, len(table.frame)) == (("First", "Second"), "First", 6)
    assert "“Second”" in table.notes[0]
    assert len(read(book, sheet="Second").frame) == len(read(book, sheet=2).frame) == 3
    with pytest.raises(InputError, match="Is it “Second”"):
        read(book, sheet="secnd")


def test_a_message_counts_rows_as_the_file_does():
    frame = read("Title\n\n" + TEXT.replace("\n62,", "\n\n6z,")).frame
    with pytest.raises(InputError, match=r"“age”.* “6z” in row 8 of the file"):
        prepare(frame, Settings(response="ill"))


def test_an_unknown_column_is_explained_by_how_the_file_was_read():
    with pytest.raises(InputError, match=r"no column “ill”.* no header"):
        prepare(read(BODY).frame, Settings(response="ill"))


def test_a_short_row_is_named():
    assert "row 3 of the file" in read("a,b,c\n1,2,3\n4,5\n6,7,8\n9,1,2\n").notes[0]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("a,b\n", {}, "no rows of data"),
        ("a,b\n1,2\n1,5,2\n3,4\n", {}, "Row 3 of the file has 3 cells"),
        ("a,y\n4,5,1\n2,5,0\n3,25,1\n", {}, "Row 2 of the file has 3 cells"),
        ("a,b,y\n4,5,1,5,1\n2,5,1,2,0\n3,25,7,5,1\n", {}, "Row 2 of the file has 5 cells"),
        ('a,b\n1,"x\n2,y\n3,z\n', {}, "row 2 of the file opens a quotation mark"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", {}, "row 3 of the file"),
        ('{"a": [1, 2]}', {}, "JSON"),
        (bytes(range(256)), {}, "not text"),
        (SAME_AS_CLEAN["excel"][:500], {}, "damaged"),
        (SAME_AS_CLEAN["parquet"][:500], {}, "damaged"),
        (SAME_AS_CLEAN["stata"][:500], {}, "damaged"),
        (SAME_AS_CLEAN["windows"], {"encoding": "utf-8"}, "Row 2 of the file is not valid utf-8"),
        (TEXT, {"encoding": "klingon"}, "no usable encoding"),
        (TEXT, {"separator": "::"}, "one character"),
        (TEXT, {"decimal": ";"}, "a point or a comma"),
        (TEXT, {"header": 99}, "Row 99"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_refusal_names_its_cause(content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_a_path_that_cannot_be_opened(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be opened"):
            read_table(path)


def test_small_files_that_unpack_past_the_limit(monkeypatch):
    def bomb(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/sharedStrings.xml", bytes(2_000_000))

    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    repeats = pd.DataFrame({"text": ["x" * 1000] * 2000}).to_parquet()
    for content in (saved(bomb), gzip.compress(bytes(2_000_000)), repeats):
        assert len(content) < 20_000
        with pytest.raises(InputError, match="the limit is"):
            read(content)
