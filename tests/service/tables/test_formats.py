"""One small table, as many publishers and programs would write it."""

import datetime
import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.tables import TableError
from service.tables.options import MAX_UNPACKED_BYTES
from tests.service.tables.reading import choices, read, refusal, table, warned, workbook

CLEAN = "Age,Female,Male\n0,0.004,0.005\n1-4,0.0002,0.0003\n5-9,0.0001,0.00015\n10+,0.03,0.04\n"
FEMALE = {"age": [0, 1, 5, 10], "values": [0.004, 0.0002, 0.0001, 0.03]}
ROWS = [["Age", "Female", "Male"], [0, 0.004, 0.005], ["1-4", 2e-4, 3e-4], ["5-9", 1e-4, 1.5e-4], ["10+", 0.03, 0.04]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

FILES = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "double spaced": CLEAN.replace("\n", "\r\r\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": SEMICOLONS,
    "decimal commas in quotes": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "decimal commas and spaces": SEMICOLONS.replace(";", "   "),
    "single spaces": CLEAN.replace(",", " "),
    "sep line": "sep=;\n" + SEMICOLONS,
    "titles and notes": f"Table 3, rates, 2020\nSaved,2021-01-05\n\n{CLEAN}\nSource: office, 2021\n1 Revised.\n",
    "title right above": f"Death rates in 2020\n{CLEAN}",
    "totals": CLEAN.replace("Male\n", "Male\nAll ages,0.01,0.01\n") + "Total,0.01,0.01\n,0.5,0.5\n",
    "two heading rows": ",2020,\n" + CLEAN,
    "units row": CLEAN.replace("Male\n", "Male\nyears,rate,rate\n"),
    "page break": CLEAN.replace("5-9", "\nTable 3, continued\nAge,Female,Male\n5-9"),
    "reversed": "Male,Female,Age\n.04,.03,10+\n.00015,.0001,5-9\n.0003,.0002,1-4\n.005,.004,0\n",
    "sorted as text": "Age,Female\n1-4,.0002\n10+,.03\n5-9,.0001\n<1,.004\n",
    "ends not included": "Age,Female\n0-1,.004\n1-5,.0002\n5-10,.0001\n10 and over,.03\n",
    "starts with dashes": "Age,Female\n0-,.004\n1-,.0002\n5-,.0001\n10-,.03\n",
    "starts only": "x,Female\n0,.004\n1,.0002\n5,.0001\n10,.03\n",
    "labels made dates": CLEAN.replace("1-4", "04-Jan").replace("5-9", "09-May"),
    "index column": ",age,Female\n0,0,.004\n1,1,.0002\n2,5,.0001\n3,10,.03\n",
    "row names of R": '"age" "Female" "Male"\n"1" 0 .004 1\n"2" 1 .0002 1\n"3" 5 .0001 1\n"4" 10 .03 1\n',
    "start and span": "AgeGrp,AgeGrpStart,AgeGrpSpan,Female\n0,0,1,.004\n1-4,1,4,.0002\n5-9,5,5,.0001\n10+,10,-1,.03\n",
    "flags": "age\tFemale\nY_LT1\t0.004 p\nY1-4\t0.0002 e\nY5-9\t0.0001*\nY_GE10\t0.03²\n",
    "percent": "Age,Female\n0,0.4%\n1-4,0.02%\n5-9,0.01%\n10+,3%\n",
    "padding tabs": "Age\t\tFemale\tMale\n0\t\t.004\t.1\n1-4\t.0002\t.1\n5-9\t.0001\t.1\n10+\t.03\t\t.1\n",
    "markdown": "```\n|Age|Female|\n|---|--:|\n| 0 | .004 |\n| 1-4 | .0002 |\n| 5-9 | .0001 |\n| 10+ | .03 |\n```\n",
    "aligned": """Ruritania, Death rates (period 5x1), \tLast modified: 1 May 2020

  Age group       Both sexes    Male     Female
  ---------------------------------------------
  under 1 year      0.0045     0.005     0.004
  1 to 4 years      0.00025              0.0002
  5 to 9 years      0.00012    0.00015   0.0001
  10 and over       0.035          .     0.03

  Source: Statistical Yearbook 2020, table 12
""",
    "pasted from a page": "Age group Female\nUnder 1 .004\n1 to 4 .0002\n5 to 9 .0001\n10 and over .03",
    "across": "Rates\nSex,<1,1-4,5-9,10+,Total\nMale,.005,.0003,.00015,.04,1\nFemale,.004,.0002,.0001,.03,1\nNote\n",
    "across with numbers": "Age,0,1,5,10\nFemale,.004,.0002,.0001,.03\nMale,.005,.0003,.00015,.04\n",
    "across and aligned": "         0     1-4    5-9     10+\nFemale  .004  .0002  .0001   .03\n",
    "workbook": workbook(Notes=[["About"], [1, "Revised"], [2, "Rounded"], [3, "Final"]], Rates=[["Title"], [], *ROWS]),
    "workbook with an offset": workbook(Rates=[[], *([None, *row] for row in ROWS)]),
    "workbook with dates": workbook(
        Rates=[*ROWS[:2], [datetime.date(2023, 1, 4), 2e-4, 1], [datetime.date(2023, 9, 5), "0,0001", 1], ROWS[4]]
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_gives_the_same_table_as_the_clean_file(name):
    assert table(FILES[name], column="Female") == FEMALE


def test_a_clean_file_has_no_warnings():
    assert warned(CLEAN, column="Female") == ""


@pytest.mark.parametrize(
    ("encoding", "age", "heading"),
    [("cp1252", "Âge", "Décès féminins"), ("cp1251", "Возраст", "Женщины"), ("cp932", "年齢", "女性の死亡率")],
)
def test_a_code_page_is_found_and_reported(encoding, age, heading):
    file = SEMICOLONS.replace("Age", age).replace("Female", heading).encode(encoding)
    assert table(file, column=heading) == FEMALE
    assert "/encoding" in warned(file, column=heading)
    assert warned(file, column=heading, encoding=encoding) == ""


@pytest.mark.parametrize("encoding", ["klingon", "base64", "unicode_escape", "ascii", "\0"])
def test_a_wrong_encoding_is_refused(encoding):
    assert "cp1252" in choices(CLEAN.replace("Age", "Âge"), encoding=encoding)["encoding"]


def test_a_mark_that_may_group_thousands_is_asked_about():
    file = "Age;People\n0-4;1.250\n5-9;2.500\n"
    assert choices(file) == {"decimal": ["point", "comma"]}
    assert table(file, decimal="comma")["values"] == [1250, 2500]
    assert table(file, decimal="point")["values"] == [1.25, 2.5]
    assert "/decimal" in warned(file.replace(";", ","))


def test_other_columns_settle_the_mark():
    assert table('Age,lx,qx\n0,"100,000",0.01\n1,"99,000",0.5\n2,"49,500",1\n', column="lx")["values"][1] == 99000
    assert table("Age;lx;qx\n0;100.000;0,01\n1;99.000;0,5\n2;49.500;1\n", column="lx")["values"][1] == 99000


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "empty"),
        ("Age,Female\n", "no numbers"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (workbook(Rates=ROWS)[:900], "damaged"),
        (gzip.compress(CLEAN.encode())[:-9], "incomplete"),
        (CLEAN.replace(".", ","), "Line 2 has more cells"),
        (CLEAN.replace("1-4", '"1-4'), "Line 3"),
        (CLEAN.replace("0.0002", '"0,0002"'), "mix decimal marks"),
        (CLEAN.replace("0.0002", "about 0.0002"), "'about 0.0002' (line 3, column B) is not a number"),
        (CLEAN.replace("0.0002", "-0.0002"), "negative"),
        (CLEAN.replace("0.0002", "1e999"), "too large"),
        (CLEAN.replace("1-4", "1-4x"), "'1-4x'"),
        ("Age Male Female\n0 .1 .2\n1 .25\n2 .1 .2\n3 .1 .2\n", "Line 3 has 2 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_broken_file_is_refused_with_its_cause(file, cause):
    assert cause in str(refusal(file, column="Female"))


def test_sheets_are_offered():
    file = workbook(About=[["Life tables"]], Y2019=ROWS, Y2020=[ROWS[0], *([row[0], 0.5, 0.5] for row in ROWS[1:])])
    assert choices(file) == {"sheet": ["Y2019", "Y2020"]}
    assert choices(file, sheet="2021") == {"sheet": ["About", "Y2019", "Y2020"]}
    assert table(file, sheet="y2019", column="B") == FEMALE


def test_what_unpacks_past_the_limit_is_refused():
    file = io.BytesIO(workbook(Rates=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(MAX_UNPACKED_BYTES))
    assert "the limit is 50 MB" in str(refusal(file.getvalue()))
    assert "limit of 50 MB" in str(refusal(gzip.compress(bytes(MAX_UNPACKED_BYTES + 1), 1)))


def test_too_many_cells_are_refused():
    assert "cells" in str(refusal("1," * 2000 + "1\n" + "1,1\n" * 2000))


PIECES = [
    *["0", "1", "2", "5", "10", "0.1", "0,2", "1,234", "1-4", "5-9", "0-4", "<1", "10+", "12-", "2019", "2020", "-1"],
    *["Age", "Year", "Total", "Male", "qx", "lx", "a,b", "", "", ":", '"', "Oct-14", "3 days", "1e300", "5-5", "<0"],
]
OPTIONS = {
    "column": st.sampled_from(["B", "Male", "1", ""]),
    "where": st.lists(st.sampled_from(["A:1", "Year:2019", "section:T", "B:", ":"]), max_size=2),
    "axes": st.sampled_from(["t", "age,t", "size", "female_age,male_age"]),
    "holds": st.sampled_from(["count", "survivors", "probability"]),
    "start": st.sampled_from([0.0, 16.0, 1e-7, 1e300]),
    "end": st.sampled_from(["open", 50.0]),
    "missing": st.sampled_from(["zero", "interpolate"]),
    "age_column": st.sampled_from(["A", "B"]),
    "per": st.sampled_from([1e-300, 1000.0]),
}


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([file for file in FILES.values() if isinstance(file, str)]),
    st.lists(
        st.tuples(st.integers(0, 9), st.integers(0, 5), st.lists(st.sampled_from(PIECES), max_size=3)), max_size=8
    ),
    st.sampled_from([",", ";", "\t", " ", "   "]),
    st.lists(st.sampled_from(list(OPTIONS)), max_size=2).flatmap(
        lambda names: st.fixed_dictionaries({name: OPTIONS[name] for name in names})
    ),
)
def test_a_mangled_file_gives_a_sound_table_or_a_refusal(file, edits, separator, options):
    rows = [line.split(",") for line in file.split("\n")]
    for row, column, cells in edits:
        rows[row % len(rows)][column : column + 1] = cells
    try:
        found = read("\n".join(separator.join(row) for row in rows), **options).table
    except TableError:
        return
    edges = next(axis for axis in (found.t, found.age, found.male_age, found.size) if axis)
    assert edges == sorted(set(edges))
    assert len(edges) - len(found.values) in (0, 1)
