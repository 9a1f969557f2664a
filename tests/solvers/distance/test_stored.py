import pytest

from solvers.distance import Measure, weighted_points
from solvers.errors import ModelError

TIME = {"name": "t", "points": [0, 5]}
COMMUNITY = {"name": "community", "labels": ["north", "south"]}
RUN = {
    "times": [0, 5],
    "totals": {},
    "cohorts": {"females": [{"points": [], "masses": []}, {"points": [0.3], "masses": [7]}]},
    "profiles": {
        "females": {"axes": [TIME, {"name": "age", "edges": [0, 2]}], "values": [[0], [7]], "holds": "count"},
        "males": {
            "axes": [TIME, COMMUNITY, {"name": "age", "edges": [0, 2, 10]}],
            "values": [[[0, 0], [0, 0]], [[1, 2], [10, -1e-18]]],
            "holds": "count",
        },
        "couples": {
            "axes": [TIME, {"name": "male_age", "edges": [0, 2, 4]}, {"name": "female_age", "edges": [10, 20, 30]}],
            "values": [[[0, 0], [0, 0]], [[1, 2], [0, 4]]],
            "holds": "count",
        },
        "pressure": {"axes": [TIME], "values": [1, 2], "holds": "value"},
    },
}


def pick(result=RUN, **choice):
    return weighted_points(Measure(result="0" * 64, **{"time": 5, **choice}), result, "/first")


@pytest.mark.parametrize(
    ("choice", "points", "masses"),
    [
        ({"name": "females"}, [0.3], [7]),
        ({"name": "males"}, [1, 6], [11, 2]),
        ({"name": "males", "time": 0}, [], []),
        ({"name": "males", "at": {"community": "south"}}, [1], [10]),
        ({"name": "couples"}, [[1, 15], [1, 25], [3, 25]], [1, 2, 4]),
        ({"name": "couples", "axes": ["female_age"]}, [15, 25], [1, 6]),
        ({"name": "couples", "axes": ["female_age", "male_age"]}, [[15, 1], [25, 1], [25, 3]], [1, 2, 4]),
    ],
)
def test_takes_cohorts_or_else_the_middles_of_groups(choice, points, masses):
    assert pick(**choice) == Measure(points=points, masses=masses)


def test_needs_no_name_or_time_where_there_is_one():
    run = {"times": [3], "totals": {}, "cohorts": {"population": [{"points": [2], "masses": [1]}]}}
    assert pick(run, time=None) == Measure(points=[2], masses=[1])


@pytest.mark.parametrize(
    ("choice", "pointer", "words"),
    [
        ({"result": {"solutions": []}}, "/first/result", "not that of a run"),
        ({"result": {"times": [5], "totals": {}}}, "/first/result", "totals only"),
        ({"time": 4}, "/first/time", "nearest is at 5"),
        ({"time": None}, "/first/time", "Give a time"),
        ({}, "/first/name", "couples, females, males"),
        ({"name": "couple"}, "/first/name", "Did you mean 'couples'"),
        ({"name": "pressure"}, "/first/name", "no cohorts or counts"),
        ({"name": "males", "at": {"age": "0"}}, "/first/at/age", "no axis of labels"),
        ({"name": "males", "at": {"community": "nort"}}, "/first/at/community", "Did you mean 'north'"),
        ({"name": "couples", "axes": ["age"]}, "/first/axes", "male_age, female_age"),
        ({"name": "couples", "axes": ["male_age", "male_age"]}, "/first/axes", "different axes"),
        ({"name": "females", "axes": ["age"]}, "/first/axes", "cohorts"),
        ({"points": [1]}, "/first", "not both"),
    ],
)
def test_refuses_what_the_run_does_not_hold(choice, pointer, words):
    with pytest.raises(ModelError, match=words) as refusal:
        pick(**choice)
    assert refusal.value.pointer == pointer
