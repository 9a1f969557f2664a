import math

import numpy as np
import pytest

from solvers.rates import survey
from tests.solvers.rates.expressions import rate

RANGES = {"age": (0.0, 100.0), "t": (0.0, 10.0)}


@pytest.mark.parametrize(
    ("text", "jumps", "kinks"),
    [
        ("where(age < 0.37, 1, 2)*(15 <= age < 49.5)", [0.37, 15, 49.5], []),
        ("age^2 > 2", [math.sqrt(2)], []),
        ("abs(age - 61.3) < 1e-4", [61.3 - 1e-4, 61.3 + 1e-4], [61.3]),
        ("max(0, 3 - age/7)", [], [21]),
        ("exp(0.09*age)", [], []),
    ],
)
def test_breaks_are_found_to_the_last_digits(text, jumps, kinks):
    found = survey(rate(text), "age", RANGES)
    assert found.jumps == pytest.approx(jumps, rel=1e-14)
    assert found.kinks == pytest.approx(kinks, rel=1e-14)
    assert not found.oblique


@pytest.mark.parametrize("width", [8, 0.1, 1e-4])
def test_a_peak_is_seen_however_narrow(width):
    found = survey(rate(f"exp(-((age - 29.3)/{width})^2)"), "age", RANGES)
    assert width / 4 < found.width < width
    assert found.landmarks == pytest.approx([29.3])


def test_moving_jumps_and_cusps_are_told_apart():
    assert survey(rate("age < 15 + t"), "age", RANGES).oblique
    found = survey(rate("abs(age - 30)^1.5"), "age", RANGES)
    assert (found.cusps.tolist(), found.cusp_powers) == ([30], (1.5,))


def test_a_sum_of_products_is_read_off_the_form():
    resolved = rate("exp(-age - 2*t) + where(t < 3, age, 1)/(1 + t)")
    age, t = np.array([[0.5], [4.0]]), np.array([1.0, 5.0])
    total = sum(f.values(age=age) * g.values(t=t) for f, g in resolved.separate(("age",)))
    assert total == pytest.approx(np.exp(-age - 2 * t) + np.where(t < 3, age, 1) / (1 + t))
    assert rate("exp(age*t)").separate(("age",)) is None


@pytest.mark.parametrize(
    "text",
    [
        "exp(-((age - 29)/8)^2)",
        "exp(-0.5*(age - 40)^2/9)",
        "exp(-(age/45)^4)",
        "exp(-age/3)",
        "exp(0.02*(age - 150))",
        "logistic((20 - age)/1.5)",
        "tanh((age - 50)/4)",
        "exp(-((age - 130)/20)^2)",
        "exp(-((age - 50)/200)^2)",
    ],
)
def test_a_width_is_the_shortest_way_through_half_the_height(text):
    ages = np.linspace(0, 100, 100_001)
    travelled = np.append(0, np.abs(np.diff(values := rate(text).values(age=ages))).cumsum())
    shortest = (np.interp(travelled + np.ptp(values) / 2, travelled, ages, right=np.inf) - ages).min()
    assert survey(rate(text), "age", RANGES).width == pytest.approx(shortest, rel=0.05)
