"""Choosing among the columns, rows and tables of a file."""

import pickle

import pytest

from tests.service.tables.reading import choices, read, refusal, table, warned, workbook

LONG = "code;Country;Sex;Age;Year;Rate;Flag\n" + "".join(
    f"{code};{country};{sex};{age};{year};0,{code}{index}{year}{age[0]};{'p' if age == '5+' and year == 2020 else ''}\n"
    for code, country in ((1, "Côte Nord"), (2, "Côte Sud"))
    for index, sex in enumerate(("Men", "Women"))
    for age in ("0", "1-4", "5+")
    for year in (2019, 2020)
)


def test_every_open_question_is_asked_at_once_and_once():
    assert choices(LONG) == {
        "Country": ["Country:Côte Nord", "Country:Côte Sud"],
        "Sex": ["Sex:Men", "Sex:Women"],
        "Year": ["Year:2019", "Year:2020"],
    }


def test_a_unique_beginning_is_enough_and_is_spelled_out():
    reading = read(LONG, where=["country:cote s", "Sex:W", "Year:2020"])
    assert reading.table.values == [0.2120200, 0.2120201, 0.2120205]
    assert reading.source.where == ["Country:Côte Sud", "Sex:Women", "Year:2020"]


@pytest.mark.parametrize("value", ["Côte", "Atlantis"])
def test_a_value_that_picks_no_one_series_lists_the_values(value):
    assert choices(LONG, where=[f"Country:{value}"]) == {"Country": ["Country:Côte Nord", "Country:Côte Sud"]}


@pytest.mark.parametrize("condition", ["Land:Sud", "Sud"])
def test_an_unknown_heading_lists_the_headings(condition):
    assert "'Country', 'Sex', 'Year'" in str(refusal(LONG, where=[condition]))


def test_a_refusal_crosses_between_processes():
    error = refusal(LONG)
    copy = pickle.loads(pickle.dumps(error))
    assert (copy.faults, copy.choices) == (error.faults, error.choices)


def test_case_tells_columns_apart():
    file = "x,lx,Lx\n0,100,90\n1,80,60\n2,40,20\n"
    assert table(file, column="lx") == {"age": [0, 1, 2], "values": [100, 80, 40], "holds": "survivors"}
    assert "does not look like a rate" in warned(file, column="Lx")


def test_a_heading_comes_before_a_letter():
    assert table("Age,C,F\n0-4,1,2\n5+,3,4\n", column="C")["values"] == [1, 3]


def test_keys_joined_by_commas_with_ages_and_groups_mixed():
    rows = {"TOTAL": 1.5, "Y10-14": 0.001, "Y15": 0.01, "Y15-17": 0.02, "Y16": 0.02, "Y17": 0.03, "Y_GE18": 0}
    file = "unit,age,geo\\TIME\t2019 \t2020 \n" + "".join(
        f"NR,{age},{geo}\t{rate if '-' in age else ':'} \t{rate} p\n"
        for age, rate in rows.items()
        for geo in ("AA", "BB")
    )
    assert choices(file) == {"column": ["2019", "2020"], "geo": ["geo:AA", "geo:BB"]}
    expected = {"age": [10, 15, 16, 17, 18], "values": [0.001, 0.01, 0.02, 0.03, 0]}
    assert table(file, column="2020", where=["geo:BB"]) == expected
    assert "Left out: 'Y15-17'" in warned(file, column="2020", where=["geo:BB"])
    assert table(file, column="2019", where=["geo:BB"]) == {"age": [10, 15, 18], "values": [0.001, 0.02]}


def test_years_beside_ages_in_aligned_text():
    file = "Rates by year and age\nLast modified: 04/02/2019\nYear    Age     ASFR\n" + "".join(
        f"{year}     {age:3}    {rate:.5f}\n"
        for year in (2016, 2017)
        for age, rate in (("12-", 0), ("13", 0.5), ("14+", 0))
    )
    assert table(file, where=["Year:2017"]) == {"age": [12, 13, 14], "values": [0, 0.5, 0]}


def test_tables_side_by_side_have_their_own_ages():
    file = workbook(
        Tables=[
            ["Life tables"],
            ["Males", None, None, None, "Females"],
            ["age", "mx", "qx", None, "age", "mx", "qx"],
            [0, 0.1, 0.09, None, 0, 0.4, 0.3],
            [1, 0.2, 0.18, None, 5, 0.5, 0.4],
            [2, 0.3, 0.26],
        ]
    )
    offered = choices(file)["column"]
    assert offered == ["Males / mx", "Males / qx", "Females / mx", "Females / qx"]
    assert choices(file, column="mx")["column"] == offered[::2]
    for name in ("F", "Females / mx", "females mx"):
        assert table(file, column=name) == {"age": [0, 5], "values": [0.4, 0.5]}
    assert table(file, column="Males mx") == {"age": [0, 1, 2], "values": [0.1, 0.2, 0.3]}


@pytest.mark.parametrize(
    "file",
    [
        "Age,mx\nMales\n0-4,.1\n5+,.2\nFemales\n0-4,.3\n5+,.4\n",
        "Males\nAge,mx\n0-4,.1\n5+,.2\n\nFemales\nAge,mx\n0-4,.3\n5+,.4\n",
        "Males\nAge,mx,ex\n0-4,.1,9\n5+,.2,5\n\nFemales\nAge,ex,mx\n0-4,3,.3\n5+,2.5,.4\n",
    ],
)
def test_tables_one_under_another_are_sections(file):
    assert choices(file, column="mx") == {"section": ["section:Males", "section:Females"]}
    assert table(file, column="mx", where=["section:F"]) == {"age": [0, 5], "values": [0.3, 0.4]}


