import csv
import io

import pytest

from service.views import ViewError, table_views, to_csv


def read(result, view=None):
    return list(csv.reader(io.StringIO(to_csv(result, view), newline="")))


def test_solutions_keep_every_digit_and_leave_nulls_empty(growth):
    assert read(growth) == [
        ["solution", "lambda", "error", "stable", "life_expectancy"],
        ["0", "0.0123456789012345", "2e-07", "true", ""],
        ["1", "-0.5", "0.0", "false", ""],
    ]


def test_no_solution_gives_the_headings_alone():
    assert read({"solutions": [], "reason": "None."}) == [["solution", "lambda", "error"]]


def test_a_profile_has_a_row_for_each_group(growth):
    rows = read(growth, "population")
    assert rows[0] == ["solution", "community", "age_from", "age_to", "count"]
    assert rows[1:4] == [
        ["0", "north", "0.0", "1.0", "2.0"],
        ["0", "north", "1.0", "5.0", "4.0"],
        ["0", "north", "5.0", "10.0", "1.0"],
    ]
    assert len(rows) == 7


def test_lists_take_the_labels_of_the_profiles(growth):
    assert read(growth, "birth_shares")[1:] == [["0", "north", "0.25"], ["0", "south", "0.75"]]


def test_sensitivities(growth):
    assert read(growth, "sensitivities")[1:] == [["0", "b", "2.0", "0.5"], ["0", "mu", "-3.0", ""]]


def test_totals_are_long(run):
    rows = read(run)
    assert rows[0] == ["t", "total", "community", "value", "error"]
    assert ["10.0", "males", "", "60.0", "1e-07"] in rows
    assert ["10.0", "members", "north", "3.0", "1e-07"] in rows
    assert len(rows) == 1 + 2 * 5


def test_couples_by_both_ages(run):
    assert read(run, "couples")[-2] == ["10.0", "2.0", "4.0", "1.0", "2.0", "10.0"]


def test_cohorts(run):
    rows = list(csv.DictReader(io.StringIO(to_csv(run, "cohorts"))))
    assert [row["point"] for row in rows] == ["1.0", "2.0", "11.0", "", ""]
    assert (rows[-1]["male_age"], rows[-1]["female_age"], rows[-1]["mass"]) == ("11.0", "12.0", "2.0")


def test_a_sweep_is_its_own_table(sweep):
    assert read(sweep(["b"], [[-1.0], [2.0]]))[1:] == [
        ["-1.0", "k", "", "", "", "A rate is negative."],
        ["2.0", "k", "0", "2.0", "1e-09", ""],
    ]


def test_any_other_result_is_one_row():
    assert read({"distance": 0.5, "error": 0.0, "warnings": []}) == [["distance", "error"], ["0.5", "0.0"]]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", '"=1'])
def test_text_cannot_become_a_formula(run, sweep, text):
    run["total_axes"]["members"][0]["labels"][0] = text
    assert any(row[2].startswith("'") and row[2].endswith(text[-2:].strip()) for row in read(run))
    assert read(sweep([text], [[1.0]]))[0][0].startswith("'")


def test_nor_where_a_spreadsheet_splits_at_semicolons(run):
    run["total_axes"]["members"][0]["labels"] = ["a;=1+1", 'plain, "quoted"']
    assert {row[2] for row in read(run)} == {"community", "", "a;'=1+1", 'plain, "quoted"'}


def test_an_unknown_view_lists_the_choices(run):
    assert table_views(run) == ["totals", "males", "females", "single_males", "couples", "cohorts"]
    with pytest.raises(ViewError, match="totals, males, females"):
        to_csv(run, "ducks")
