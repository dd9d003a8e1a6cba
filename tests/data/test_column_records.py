"""What files say of their columns. The right values are maximum likelihood estimates from R."""

import datetime
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.special import expit

import reglogit
from reglogit.data.design.encoding import Encoding
from reglogit.data.files.reading import read_new_table
from reglogit.data.prepare import from_arrays, prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from tests.data.files.test_reading import saved
from tests.data.files.writers import by_readstat, ods, ods_cell, ods_row

FOLDER = Path(__file__).parent / "awkward"


def source(given):
    return given if isinstance(given, bytes) else given.encode() if "\n" in given else FOLDER / given


def design_of(given, formula=None, reading=None, **changes):
    frame = given if isinstance(given, pd.DataFrame) else reglogit.read_table(source(given), **reading or {})
    return prepare(
        frame, Settings(formula=formula, **changes) if formula else Settings(**{"response": "y"} | changes)
    )


def estimates(design):
    """Newton's method for the maximum likelihood estimate, with the intercept last."""
    x, trials = np.column_stack([design.x, np.ones(len(design.x))]), design.counts.sum(axis=1)
    beta = np.zeros(x.shape[1])
    for _ in range(25):
        p = expit(x @ beta)
        beta += np.linalg.solve(x.T * (trials * p * (1 - p)) @ x, x.T @ (design.counts[:, 1] - trials * p))
    return dict(zip([*design.names, "(intercept)"], beta, strict=True))


def encoded(design, given, **stated):
    encoding = design.encoding
    if type(encoding) is Encoding:  # as a saved run has it
        encoding = Encoding.from_json(encoding.to_json())
    if isinstance(given, str | bytes):
        given = read_new_table(source(given), encoding.record, encoding.levels).frame
    return encoding.encode(encoding.stating(given, **stated))


def predicted(design, given, **stated):
    rows, (*slopes, intercept) = encoded(design, given, **stated), estimates(design).values()
    return np.where(rows.usable, expit(rows.x @ slopes + intercept), np.nan)


def found(made, code):
    return [each for each in made.notes if each.code == code]


def groups(design, given):
    (grouping,) = encoded(design, given).groups
    return [grouping.levels[at] if at >= 0 else None for at in grouping.index]


@pytest.mark.parametrize(
    ("file", "formula", "changes", "name", "right", "rows"),
    [
        ("labels-survey.dta", "y ~ I(educ >= 3)", {}, None, 0.626, 400),
        ("labels-survey.dta", "y ~ I(educ >= 3)", {"numeric": "educ"}, None, 0.626, 400),
        ("labels-survey.dta", "y ~ kids", {"numeric": "kids"}, "kids", 0.156, 400),
        ("labels-survey.dta", "y ~ age", {}, "age", 0.0146, 400),
        ("level-na.rds", "y ~ f", {}, "f=NA", 0.229, 400),
        ("time-duration.sav", "y ~ stay", {}, "stay", 0.0805, 300),
        ("time-year.dta", "y ~ x + year", {}, "year", 0.248, 400),
        ("single-precision.dta", "y ~ I(dose > 0.2)", {}, "(intercept)", -1.27, 300),
        ("weight-by.sav", "y ~ dose", {}, "dose", np.log(2.2), 12),
        ("workspace-with-glm.RData", "y ~ x + g", {}, "x", 0.953, None),
    ],
)
def test_the_estimate_is_right(file, formula, changes, name, right, rows):
    design = design_of(file, formula, **changes)
    assert estimates(design)[name or design.names[0]] == pytest.approx(
        right, rel=0.03 if "weight" in file else 0.004
    )
    assert rows in (None, len(design.counts))


def test_new_rows_may_name_groups_by_code_or_by_label():
    design = design_of("labels-survey.dta", "y ~ x + (1|site)")
    assert groups(design, "labels-survey-new.csv") == ["Clinic B", "Clinic I", "Clinic I"]
    assert groups(design, "x,site\n0,Clinic C\n0,103.0\n0,113\n") == ["Clinic C", "Clinic C", None]


