import numpy as np
import pytest

from solvers.rates.multiples import multiples
from solvers.spec import Table
from tests.solvers.rates.expressions import rate

AGES = np.linspace(0.5, 40, 9)


@pytest.mark.parametrize(
    ("small", "large", "share"),
    [
        ("0.25*exp(-age/9)", "exp(-age/9)", 0.25),
        ("(age < 20)*3*age/8", "2*((age < 20)*age)", 3 / 16),
        ("2/(1 + age)", "5/(1 + age)", 0.4),
        ("0.02", "0.08", 0.25),
        ("age", "age", 1),
    ],
)
def test_a_multiple_is_a_share_of_the_largest(small, large, share):
    small, large = rate(small), rate(large)
    found = multiples([small, large])
    assert found[small][0] is found[large][0]
    assert (found[small][1], found[large][1]) == pytest.approx((share, 1))
    assert found[small][0](age=AGES) * share == pytest.approx(small(age=AGES))


@pytest.mark.parametrize(
    "pair",
    [
        ("exp(-age/9)", "exp(-age/8)"),
        ("1 + age", "1 + 2*age"),
        ("age", "-2*age"),
        ("age", "2/age"),
        ("age*t", "age/t"),
        ("age", "2*t"),
        ("age", "1e200*age"),
        (Table(age=[0, 9, 50], values=[1, 2]), Table(age=[0, 9, 50], values=[1, 3])),
    ],
)
def test_other_rates_stay_apart(pair):
    rates = [rate(spec) for spec in pair]
    assert multiples(rates) == {each: (each, 1) for each in rates}
