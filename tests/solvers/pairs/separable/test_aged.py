"""The Galerkin scheme itself."""

import tracemalloc

import numpy as np
import pytest

import solvers
from solvers.communities.model import resolve
from solvers.pairs.separable.aged import Aged
from solvers.pairs.separable.equations import Linearised, State
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.mesh import Mesh
from solvers.pairs.separable.newton import newton
from solvers.pairs.separable.outline import Outline
from tests.convergence import observed_order
from tests.solvers.pairs.separable.oracles import HUMAN, ONE, assert_holds, equation_4_8, only


def system(model, years, elements, order):
    outline = Outline(resolve(solvers.decode("growth", {"model": model}).model))
    edges = np.linspace(0, years, elements + 1)
    return Aged(outline, years, Mesh(model["maturity_age"] + edges, order), Lags(edges, np.empty(0), order))


def start(aged, growth):
    shape = np.append(1.0, np.exp(-aged.years / 20) / 3)
    return aged.normalised(State(np.arange(2 * aged.count), np.tile(shape, (2 * aged.count, 1)), growth))


def test_the_error_in_lambda_is_of_order_2q_minus_1():
    model, exact = ONE | {"maturity_age": 0, "male_births": 0.4, "female_births": 0.4}, float(equation_4_8(2.5, tau=0))
    errors = {}
    for elements in (70, 100, 140):
        aged = system(model, 90.0, elements, 2)
        errors[90 / elements] = abs(newton(aged, start(aged, exact), 1e-8).state.growth - exact)
    assert observed_order(errors) == pytest.approx(3, abs=0.15)


def test_the_derivatives_are_those_of_the_equations():
    model = HUMAN | {
        "names": ["A", "B"],
        "divorce": [
            "0.03*exp(-duration*male_age/900)",
            {"male_age": [18, 40], "female_age": [18, 33], "values": [[0.1, 0], [0, 0.2]]},
        ],
        "transmission": [[["logistic((male_age - female_age)/9)", "logistic((female_age - male_age)/9)"], 0.5], 0.5],
    }
    aged = system(model, 72.0, 6, 3)
    state = start(aged, 0.01)
    change = state.values * np.random.default_rng(0).normal(size=state.values.shape)

    def residual(step):
        moved = State(state.classes, state.values + step * change, state.growth + 0.1 * step)
        return aged.residual(aged.normalised(moved))[0] * aged.eligible(moved)

    linear = Linearised(aged, state)
    slope = linear.matrix @ change.ravel() + 0.1 * linear.by_growth.ravel()
    assert slope == pytest.approx((residual(1e-6) - residual(-1e-6)).ravel() / 2e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("plain", "disguised"),
    [
        ("0.02*exp(-female_age/50)", "0.02*exp(-sqrt(female_age^2 + 1e-30*male_age*duration)/50)"),
        (
            "where(duration < 7.3, 0.05, 0.01)",
            {"female_age": [0, 41.7], "duration": [0, 7.3], "values": [[0.05, 0.01]] * 2},
        ),
        (0.02, "where(female_age - duration < 23.3, 0.02, 0.02) + where(abs(male_age - female_age) < 5, 0, 0)"),
    ],
    ids=["along marriages", "by age and duration", "bands"],
)
def test_the_form_of_a_rate_changes_the_cost_but_not_the_answer(plain, disguised):
    expected = only(HUMAN | {"divorce": plain}, tolerance=1e-9)
    assert_holds(only(HUMAN | {"divorce": disguised}, tolerance=1e-6), expected["lambda"], 1e-6, expected["error"])


def test_a_table_of_births_in_all_three_variables_is_the_product_of_its_factors():
    starts = {"male_age": [0, 44.4], "female_age": [0, 33.1], "duration": [0, 9.5]}
    table = starts | {"values": np.einsum("i,j,k", [1, 0.5], [0.2, 0.03], [1, 0.4]).tolist()}
    product = "where(male_age < 44.4, 1, 0.5)*where(female_age < 33.1, 0.2, 0.03)*where(duration < 9.5, 1, 0.4)"
    expected, found = (only(HUMAN | {"male_births": rate}, tolerance=1e-6) for rate in (product, table))
    assert found["lambda"] == pytest.approx(expected["lambda"], abs=1e-11)


def test_rates_in_duration_give_the_same_with_ages_and_without():
    model = ONE | {"divorce": "0.08*exp(-duration/7)", "male_births": "where(duration < 12.7, 0.12, 0.01)"}
    ageless, aged = only(model, tolerance=1e-12), only(model | {"max_age": 5000})
    assert_holds(aged, ageless["lambda"], doubt=1e-12)
    assert aged["couples"][0][0] == pytest.approx(ageless["couples"][0][0], rel=1e-7)


def test_couples_who_divorce_by_their_age_gap_take_no_more_memory_in_two_communities():
    model = HUMAN | {"divorce": "0.01 + 0.02*logistic((male_age - female_age - 8)/4)"}
    halves = model | {"names": ["A", "B"], "transmission": [[[0.5, 0.5]] * 2] * 2}
    found, peaks = [], []
    for each in (model, halves):
        tracemalloc.start()
        found.append(only(each, tolerance=1e-5))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert_holds(found[1], found[0]["lambda"], 1e-5, found[0]["error"])
    assert peaks[1] < 2 * peaks[0]
