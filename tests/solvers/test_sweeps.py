import pytest

import solvers
from solvers.sweeps import PointAnswer, Sweep

MODEL = {
    "kind": "one_sex",
    "parameters": {"m": 0.02, "error": 1, "b": 1e22},
    "mortality": "m * error",
    "fertility": "b",
}


def over(**where):
    return Sweep.decode({"growth": {"model": MODEL}, **where})


@pytest.mark.parametrize(
    "request_",
    [
        {"growth": {"model": MODEL}},
        {
            "simulate": {
                "model": MODEL,
                "initial": {"density": {"age": [0, 1], "values": [1]}},
                "times": [1],
                "method": {"name": "ebt", "step": 1},
            }
        },
    ],
)
def test_each_point_has_the_key_that_it_would_have_alone(request_):
    points = [{"m": -0.0}, {"b": 3, "m": 1e-300}, {}]
    ((operation, inner),) = request_.items()
    alone = [
        solvers.decode(operation, inner | {"model": MODEL | {"parameters": MODEL["parameters"] | point}})
        for point in points
    ]
    keyed = list(Sweep.decode(request_ | {"points": points}).keyed())
    assert keyed == [(solvers.key(each), solvers.canonical(each)) for each in alone]


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ({"from": 0.1, "to": 0.7, "count": 7}, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ({"from": 0.2, "to": -0.1, "count": 4}, [0.2, 0.1, 0, -0.1]),
        ({"from": 1e-3, "to": 10, "count": 5, "scale": "log"}, [0.001, 0.01, 0.1, 1, 10]),
    ],
)
def test_a_range_is_the_list_that_one_would_write(spec, values):
    assert over(grid={"m": spec}).canonical() == over(grid={"m": values}).canonical()


def test_batches_are_the_points_in_their_order():
    batches = [Sweep.decode(batch.canonical()) for batch in over(grid={"m": [1, 2, 3], "b": [4, 5]}).split(4)]
    assert [batch.points() for batch in batches] == [[[4, 1], [4, 2], [4, 3], [5, 1]], [[5, 2], [5, 3]]]


def test_the_table_has_a_row_for_each_solution_and_no_heading_twice():
    two = {"solutions": [{"lambda": 2.0, "error": 0.0, "birth_shares": [0.25, 0.75]}, {"lambda": 1.0, "error": 0.0}]}
    none = {"solutions": [], "reason": "Nobody is born."}
    table = over(grid={"error": [1, 2]}).tabulate([PointAnswer.of("first", two), PointAnswer.of("second", none)])
    assert table.columns == [
        "parameters.error",
        "key",
        "solution",
        "lambda",
        "error",
        "birth_shares.0",
        "birth_shares.1",
        "problem",
    ]
    assert table.rows == [
        [1, "first", 0, 2.0, 0.0, 0.25, 0.75, None],
        [1, "first", 1, 1.0, 0.0, None, None, None],
        [2, "second", None, None, None, None, None, "Nobody is born."],
    ]


def test_a_total_that_is_a_list_is_named_by_its_labels():
    axes = {"members": [{"name": "community", "labels": ["north", "south"]}]}
    run = {"times": [5.0], "totals": {"members": [[1.0, 2.0]]}, "total_axes": axes, "error": 1e-9}
    assert [(row["total"], row["value"]) for row in PointAnswer.of("key", run).rows] == [
        ("members[north]", 1),
        ("members[south]", 2),
    ]
