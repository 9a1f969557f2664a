import msgspec
import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.distance import DISTANCE, DistanceRequest, plane
from solvers.errors import ModelError


def answer(first, second):
    return DISTANCE.plan(msgspec.convert({"first": first, "second": second}, DistanceRequest)).solve()


def measure(points, masses):
    return {"points": np.asarray(points, float).tolist(), "masses": np.asarray(masses, float).tolist()}


def distance(first, second):
    return answer(first, second).distance


def draw(rng, dimension):
    """Crowded or sparse points, at times on a lattice so that some coincide."""
    count = rng.integers(1, 16)
    points = rng.random((count, dimension)) * rng.choice([0.3, 3, 20])
    points = points.round(rng.choice([0, 1, 12]))
    return measure(
        points[:, 0] if dimension == 1 else points, rng.integers(0, 4, count) * rng.choice([1, rng.random()])
    )


def by_definition(first, second):
    """The best ψ, under a Lipschitz constraint between every two points."""
    weights = np.concatenate((first["masses"], np.negative(second["masses"])))
    points = np.array(first["points"] + second["points"]).reshape(len(weights), -1)
    unit = np.eye(len(points))
    differences = (unit[:, None] - unit).reshape(-1, len(points))
    apart = np.linalg.norm(points[:, None] - points, axis=-1).ravel()
    return -linprog(-weights, differences, apart, bounds=(-1, 1)).fun


@pytest.mark.parametrize("dimension", [1, 2])
def test_agrees_with_a_linear_programme_of_the_definition(dimension):
    rng = np.random.default_rng(dimension)
    for _ in range(150):
        first, second = draw(rng, dimension), draw(rng, dimension)
        found = answer(first, second)
        assert abs(found.distance - by_definition(first, second)) <= found.error + 1e-13
        assert found.error < 1e-9
        assert found.dimension == dimension


@pytest.mark.parametrize("dimension", [1, 2])
def test_is_a_metric(dimension):
    rng = np.random.default_rng(10 + dimension)
    for _ in range(40):
        a, b, c = (draw(rng, dimension) for _ in range(3))
        totals = sum(a["masses"]), sum(b["masses"])
        assert distance(a, a) == 0
        assert distance(a, b) == pytest.approx(distance(b, a), abs=1e-12)
        assert distance(a, c) <= distance(a, b) + distance(b, c) + 1e-12
        assert abs(totals[0] - totals[1]) - 1e-12 <= distance(a, b) <= sum(totals) + 1e-12


@pytest.mark.parametrize("apart", [1e-9, 0.5, 2, 7, 1e100])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_two_points(apart, scale):
    expected = pytest.approx(scale * (1 + 2 * min(apart, 2)), rel=1e-13, abs=0)
    assert distance(measure([0], [3 * scale]), measure([apart], [2 * scale])) == expected
    assert distance(measure([[0, 0]], [3 * scale]), measure([[0.6 * apart, 0.8 * apart]], [2 * scale])) == expected


def test_a_line_in_the_plane_gives_the_same_distance():
    rng = np.random.default_rng(3)
    points, masses = rng.random((2, 400)) * 60, rng.random((2, 400))
    on_line = distance(*map(measure, points, masses))
    assert distance(*map(measure, points[..., None] * [0.6, 0.8], masses)) == pytest.approx(on_line, rel=1e-10)


def test_a_small_shift_of_many_points_costs_its_length():
    points, masses = np.arange(100_000) / 1024, np.random.default_rng(4).random(100_000)
    found = answer(measure(points, masses), measure(points + 2.0**-20, masses))
    assert abs(found.distance - masses.sum() * 2.0**-20) <= found.error < 1e-9


def test_the_empty_measure_is_zero():
    nothing = measure([], [])
    assert distance(nothing, nothing) == 0
    assert distance(measure([1, 5], [2, 3]), nothing) == distance(nothing, measure([[1, 5]], [5])) == 5


@pytest.mark.parametrize(
    ("second", "pointer", "words"),
    [
        ({}, "/second/points", "Give points and masses"),
        ({"points": [1]}, "/second/masses", "Give points and masses"),
        ({"points": [1, 2], "masses": [1]}, "/second/masses", "2 points and 1 masses"),
        ({"points": [1, [2, 3]], "masses": [1, 1]}, "/second/points/1", "all numbers or all pairs"),
        ({"points": [[2, 3]], "masses": [1]}, "/second", "same dimension"),
        ({"points": [1], "masses": [1], "time": 3}, "/second/time", "stored result"),
        ({"result": "0" * 64, "time": 3}, "/second/result", "Only the service"),
    ],
)
def test_refuses_a_malformed_measure(second, pointer, words):
    with pytest.raises(ModelError, match=words) as refusal:
        answer(measure([0], [1]), second)
    assert refusal.value.pointer == pointer


@pytest.mark.parametrize(("count", "words"), [(plane.MAX_POINTS // 2 + 1, "50,002 points"), (800, "640,000 pairs")])
def test_refuses_a_plane_past_the_stated_size(count, words):
    points = np.random.default_rng(5).random((2, count, 2))
    with pytest.raises(ModelError, match=words) as refusal:
        answer(*map(measure, points, np.ones((2, count))))
    assert refusal.value.cause == "limit"
