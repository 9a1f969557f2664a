import math
from contextlib import suppress

import numpy as np
import pytest

from solvers import Limits, ModelError, running
from solvers.limits import Cost
from solvers.numerics.driver import TooCoarse, refine
from solvers.numerics.grids import Cells, common_step


def midpoint(function):
    return lambda n: {"total": np.array([function((np.arange(4 * n) + 0.5) / (4 * n)).mean()])}


def trapezoid(function):
    return lambda n: {"total": np.array([np.trapezoid(function(np.linspace(0, 1, 4 * n + 1)), dx=1 / (4 * n))])}


def cost(n):
    return Cost(1e3 * n, 0)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-11])
def test_a_smooth_integral_takes_few_levels(tolerance):
    estimate = refine(midpoint(np.exp), cost, tolerance)
    assert abs(estimate.values["total"][0] / (math.e - 1) - 1) <= estimate.error <= tolerance
    assert estimate.observed_order == pytest.approx(2, abs=0.1)
    assert estimate.levels[-1] <= 8


def test_the_estimate_holds_with_a_kink_anywhere():
    held = 0
    for kink in np.random.default_rng(0).uniform(0.05, 0.95, 200):
        estimate = refine(trapezoid(lambda x, kink=kink: np.exp(abs(x - kink))), cost, 1e-7, rough=2)
        error = abs(estimate.values["total"][0] / (math.exp(kink) + math.exp(1 - kink) - 2) - 1)
        assert error <= 1e-7
        held += error <= estimate.error
    assert held >= 198


def test_where_doubling_is_past_the_limits_a_level_in_between_is_tried():
    run, exact = midpoint(lambda x: x**1.5), 0.4
    with running(Limits(memory=100)):
        with pytest.raises(ModelError) as refusal:
            refine(run, lambda n: Cost(0, n), 1e-12, rough=2)
        tolerance = 0.3 * refusal.value.error_reached
        estimate = refine(run, lambda n: Cost(0, n), tolerance, rough=2)
    assert estimate.levels == [3, 6, 12, 24, 48, 96]
    assert abs(estimate.values["total"][0] / exact - 1) <= estimate.error <= tolerance


def test_the_estimate_from_levels_in_between_holds_with_a_kink_anywhere():
    held = []
    for kink in np.random.default_rng(1).uniform(0.05, 0.95, 200):
        run = trapezoid(lambda x, kink=kink: np.exp(abs(x - kink)))
        with running(Limits(memory=100)), suppress(ModelError):
            estimate = refine(run, lambda n: Cost(0, n), 8e-6, rough=2)
            error = abs(estimate.values["total"][0] / (math.exp(kink) + math.exp(1 - kink) - 2) - 1)
            assert error <= 8e-6
            held += [error <= estimate.error] * (estimate.levels[0] == 3)
    assert len(held) >= 50
    assert np.mean(held) >= 0.99


def test_an_order_lower_than_promised_widens_the_estimate():
    estimate = refine(midpoint(np.sqrt), cost, 1e-5)
    assert abs(1.5 * estimate.values["total"][0] - 1) <= estimate.error <= 1e-5
    assert estimate.observed_order == pytest.approx(1.5, abs=0.1)


def test_a_refusal_gives_the_error_reached():
    with running(Limits(work=1e6)), pytest.raises(ModelError, match="error reached") as refusal:
        refine(midpoint(np.sqrt), cost, 1e-12)
    assert refusal.value.cause == "accuracy"
    assert 1e-12 < refusal.value.error_reached < 1e-3


def test_levels_that_are_too_coarse_are_left_out():
    def run(n):
        if n < 4:
            raise TooCoarse
        return midpoint(np.exp)(n)

    assert refine(run, cost, 1e-8).levels[0] == 4


def test_a_common_step_is_found_where_there_is_one():
    assert common_step([0.3, 4.5, 60], 1) == pytest.approx(0.3)
    assert common_step([1, math.pi], 1) is None


def test_cells_average_exactly_across_a_jump():
    cells = Cells(np.array([0.0, 1.0, 2.0]), [0.37])
    assert cells.box(np.where(cells.points < 0.37, 1.0, 0.0)) == pytest.approx([0.37, 0])
