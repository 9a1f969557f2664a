"""Files that would give a plausible wrong table, if they were read without a second look."""

import io

import numpy as np
import pytest

from tests.service.tables.reading import choices, refusal, table, warned

RATES = [0.05, 0.01, 0.002, 0.003, 0.2]


def two_countries(first_name="Ruritania", first_age=0):
    rows = [[name, age, rate] for name in ("Ruritania", "Freedonia") for age, rate in enumerate(RATES)]
    rows[0][:2] = first_name, first_age
    return "Country,Age,mx\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("slip", ["RURITANIA", "Ruritania.", "Ruri-tánia"])
def test_a_key_that_differs_in_case_or_punctuation_keeps_its_row(slip):
    assert table(two_countries(slip), where=["Country:Ruritania"])["values"] == RATES
    assert f"'{slip}' was read as 'Ruritania'" in warned(two_countries(slip), where=["Country:Ruritania"])
    assert choices(two_countries(slip)) == {"Country": ["Country:Ruritania", "Country:Freedonia"]}


def test_a_row_lost_to_a_mistyped_key_is_reported():
    assert "Line 2 has an age that the chosen rows lack" in warned(two_countries("Rurtania"), where=["Country:Ruri"])
    assert "lack" not in warned(two_countries(), where=["Country:Ruri"])


def test_whole_series_that_differ_in_case_stay_apart():
    file = "What,Age,Value\nlx,0,100\nlx,1,80\nLx,0,90\nLx,1,40\n"
    assert table(file, where=["What:lx"])["values"] == [100, 80]


def test_a_first_row_with_a_bad_age_is_not_taken_for_headings():
    assert "'about 0' of the value at line 2" in str(refusal(two_countries(first_age="about 0"), where=["A:Ruri"]))
    assert "Left out, as they are not ages: 'line 2'" in warned(two_countries(first_age=""), where=["A:Ruri"])


@pytest.mark.parametrize("second_heading", [",2019,2020", ",(1),(2)"])
def test_years_and_column_numbers_are_still_headings(second_heading):
    file = f"Age,Men,Women\n{second_heading}\n0,0.02,0.01\n1+,0.04,0.03\n"
    assert (table(file, column="Women")["values"], warned(file, column="Women")) == ([0.01, 0.03], "")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_ages_with_exponents_as_numpy_writes_them(delimiter):
    file = io.StringIO()
    np.savetxt(file, np.c_[[0, 1, 5, 10, 15], RATES], delimiter=delimiter, header=f"age{delimiter}mx")
    assert table(file.getvalue()) == {"age": [0, 1, 5, 10, 15], "values": RATES}


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_are_not_values(first):
    assert table(f",age,mx\n{first},0,0.02\n{first + 1},5,0.01\n")["values"] == [0.02, 0.01]


def test_what_the_values_hold_may_stand_in_a_column_that_never_changes_or_in_the_title():
    assert table("Age,Element,Value\n0,Death probability,0.1\n1+,Death probability,1\n")["holds"] == "probability"
    assert table("Probability of dying\n\nAge,Women\n0,0.1\n1+,1\n")["holds"] == "probability"
    assert "holds" not in table("From the life table's qx\n\nAge,mx\n0,0.1\n1+,0.5\n")
    assert "not divided" in warned("Age,Unit,Value\n0,per 1000,0.9\n1+,per 1000,0.2\n")


@pytest.mark.parametrize(("heading", "holds"), [("Riesgo de muerte", "probability"), ("Überlebende", "survivors")])
def test_life_table_columns_in_other_languages(heading, holds):
    assert table(f"Age;{heading}\n0;0,9\n1;0,8\n")["holds"] == holds


def test_percents_of_total_fertility_are_not_passed_off_as_rates():
    file = "Age,2020\n15-19,10\n20-24,30\n25-29,40\n30-34,20\n"
    assert "like shares of a total" in warned(file)
    assert "like shares of a total" in warned(file, per=100)
    assert warned(file, per=100, holds="count") == ""


@pytest.mark.parametrize("middles", [(17.5, 22.5, 27.5), (17, 22, 27)])
def test_middles_of_groups(middles):
    file = "Age,Rate\n" + "".join(f"{age},0.1\n" for age in middles)
    assert "set 'start' to 15" in warned(file)
    assert table(file, start=15)["age"] == [15, 20, 25, 30]
    assert table(file, start=15, end="open")["age"] == [15, 20, 25]


def test_counts_whose_points_may_group_thousands_are_not_guessed():
    file = "Age\tWomen\n0-4\t22.704\n5-9\t954\n"
    assert choices(file, holds="count") == {"decimal": ["point", "comma"]}
    assert table(file, holds="count", decimal="comma")["values"] == [22704, 954]


def test_a_table_by_age_and_year_is_interpolated_within_each_year_first():
    file = "Age,2000,2001,2002\n0,0.1,.,0.3\n1,.,.,0.5\n2,0.3,.,.\n3,0.4,.,0.9\n"
    filled = table(file, axes="age,t", missing="interpolate", end=4)["values"]
    assert np.array(filled)[:, :2] == pytest.approx(np.array([[0.1, 0.2], [0.2, 0.35], [0.3, 0.5]]))


def test_sizes_with_a_unit():
    assert table("Length (cm),Growth\n0,1.5\n2.5,1.2\n5,1\n", axes="size")["size"] == [0, 2.5, 5]


def test_a_stray_nul_is_placed():
    assert "Line 3 holds a NUL" in str(refusal("Age,mx\n0,0.1\n1,0.\x002\n"))


def test_whole_values_that_do_not_change_with_age():
    file = "Sex,Age,Deaths\nF,0,20\nF,1+,20\nM,0,9\nM,1+,9\n"
    assert table(file, where=["Sex:F"], per=1000)["values"] == [0.02, 0.02]


def test_zeros_in_childhood_and_old_age_are_not_taken_for_death_rates():
    assert warned("Age,Births\n<1,0\n1-4,0\n5-14,0\n15-49,0.06\n50+,0\n") == ""