def test_new_rows_may_hold_codes_or_labels_of_numbers_and_categories():
    design = design_of("labels-survey.dta", "y ~ educ + kids + age + trust", numeric="kids")
    by_codes = encoded(design, "educ,kids,age,trust\n4,1,90,1\n1,4,0,7\n")
    labels = (
        "educ,kids,age,trust\nBachelor,1 child present,90 (90+),Not at all\n"
        "Primary,4+,Less than 1 year,Completely\n"
    )
    np.testing.assert_array_equal(encoded(design, labels).x, by_codes.x)
    assert by_codes.x[:, -3:].tolist() == [[1, 90, 1], [4, 0, 7]]
    assert by_codes.usable.all() and not by_codes.notes


def test_a_model_of_plain_codes_reads_a_labelled_file():
    labelled = reglogit.read_table(FOLDER / "labels-survey.dta")
    plain = pd.read_stata(FOLDER / "labels-survey.dta", convert_categoricals=False)
    design = design_of(plain, "y ~ factor(educ) + kids")
    np.testing.assert_array_equal(encoded(design, labelled).x, design.x)


def test_codes_that_are_also_labels_get_a_warning_with_the_other_reading():
    design = design_of("labels-shifted.dta", "y ~ imd")
    (warning,) = found(encoded(design, "labels-shifted-new.csv"), "codes-or-labels")
    assert (warning.facts["reading"], warning.remedies[0].flags) == ("labels", ["--codes", "imd"])
    as_codes = predicted(design, "labels-shifted-new.csv", **warning.remedies[0].changes)
    assert as_codes == pytest.approx([0.419, 0.514, 0.493, 0.641], abs=6e-4)
    assert not encoded(design, "labels-shifted-new.csv", labels=["imd"]).notes
    assert not encoded(design, "labels-shifted.dta").notes
    assert not encoded(design, {"imd": "2"}).notes
    assert predicted(design, "imd\n0\n1\n2\n3\n4\n")[1:] == pytest.approx(as_codes)  # 0 is no label
    assert not encoded(design, "imd\n5\n", codes=["imd"]).usable.any()


def test_labels_that_spell_numbers_are_used_as_such_unless_the_codes_are_asked_for():
    frame = pd.DataFrame({"y": [0, 1, 0, 1, 1, 0], "dose": [1, 2, 3] * 2})
    file = by_readstat("sav", frame, variable_value_labels={"dose": {1: "10 mg", 2: "20 mg", 3: "50 mg"}})
    design = design_of(file, numeric="dose")
    (warning,) = found(design, "labelled-as-number")
    assert design.x[:3, 0].tolist() == [10, 20, 50]
    np.testing.assert_array_equal(encoded(design, file).x, design.x)
    by_codes = design_of(file, numeric="dose", **warning.remedies[0].changes)
    assert by_codes.x[:3, 0].tolist() == encoded(by_codes, file).x[:3, 0].tolist() == [1, 2, 3]


def test_settings_name_a_labelled_value_by_its_code_too():
    design = design_of("labels-survey.dta", "y ~ educ", baselines="educ=3", missing_codes="educ=5")
    assert design.encoding.columns[0].levels == ("Upper secondary", "Bachelor", "Lower secondary", "Primary")
    assert design_of("labels-survey.dta", "educ ~ x", event="4").classes[1] == "Bachelor"
    assert "educ=Master" not in design_of("labels-survey.dta", "y ~ educ", {"missing": ["5"]}).names


def test_codes_may_be_words():
    frame = pd.DataFrame({"y": [0, 1, 1, 0, 1], "sex": list("MFMFF")})
    file = by_readstat("sav", frame, variable_value_labels={"sex": {"M": "Male", "F": "Female"}})
    for level in ("M", "Male"):
        design = design_of(file, f'y ~ I(sex == "{level}")')
        assert design.x[:, 0].tolist() == [1, 0, 1, 0, 0]
        assert encoded(design, "sex\nM\nFemale\n").x[:, 0].tolist() == [1, 0]