@pytest.mark.parametrize(
    "file",
    [
        "Sex,Age,mx\nMale,0-4,.1\n,5+,.2\nFemale,0-4,.3\n,5+,.4\n",
        "Age,Sex,mx\n0-4,Male,.1\n,Female,.3\n5+,Male,.2\n,Female,.4\n",
        "Sex,0-4,5+\nMale,.1,.2\nFemale,.3,.4\n",
    ],
)
def test_keys_printed_once_and_keys_beside_ages_across(file):
    assert choices(file) == {"Sex": ["Sex:Male", "Sex:Female"]}
    assert table(file, where=["Sex:F"]) == {"age": [0, 5], "values": [0.3, 0.4]}


def test_ages_across_under_several_headings():
    file = ",Men,,Women,\nYear,0-4,5+,0-4,5+\n2019,.1,.2,.3,.4\n2020,.5,.6,.7,.8\n"
    assert table(file, where=["Year:2020", "heading:Women"])["values"] == [0.7, 0.8]


def test_rows_of_two_series_are_not_joined_silently():
    assert "differ in 'Sex'" in warned("Sex,Age,mx\nM,0,.1\nM,1,.1\nF,2,.1\nF,3+,.1\n")


def test_ages_without_a_heading_are_reported():
    assert table("0 .1\n1 .2\n2 .3\n") == {"age": [0, 1, 2], "values": [0.1, 0.2, 0.3]}
    assert "column A was taken for the ages" in warned("0 .1\n1 .2\n2 .3\n")


def test_the_caller_may_name_the_ages_and_their_variable():
    file = "Mass,Eggs\n0.5,1\n0.8,2\n1200,3\n"
    assert table(file, age_column="Mass", axes="size", end=2000) == {
        "size": [0.5, 0.8, 1200, 2000],
        "values": [1, 2, 3],
    }


COUPLES = {"male_age": [20, 25, 30], "female_age": [15, 20, 25, 30], "values": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]}


@pytest.mark.parametrize(
    "file",
    [
        "Husband \\ wife,15-19,20-24,25-29,Total\n20-24,.1,.2,.3,.6\n25-29,.4,.5,.6,1.5\nTotal,.5,.7,.9,2.1\n",
        ",Age of groom,\nAge of bride,20-24,25-29\n15-19,.1,.4\n20-24,.2,.5\n25-29,.3,.6\n",
        "wife\\husband,20-24,25-29\n15-19,.1,.4\n20-24,.2,.5\n25-29,.3,.6\n",
        "male_age,15,20,25\n20,.1,.2,.3\n25,.4,.5,.6\n",
        "female_age,male_age,rate\n15,20,.1\n15,25,.4\n20,20,.2\n20,25,.5\n25,20,.3\n25,25,.6\n",
    ],
)
def test_a_matrix_is_turned_as_its_headings_say(file):
    assert table(file) == COUPLES


def test_a_matrix_that_does_not_say_which_way_is_reported():
    file = ",20-24,25-29\n15-19,.1,.4\n20-24,.2,.5\n25-29,.3,.6\n"
    assert "the rows were taken for male_age" in warned(file)
    assert table(file, axes="female_age,male_age") == COUPLES
    assert table(file, column="25-29") == {"age": [15, 20, 25, 30], "values": [0.4, 0.5, 0.6]}


def test_orders_of_birth_are_not_a_second_age():
    assert choices("Age,1,2,3\n15-19,.1,.2,.3\n20-24,.4,.5,.6\n") == {"column": ["1", "2", "3"]}


def test_a_file_without_ages_needs_its_first():
    file = "9\t2\t0\n4\t8\t1\n0\t3\t7\n"
    assert choices(file) == {"first age": []}
    edges = [16, 17, 18, 19]
    assert table(file, start=16) == {
        "male_age": edges,
        "female_age": edges,
        "values": [[9, 2, 0], [4, 8, 1], [0, 3, 7]],
    }
    assert table(file, start=15, width=5, column="B") == {"age": [15, 20, 25, 30], "values": [2, 8, 3]}
    assert table("rate\n0.1\n0.2\n", start=15) == {"age": [15, 16, 17], "values": [0.1, 0.2]}
    assert table("0,1\n0,2\n", start=15, separator="semicolon")["values"] == [0.1, 0.2]
    assert "blank" in str(refusal("0.1\n\n0.2\n", start=15))


@pytest.mark.parametrize(
    "file",
    [
        "age,2010-2015,2015-2020\n0-4,.1,.3\n5+,.2,.4\n",
        "Year,0-4,5+\n2010,.1,.2\n2015,.3,.4\n",
        "Year,Age,mx\n2010,0-4,.1\n2010,5+,.2\n2015,0-4,.3\n2015,5+,.4\n",
    ],
)
def test_a_table_by_age_and_year(file):
    assert table(file, axes="age,t", origin=2015) == {"t": [-5, 0], "age": [0, 5], "values": [[0.1, 0.2], [0.3, 0.4]]}


def test_a_table_by_year_alone():
    file = "name,2010-2015,2015-2020,last.observed\nNorth,1.9,1.8,2018\nSouth,2.5,2.4,2018\n"
    assert "axes=t" in str(refusal(file))
    assert table(file, axes="t", where=["name:S"]) == {"t": [0, 5], "values": [2.5, 2.4]}


@pytest.mark.parametrize(
    "options", [{"axes": "aeg"}, {"axes": "age,age"}, {"axes": "age,size"}, {"sheet": "A"}, {"width": 5}, {"origin": 1}]
)
def test_an_option_that_cannot_apply_is_refused(options):
    assert refusal("Age,mx\n0-4,.1\n5+,.2\n", **options).pointer == f"/{next(iter(options))}"
