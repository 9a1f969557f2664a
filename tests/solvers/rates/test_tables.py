import math

import numpy as np
import pytest

from solvers import ModelError
from solvers.rates import Scope
from solvers.spec import Model, Table
from tests.solvers.rates.expressions import rate
from tests.solvers.rates.test_parser import in_a_kernel

AGES = [7.0, 0.5, 1.0, 2.0, 4.999, 5.0, 100.0, 3.0]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"age": [1, 3, 5], "values": [1, 2, 4]}, [4, 0, 1, 1, 2, 4, 4, 2]),
        ({"age": [1, 3, 5], "values": [1, 2]}, [0, 0, 1, 1, 2, 0, 0, 2]),
        ({"age": [1, 3, 5], "values": [1, 2, 4], "between": "linear"}, [4, 0, 1, 1.5, 3.999, 4, 4, 2]),
        ({"t": [0, 1], "age": [0, 2], "values": [[1, 2], [3, 4]]}, [4, 3, 3, 4, 4, 4, 4, 4]),
        (
            {"t": [0, 4], "age": [0, 4], "values": [[0, 4], [2, 6]], "between": "linear"},
            [5, 1.5, 2, 3, 5, 5, 5, 4],
        ),
    ],
)
def test_a_table_is_looked_up_alike_in_arrays_and_kernels(table, expected):
    resolved = rate(Table(**table))
    assert resolved(age=np.array(AGES), t=2.0) == pytest.approx(expected)
    assert in_a_kernel(resolved, AGES) == pytest.approx(expected)


def test_probabilities_and_survivors_become_rates():
    dying = Table(age=[0, 1, 5], values=[1 - math.exp(-0.3), 1 - math.exp(-0.4)], holds="probability")
    surviving = Table(age=[0, 1, 5], values=[1000, 1000 * math.exp(-0.3), 1000 * math.exp(-0.7)], holds="survivors")
    for table in (dying, surviving):
        assert rate(table)(age=np.array([0.5, 3.0])) == pytest.approx([0.3, 0.1])


def test_counts_become_densities():
    density = Scope(Model()).density(Table(age=[0, 1, 5], values=[10, 10], holds="count"), "/density", ("age",))
    assert density(age=np.array([0.5, 3.0, 6.0])) == pytest.approx([10, 2.5, 0])


@pytest.mark.parametrize(
    ("table", "pointer", "cause"),
    [
        ({"values": [1]}, "/rate", "needs an axis"),
        ({"age": [0, 1, 2, 3], "values": [1, 2]}, "/rate/age", "4 entries for 2 values"),
        ({"age": [0, 5, 5], "values": [1, 2]}, "/rate/age/2", "must rise"),
        ({"t": [0, 1], "age": [0, 1], "values": [[1, 2], [3]]}, "/rate/values", "differ in length"),
        ({"age": [0, 5], "values": [0.1, -0.2]}, "/rate", "negative at age 5"),
        ({"age": [0, 5, 9], "values": [0.1, 12], "holds": "probability"}, "/rate/values", "above 1"),
        ({"age": [0, 5], "values": [1, 2], "holds": "survivors"}, "/rate/values", "cannot rise"),
        ({"age": [0, 5], "values": [1], "holds": "count"}, "/rate/holds", "takes a rate"),
    ],
)
def test_a_malformed_table_is_refused(table, pointer, cause):
    with pytest.raises(ModelError) as refusal:
        rate(Table(**table))
    assert refusal.value.pointer == pointer
    assert cause in refusal.value.detail


def test_a_death_table_must_cover_every_age():
    with pytest.raises(ModelError, match="no death rate for age from 80 to 100"):
        Scope(Model()).mortality(Table(age=[0, 80], values=[0.01]), "/m", ("age",), {"age": (0, 100)})


def test_rates_that_look_per_1000_get_a_warning_until_divided():
    scope = Scope(Model(definitions={"m": Table(age=[0, 40, 80], values=[2.0, 8.0, 150.0])}))
    scope.rate("m/1000", "/divided", ("age",))
    scope.rate("m", "/raw", ("age",))
    assert [(warning.pointer, "per 1000" in warning.detail) for warning in scope.warnings] == [("/raw", True)]