def test_a_label_that_two_codes_share_is_told_apart_in_new_rows():
    design = design_of("labels-repeated.sav", "y ~ job")
    assert predicted(design, "labels-repeated-new.sav")[1] == pytest.approx(0.52, abs=0.02)
    only_one = by_readstat("sav", pd.DataFrame({"job": [9]}), variable_value_labels={"job": {9: "other"}})
    assert (
        predicted(design, only_one)
        == predicted(design, "job\n9\n")
        == predicted(design, {"job": "other (9)"})
    )


def test_a_new_label_under_a_known_code_is_not_taken_for_the_known_level():
    design = design_of("labels-repeated.sav", "y ~ job")
    rows = encoded(
        design, by_readstat("sav", pd.DataFrame({"job": [1]}), variable_value_labels={"job": {1: "pilot"}})
    )
    assert not rows.usable.any() and found(rows, "codes-or-labels")


HEALTH = ("Excellent", "Good", "Fair", "Poor")


@pytest.mark.parametrize("kind", ["sav", "dta", "parquet", "arff"])
def test_the_order_of_classes_is_the_file_s_own_in_every_format(kind):
    frame = reglogit.read_table(FOLDER / "order-of-codes.sav").reset_index(drop=True)
    codes, labels = frame.assign(health=frame["health"].cat.codes + 1), {"health": dict(enumerate(HEALTH, 1))}
    file = {
        "sav": lambda: "order-of-codes.sav",
        "dta": lambda: by_readstat("dta", codes.astype({"health": int}), variable_value_labels=labels),
        "parquet": frame.to_parquet,
        "arff": lambda: (
            f"@relation r\n@attribute x real\n@attribute health {{{','.join(HEALTH)}}}\n@data\n"
            + frame.to_csv(index=False, header=False)
        ),
    }[kind]()
    design = design_of(file, "health ~ x", family="ordinal")
    (warning,) = found(design, "class-order-disputed")
    assert design.classes == HEALTH
    for remedy, classes in zip(warning.remedies, (HEALTH[::-1], HEALTH), strict=True):
        mended = design_of(file, "health ~ x", family="ordinal", **remedy.changes)
        assert (mended.classes, mended.notes) == (classes, ())


def test_the_level_for_missing_values_takes_the_empty_cells_of_new_rows():
    design = design_of("level-na.rds", "y ~ f")
    level = predicted(design, {"f": "NA"})[0]
    assert predicted(design, 'f,x\nNA,1\n,1\n"a",1\n')[:2].tolist() == [level, level]
    assert not found(design, "level-like-missing")


HOURS, OUTCOME = np.array([6, 12, 24, 36.5, 48, 12]), [0, 1, 0, 1, 1, 0]


def sheet_of(values, number_format):
    book = openpyxl.Workbook()
    for row in [("y", "stay"), *zip(OUTCOME, values, strict=True)]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = number_format
    return saved(book.save)


def with_format(kind, values, shown):
    return by_readstat(kind, pd.DataFrame({"y": OUTCOME, "stay": values}), variable_format={"stay": shown})


def ods_times():
    times = (
        f'<table:table-cell office:value-type="time" office:time-value="PT{int(h)}H{int(h % 1 * 60)}M00S"/>'
        for h in HOURS
    )
    return ods(
        [
            ods_row(map(ods_cell, ["y", "stay"])),
            *(ods_row([ods_cell(y), t]) for y, t in zip(OUTCOME, times, strict=True)),
        ]
    )


DURATIONS = {
    "SPSS": lambda: with_format("sav", HOURS * 3600, "TIME11.2"),
    "SAS": lambda: with_format("xport", HOURS * 3600, "TIME8."),
    "SAS HHMM": lambda: with_format("xport", HOURS * 3600, "HHMM5."),
    "Stata": lambda: with_format("dta", HOURS * 3.6e6, "%tcHH:MM:SS"),
    "Excel, elapsed": lambda: sheet_of(HOURS / 24, "[h]:mm:ss"),
    "Excel, as a clock": lambda: sheet_of(HOURS / 24, "h:mm"),
    "OpenDocument": ods_times,
    "text": lambda: (
        "y,stay\n"
        + "".join(f"{y},{int(h)}:{int(h % 1 * 60):02}:00\n" for y, h in zip(OUTCOME, HOURS, strict=True))
    ),
}


