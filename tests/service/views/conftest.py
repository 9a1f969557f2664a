"""Small results of every shape, written out, so that the views are tested apart from the solvers."""

import pytest

AGES = {"name": "age", "edges": [0.0, 1.0, 5.0, 10.0]}
TIMES = {"name": "t", "points": [0.0, 10.0]}
NAMES = ["north", "south"]


def profile(values, *axes, holds="count"):
    return {"axes": list(axes), "values": values, "holds": holds}


@pytest.fixture
def growth():
    solution = {
        "lambda": 0.0123456789012345,
        "error": 2e-7,
        "stable": True,
        "life_expectancy": None,
        "birth_shares": [0.25, 0.75],
        "sensitivities": {"b": 2.0, "mu": -3.0},
        "elasticities": {"b": 0.5, "mu": None},
        "profiles": {
            "population": profile([[2, 4, 1], [1, 4, 4]], {"name": "community", "labels": list(NAMES)}, AGES),
            "reproductive_value": profile([1, 2, 0], {"name": "age", "points": [0, 5, 10]}, holds="value"),
        },
    }
    return {"solutions": [solution, {"lambda": -0.5, "error": 0.0, "stable": False}], "warnings": []}


@pytest.fixture
def run():
    spouses = [{"name": "male_age", "edges": [0.0, 2.0, 4.0]}, {"name": "female_age", "edges": [0.0, 1.0, 2.0, 4.0]}]
    return {
        "times": [0.0, 10.0],
        "totals": {"males": [30.0, 60.0], "females": [20.0, 40.0], "births": [1.0, 2.0], "members": [[1, 2], [3, 4]]},
        "total_axes": {"members": [{"name": "community", "labels": list(NAMES)}]},
        "error": 1e-7,
        "profiles": {
            "males": profile([[5, 20, 5], [10, 20, 30]], TIMES, AGES),
            "females": profile([[5, 10, 5], [8, 12, 20]], TIMES, AGES),
            "single_males": profile([[5, 10, 5], [10, 16, 10]], TIMES, AGES),
            "couples": profile([[[0, 0, 0], [0, 0, 0]], [[2, 4, 12], [8, 10, 24]]], TIMES, *spouses),
        },
        "cohorts": {
            "males": [{"points": [1.0], "masses": [30.0]}, {"points": [2.0, 11.0], "masses": [35.0, 25.0]}],
            "couples": [{"points": [[1.0, 2.0]], "masses": [3.0]}, {"points": [[11.0, 12.0]], "masses": [2.0]}],
        },
    }


@pytest.fixture
def sweep():
    """Makes the sweep of λ = the first parameter less the others, in which a negative parameter fails."""

    def make(names, points):
        rows = [
            [*point, "k", 0, point[0] - sum(point[1:]), 1e-9, None]
            if min(point) >= 0
            else [*point, "k", None, None, None, "A rate is negative."]
            for point in points
        ]
        return {"parameters": names, "columns": [*names, "key", "solution", "lambda", "error", "problem"], "rows": rows}

    return make
