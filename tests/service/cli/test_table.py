import json

import pytest

from tests.service.cli.running import lotka

FILE = "Year,Age,Women,Men\n2020,<1,4,5\n2020,1+,20,25\n2021,<1,3,4.5\n2021,1+,19,24\n"


def table(*flags):
    return lotka("table", "-", *flags, input=FILE)


def test_it_prints_what_the_route_answers(client):
    run = table("--column", "Men", "--where", "Year:2021", "--per", 1000)
    reply = client.post("/v1/tables?column=Men&where=Year:2021&per=1000", content=FILE)
    assert (run.exit_code, run.stderr) == (0, "")
    assert json.loads(run.stdout) == reply.json()
    assert reply.json()["table"]["values"] == [0.0045, 0.024]


def test_csv_has_a_row_for_each_pair_of_groups():
    run = table("--column", "Men", "--axes", "age,t", "--origin", 2020, "--per", 1000, "--format", "csv")
    assert run.stdout.split() == [
        "t_from,t_to,age_from,age_to,rate",
        "0.0,1.0,0.0,1.0,0.005",
        "0.0,1.0,1.0,,0.025",
        "1.0,,0.0,1.0,0.0045",
        "1.0,,1.0,,0.024",
    ]


def test_a_refusal_lists_the_choices_as_flags():
    run = table()
    assert (run.exit_code, run.stdout) == (1, "")
    assert "Set --column to one of: 'Women', 'Men'" in run.stderr
    assert "Set --where to one of: 'Year:2020', 'Year:2021'" in run.stderr


def test_warnings_go_to_standard_error():
    run = table("--column", "Men", "--where", "Year:2021", "--format", "text")
    assert "set --per to 1000" in run.stderr
    assert run.stdout.split() == ["age_from", "age_to", "rate", "0", "1", "4.5", "1", "24"]


def test_a_heading_cannot_steer_the_terminal():
    run = lotka("table", "-", input="Age,\x1b[2JWomen,Men\n0,1,2\n1+,1,2\n")
    assert "\\x1b[2JWomen" in run.stderr


@pytest.mark.parametrize(
    "flags", [("--per", "x"), ("--per", "0"), ("--holds", "x"), ("--column", "B", "--column", "C")]
)
def test_a_wrong_flag_is_wrong_usage(flags):
    run = table(*flags)
    assert run.exit_code == 2
    assert flags[0] in run.stderr