@pytest.mark.parametrize("kind", DURATIONS)
def test_a_duration_is_a_number_of_hours(kind):
    design = design_of(DURATIONS[kind]())
    assert design.x[:, 0] == pytest.approx(HOURS)
    assert [each.facts["unit"] for each in found(design, "unit-read")] == ["hours"]
    for rows in (
        "stay\n12:00:00\n1.5 days\n",
        "stay\n12\n36\n",
        {"stay": pd.to_timedelta([12, 36], unit="h")},
        by_readstat("sav", pd.DataFrame({"stay": [43200, 129600]}), variable_format={"stay": "DTIME11"}),
    ):
        assert encoded(design, rows).x[:, 0] == pytest.approx([12, 36])


def test_a_duration_in_another_unit_is_converted():
    design = design_of("time-units.rds")
    assert predicted(design, "time-units-new.rds") == pytest.approx([0.198, 0.427, 0.765], abs=6e-4)
    unitless = design_of(reglogit.read_table(FOLDER / "time-units.rds").to_csv(index=False))
    assert found(encoded(unitless, "time-units-new.rds"), "unit-differs")


@pytest.mark.parametrize(
    "file",
    [
        lambda years: with_format("dta", years, "%ty"),
        lambda years: with_format("xport", (years - 1960) * 365.25 + 9, "YEAR4."),
        lambda years: sheet_of([datetime.datetime(year, 3, 1) for year in years], "yyyy"),
    ],
)
def test_a_year_is_a_number(file):
    years = np.array([2001, 2002, 2005, 2001, 2007, 2003])
    design = design_of(file(years))
    assert design.x[:, 0].tolist() == years.tolist()
    np.testing.assert_array_equal(encoded(design, file(years)).x, design.x)


def test_a_date_in_new_rows_gives_its_year():
    design = design_of("time-year.dta", "y ~ year")
    assert encoded(design, {"year": [pd.Timestamp("2004-01-01")]}).x.tolist() == [[2004]]


def test_dates_in_a_formula_get_a_warning_and_can_be_days():
    (warning,) = found(design_of("time-year.dta", "y ~ month"), "dates-as-levels")
    design = design_of("time-year.dta", "y ~ month", **warning.remedies[0].changes)
    assert design.x[0, 0] == encoded(design, "month\n2010-09-01\n").x[0, 0] == 14853


def test_a_date_past_the_year_9999_costs_no_row():
    design = design_of("time-far-date.sav", "y ~ x")
    assert len(design.counts) == 300 and found(design, "impossible-date")
    file = io.BytesIO()
    pq.write_table(pa.table({"seen": pa.array([0, 4_000_000], pa.date32())}), file)
    assert reglogit.read_table(file.getvalue())["seen"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    "kind", ["parquet", "feather", "csv", "semicolons", "negative", "beyond 64 bits", "n/a", "point"]
)
def test_long_identifiers_keep_every_digit(kind):
    frame = reglogit.read_table(FOLDER / "ids-long.parquet").reset_index(drop=True)
    prefix = {"negative": "-", "beyond 64 bits": "7777"}.get(kind, "")
    texts = frame.assign(user=prefix + frame["user"].astype("string"))
    file = {
        "parquet": "ids-long.parquet",
        "feather": saved(frame.to_feather),
        "point": texts.assign(user=texts["user"] + ".0").to_csv(index=False),
        "semicolons": texts.to_csv(index=False, sep=";", decimal=","),
        "n/a": texts.to_csv(index=False, sep=";", decimal=",", na_rep="n/a"),
    }.get(kind, texts.to_csv(index=False))
    design = design_of(file, "y ~ x + (1|user)", missing_codes="user=n/a")
    known, unseen = (f"{prefix}{value}" for value in (frame["user"].max(), frame["user"].max() + 1))
    assert design.group_sizes == {"user": 30}
    assert groups(design, f"x,user\n0,{known}\n0,{unseen}\n0,\n") == [known, None, None]


