"""Ends, holes and overlaps of the groups, and what the values look like."""

import pytest

from tests.service.tables.reading import choices, refusal, table, warned


def file(rows, heading="rate"):
    """From `label=value` pairs."""
    return f"Age,{heading}\n" + "".join(row.replace("=", ",").replace("_", " ") + "\n" for row in rows.split())


@pytest.mark.parametrize(
    ("rows", "options", "ages", "warning"),
    [
        ("15-19=.1 20-24=.2", {}, [15, 20, 25], ""),
        ("15-19=.1 20-24=.2", {"end": "open"}, [15, 20], ""),
        ("15=.1 20=.2", {}, [15, 20, 25], "taken to end at 25"),
        ("0=.1 5=.2", {}, [0, 5], "taken to have no end"),
        ("0=.1 5=.2", {"end": 7}, [0, 5, 7], ""),
        ("0-4=10 5+=20", {"holds": "count"}, [0, 5, 10], "a count needs a group with an end"),
        ("<20=.1 20-39=.2", {}, [0, 20, 40], "taken to start at age 0"),
        ("<20=.1 20-39=.2", {"start": 15}, [15, 20, 40], ""),
        ("12-=.1 13=.2 14-15=.1", {}, [12, 13, 14, 16], "may include younger ages"),
        ("15-49=.1 50+=.001", {}, [15, 50], "holds at every later age"),
        ("0-84=.01 85+=0", {}, [0, 85], "never dies"),
        ("0-84=.01 over_85=.2", {}, [0, 85], ""),
        ("0-84=.01 >84=.2", {}, [0, 85], ""),
        ("0=.1 1=.1 2=.1 4=.1 5=.1 6+=.1", {}, [0, 1, 2, 4, 5, 6], "missing after '2'"),
        ("0=.1 1=.1 5=.1 10=.1 15+=.1", {}, [0, 1, 5, 10, 15], ""),
        ("0-0.5=.1 0.5-1.5=.1", {}, [0, 0.5, 1.5], ""),
        ("0=.1 1-4=.1 0-4=.1 5-9=.1 10+=.1 5+=.1", {}, [0, 1, 5, 10], "Left out: '0-4', '5+'"),
        ("0=.1 0-4=.1 5+=.1", {}, [0, 5], "Left out: '0'"),
        ("0-4=.1 0-4=.1 5+=.1", {}, [0, 5], "counted once"),
        ("10-14=: 15-19=.1 20-24=.1 25+=:", {}, [15, 20, 25], "missing for '10-14', '25+'"),
    ],
)
def test_edges_and_what_was_assumed_for_them(rows, options, ages, warning):
    assert table(file(rows), **options)["age"] == ages
    assert warning in warned(file(rows), **options)
    assert bool(warning) == bool(warned(file(rows), **options))


@pytest.mark.parametrize("rows", ["0-4=.1 5-9=.. 10-14=.3", "0-4=.1 5-9= 10-14=.3", "0-4=.1 10-14=.3"])
def test_a_hole_is_filled_only_when_asked(rows):
    assert choices(file(rows)) == {"missing": ["zero", "interpolate"]}
    assert table(file(rows), missing="zero") == {"age": [0, 5, 10, 15], "values": [0.1, 0, 0.3]}
    assert table(file(rows), missing="interpolate")["values"] == pytest.approx([0.1, 0.2, 0.3])
    assert "was interpolated" in warned(file(rows), missing="interpolate")


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("0-4=.1 3-7=.1 8+=.1", {}, "overlap"),
        ("0-4=.1 0-4=.2 5+=.1", {}, "two values, at line 2, column B and at line 3"),
        ("0=.1 5-9=.1 10+=.1", {}, "missing for '1 to 5'"),
        ("0-4=: 5+=: Total=1", {}, "Every value"),
        ("0-5_months=.1 1-4_years=.1", {}, "mix units"),
        ("0-4=.1 5+=.1", {"end": 5}, "must end after"),
        ("0-4=.1 5+=.1", {"start": 1}, "its own ages"),
        ("0=4 1=300", {"holds": "probability"}, "'1000', '100000'"),
        ("0=1 1=.5 2=.6", {"holds": "survivors"}, "do at '2'"),
        ("0-4=1% 5+=2%", {"per": 100}, "its own unit"),
    ],
)
def test_refusals(rows, options, cause):
    assert cause in str(refusal(file(rows), **options))


def test_rates_that_look_per_1000_are_reported_and_never_scaled_unasked():
    rates = file("0-4=2.3 5+=150")
    assert table(rates)["values"] == [2.3, 150]
    assert "per 1000" in warned(rates)
    assert table(rates, per=1000)["values"] == [0.0023, 0.15]
    assert warned(rates, per=1000) == warned(rates, per=1) == ""
    assert "/per" in warned(file("0-4=.2 5+=.9", "Deaths per 1000"))
    assert "/per" in warned("Deaths per 100 000\n" + file("0-4=.2 5+=.9"))


def test_the_notation_of_life_tables_sets_holds_unless_the_caller_does():
    rows = file("0-4=.1 5-9=.2", "nqx")
    assert table(rows)["holds"] == "probability"
    assert "holds=probability" in warned(rows)
    assert "holds" not in table(rows, holds="rate")