def test_identifiers_that_are_floats_already_get_a_warning():
    frame = reglogit.read_table(FOLDER / "ids-long.parquet").astype({"user": float})
    assert found(design_of(frame, "y ~ x + (1|user)"), "identifiers-rounded")


@pytest.mark.parametrize(
    ("known", "near"),
    [
        ("1.2", "1.20"),
        ("1.20", "1.2"),
        ("007", "7"),
        ("7", "007"),
        ("1000", "1e3"),
        ("1.23450", "1.2345"),
        ("aB", "Ab"),
    ],
)
def test_a_near_match_is_never_a_known_group(known, near):
    design = design_of(f"y,x,user\n0,1,{known}\n1,2,{known}\n0,3,5\n1,0,5\n", "y ~ x + (1|user)")
    assert groups(design, f"x,user\n0,{known}\n0,{near}\n0,5.0\n") == [known, None, "5"]
    assert groups(design, f"x,user\n0,{known}\n") == [known]
    assert found(encoded(design, f"x,user\n0,{near}\n"), "nearly-known")


def test_dotted_identifiers():
    assert groups(design_of("ids-dotted.csv", "y ~ x + (1|user)"), "ids-dotted-new.csv") == [
        "1.2",
        None,
        None,
    ]
    levels = design_of("ids-dotted.csv", "y ~ factor(user)")
    assert encoded(levels, "ids-dotted-new.csv").usable.tolist() == [True, False, False]


def test_single_precision_is_read_as_its_decimals():
    frame = pd.read_stata(FOLDER / "single-precision.dta")
    as_text = design_of(frame.to_csv(index=False), "y ~ I(dose > 0.2)")
    for given in ("single-precision.dta", frame, frame.to_parquet()):
        np.testing.assert_array_equal(design_of(given, "y ~ I(dose > 0.2)").x, as_text.x)
        np.testing.assert_array_equal(encoded(as_text, given).x, as_text.x)
        assert "0.2" in design_of(given, categorical="dose").encoding.columns[0].levels


def test_the_weights_of_a_file_are_used_unless_they_are_left_out():
    frame = reglogit.read_table(FOLDER / "weight-by.sav")
    design = design_of(frame)
    (said,) = found(design, "file-weights")
    assert (design.names, design.counts.sum()) == (("dose",), frame["patients"].sum())
    assert design_of(frame, **said.remedies[0].changes).counts.sum() == 12
    assert from_arrays(frame.drop(columns="y"), frame["y"], Settings()).counts.sum() == design.counts.sum()
    assert found(design_of(frame, "y ~ dose + patients"), "file-weights-unused")
    assert reglogit.start(frame, "y").settings.weights == "patients"


def test_the_weights_are_found_behind_long_text():
    frame = pd.DataFrame(
        {"remark": ["r" * 600, "s"], "short": ["t" * 20, "u"], "how_many_patients": [3, 4], "y": [0, 1]}
    )
    file = bytearray(by_readstat("sav", frame, column_labels=["A remark", None, "Count", None]))
    file[76:80] = (int.from_bytes(file[68:72], "little") - 1).to_bytes(4, "little")  # the last slot but one
    assert design_of(bytes(file)).counts.sum() == 7


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_the_encoding_of_a_binary_file(kind):
    cities = ["Москва", "Омск", "Новосибирск"]
    file = by_readstat(
        kind, pd.DataFrame({"city": ["A" * 6, "B" * 4, "C" * 11]}), **{"dta": {"version": 13}}.get(kind, {})
    )
    for letter, city in zip(b"ABC", cities, strict=True):
        file = file.replace(bytes([letter]) * len(city), city.encode("cp1251"))
    assert reglogit.read_table(file, encoding="cp1251")["city"].tolist() == cities
    guessed = reglogit.read_table(file)
    assert (guessed["city"].tolist(), guessed.attrs["notes"][0].code) == (cities, "encoding-guessed")


@pytest.mark.parametrize("reading", [{}, {"encoding": "cp1251"}])
def test_the_training_file_s_encoding_serves_for_new_rows(reading):
    design = design_of("encoding-cp1251.dta", reading=reading)
    assert design.encoding.levels["city"] == ("Москва", "Омск")
    assert encoded(design, "x,city\n0,Омск\n".encode("cp1251")).x.tolist() == [[0, 1]]


def test_marks_for_missing_values_hold_for_new_rows():
    design = design_of("options-missing.csv", reading={"missing": ["99"]})
    for rows in ("options-missing-new.csv", {"temp": [15, 15], "k": [40, 99]}):
        assert encoded(design, rows).usable.tolist() == [True, False]


def test_declared_missing_values_hold_for_new_rows():
    frame = pd.DataFrame({"y": OUTCOME, "age": [30, 41, -8, 52, 18, 60], "arm": [1, 2, 1, 2, 9, 1]})
    declared = {"age": [{"lo": -9, "hi": -1}], "arm": [9]}
    labels = {"arm": {1: "placebo", 2: "drug", 9: "lost"}}
    design = design_of(
        by_readstat("sav", frame, missing_ranges=declared, variable_value_labels=labels), missing_level="arm"
    )
    rows = encoded(design, "age,arm\n-3,1\n40,9\n40,lost\n40,\n")
    assert rows.usable.tolist() == [False, True, True, True]
    assert (rows.x[1:] == rows.x[3]).all()


def test_a_few_new_rows_are_read_as_the_training_file_was():
    design = design_of("y;dose;land\n0;0,5;NA\n1;1,250;FR\n0;2,25;FR\n1;3;NA\n1;1;007\n0;2;GB\n")
    assert encoded(design, "dose;land\n1.234;NA\n").values.tolist() == [[1234, 3]]
    assert encoded(design, "dose,land\n1.234,007\n").values.tolist() == [[1.234, 0]]
    headless = design_of("0,a\n1,b\n1,a\n0,b\n", reading={"header": 0}, response="V1")
    assert encoded(headless, "0,b\n").x.tolist() == [[1]]


def test_a_run_without_a_record_predicts_as_it_did():
    def earlier(given, formula, **changes):
        stored = design_of(given, response=formula[0], predictors=formula[1:], **changes).encoding
        return Encoding(stored.columns, stored.response, stored.offered)

    def read(name):
        return reglogit.read_table(FOLDER / name)

    days = earlier(read("time-units.rds").to_csv(index=False), ["y", "stay"])
    assert days.encode(read("time-units-new.rds")).x[:, 0].tolist() == [2, 5, 9]
    dotted = earlier("ids-dotted.csv", ["y", "user"], categorical="user")
    assert dotted.encode(read("ids-dotted-new.csv")).usable.tolist() == [True, True, False]
    for file, column, spelt in (
        ("single-precision.dta", "dose", lambda values: values.astype(float).map(repr)),
        ("time-year.dta", "year", lambda values: values.map("{:.0f}-01-01 00:00:00".format)),
        ("encoding-cp1251.dta", "city", lambda values: values.str.encode("cp1251").str.decode("latin-1")),
        ("time-duration.sav", "stay", lambda values: (values % 24).map("{:02.0f}:00:00".format)),
    ):
        as_it_was = pd.DataFrame(
            {"y": read(file)["y"].to_numpy(), column: spelt(read(file)[column]).to_numpy()}
        )
        encoding = earlier(as_it_was, ["y", column], categorical=column)
        np.testing.assert_array_equal(encoding.encode(read(file)).x, encoding.encode(as_it_was).x)
    unfilled = read("level-na.rds").assign(f=lambda frame: frame["f"].astype(object).replace("NA", None))
    assert earlier(unfilled, ["y", "f"], missing_level="f").encode(read("level-na.rds")).usable.all()
    with pytest.raises(InputError, match="no record of codes"):
        dotted.stating({"user": 1}, codes=["user"])
