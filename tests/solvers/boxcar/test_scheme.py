import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solvers
from tests.convergence import observed_order
from tests.solvers.boxcar.running import case, distance, ebt, error, fine_points

CONSTANT = {
    "model": {"kind": "one_sex", "mortality": 0.2, "fertility": 0.5, "max_age": 12},
    "initial": {"density": "age < 4"},
    "times": [6],
}
TABLES = {
    "model": {
        "kind": "one_sex",
        "mortality": {"age": [0, 1, 5, 15], "values": [0.3, 0.02, 0.05, 0.4]},
        "fertility": {"t": [0, 7], "age": [3, 6, 12], "values": [[0.3, 0.2], [0.1, 0.4]]},
        "max_age": 20,
    },
    "initial": {"density": {"age": [0, 5, 10, 20], "values": [50, 30, 20], "holds": "count"}},
    "times": [7, 25],
}


def one_cohort(point, **model):
    return {
        "model": {"mortality": 0, "fertility": 0} | model,
        "initial": {"cohorts": {"points": [point], "masses": [1]}},
    }


def test_the_cohorts_solve_the_papers_equations():
    """Equations (4) and (5) as printed, with slopes by hand, by DOP853."""

    def slopes(t, state):
        x, m = np.split(state.copy(), 2)
        moment = x[0]
        x[0] = 1 + (moment / m[0] if m[0] > 0 else 0)
        crowding = x @ m
        dx, dm = (4 - x) / (2 + crowding), -(0.1 * x**2 + 0.02 * t) * m
        dx[0] = (3 * m[0] - moment) / (2 + crowding) - (0.1 + 0.02 * t) * moment
        dm[0] = -(0.1 + 0.02 * t) * m[0] - 0.2 * moment + np.sqrt(x) @ m / (1 + crowding)
        return np.concatenate([dx, dm])

    x, m = np.array([1.5, 3.0]), np.array([0.4, 0.2])
    for start in (0, 1, 2):
        state = solve_ivp(slopes, (start, start + 1), [0, *x, 0, *m], "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        x, m = np.split(state, 2)
        x[0] = 1 + x[0] / m[0]
    model = {
        "kind": "size_structured",
        "growth": "(4 - size)/(2 + N)",
        "mortality": "0.1*size^2 + 0.02*t",
        "fertility": "sqrt(size)/(1 + N)",
        "crowding_weight": "size",
        "birth_size": 1,
        "max_size": 4,
    }
    answer = ebt({"model": model, "initial": {"cohorts": {"points": [3, 1.5], "masses": [0.2, 0.4]}}, "times": [3]}, 1)
    assert answer["cohorts"]["population"] == [{"points": pytest.approx(x, 1e-5), "masses": pytest.approx(m, 1e-5)}]
    assert answer["totals"]["births"] == pytest.approx([np.sqrt(x) @ m / (1 + x @ m)], 1e-5)
    assert answer["method"] == {"name": "ebt", "steps": [1]}
    assert answer["error"] > 1e-3


def test_first_order_in_the_flat_distance_by_size():
    request, _ = case("size_structured-steady-run")
    exact = fine_points(lambda size: size, 0, 1)
    errors = {step: distance(ebt(request, step)["cohorts"]["population"][-1], exact) for step in (0.2, 0.1, 0.05)}
    assert observed_order(errors) == pytest.approx(1, abs=0.1)


def test_first_order_in_the_flat_distance_by_age():
    """Births are 2·e^{0.3t}, so the density is 2·e^{1.8 − 0.5·age} below age 6, and e^{−1.2} from there to 10."""
    exact = fine_points(lambda a: -4 * np.exp(1.8 - 0.5 * np.minimum(a, 6)) + math.exp(-1.2) * np.maximum(a, 6), 0, 10)
    errors = {step: distance(ebt(CONSTANT, step)["cohorts"]["population"][0], exact) for step in (0.5, 0.25, 0.125)}
    assert observed_order(errors) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("size_structured-steady-run", 0.05),
        ("size_structured-ramp-run", 0.05),
        ("size_structured-crowded-run", 0.25),
        ("one_sex-gompertz-run", 2),
        ("one_sex-crowded-run", 0.25),
    ],
)
def test_second_order_in_the_totals_with_an_error_that_holds(name, step):
    request, totals = case(name)
    answers = {step / n: ebt(request, step / n) for n in (1, 2, 4)}
    assert observed_order({h: error(answer, totals) for h, answer in answers.items()}) == pytest.approx(2, abs=0.1)
    exact = solvers.simulate(request)["totals"]
    for answer in answers.values():
        assert error(answer, totals) <= answer["error"] <= 2 * error(answer, exact)


def test_tables_converge_to_the_default_method_at_second_order():
    exact = solvers.simulate(TABLES | {"tolerance": 1e-8})["totals"]
    answers = {step: ebt(TABLES, step) for step in (0.25, 0.125, 0.0625)}
    assert observed_order({h: error(answer, exact) for h, answer in answers.items()}) == pytest.approx(2, abs=0.1)
    assert all(error(answer, exact) <= answer["error"] for answer in answers.values())


def test_the_error_holds_at_a_step_that_misses_every_jump():
    exact = solvers.simulate(TABLES | {"tolerance": 1e-8})["totals"]
    for step in (0.37, 2.9):
        answer = ebt(TABLES, step)
        assert error(answer, exact) <= answer["error"] <= 2 * error(answer, exact)


def test_times_between_steps_change_no_other_answer():
    alone, among = ebt(CONSTANT, 0.5), ebt(CONSTANT, 0.5, times=[6, 0.8, 0, 0.8, 5.99])
    assert among["cohorts"]["population"][0] == alone["cohorts"]["population"][0]
    assert among["totals"]["population"] == pytest.approx(4 * np.exp(0.3 * np.array(among["times"])), 1e-5)
    assert among["cohorts"]["population"][2] == {
        "points": pytest.approx(np.arange(0.25, 4, 0.5)),
        "masses": pytest.approx([0.5] * 8),
    }


def test_a_narrow_peak_of_the_initial_density_keeps_its_mass_and_mean():
    answer = ebt(CONSTANT, 2, initial={"density": "exp(-((age - 3.217)/0.001)^2)"}, times=[0])
    assert answer["totals"]["population"] == pytest.approx([0.001 * math.sqrt(math.pi)], 1e-6)
    assert answer["totals"]["mean"] == pytest.approx([3.217], 1e-8)


def test_a_cohort_leaves_at_the_largest_size():
    request = one_cohort(1, kind="size_structured", growth="size", birth_size=1, max_size=10)
    answer = ebt(request, 0.25, times=[2.3, 2.31])
    assert answer["totals"]["population"] == [1, 0]
    assert answer["totals"]["mean"][1] is None
    assert answer["cohorts"]["population"][0]["points"] == pytest.approx([math.exp(2.3)], 1e-5)


def test_the_error_holds_though_a_cohort_leaves_whole():
    request = one_cohort(1, kind="size_structured", growth="size", birth_size=1, max_size=10)
    answer = ebt(request, 1, initial={"density": "size < 2"}, times=[1.89, 2.2])
    assert answer["totals"]["population"] == pytest.approx([1, 0])
    assert answer["error"] >= 1 / (10 * math.exp(-1.89) - 1) - 1


def test_a_cohort_piles_up_where_growth_fades_however_fast():
    answer = ebt(one_cohort(0, kind="size_structured", growth="20*(1 - size)", max_size=1), 1, times=[10])
    assert answer["cohorts"]["population"] == [{"points": [pytest.approx(1, 1e-3)], "masses": [1]}]


def test_large_old_age_rates_leave_masses_positive():
    request = one_cohort(0, kind="one_sex", mortality="0.001*exp(age)", max_age=30)
    answer = ebt(request, 2, times=[10, 20])
    assert answer["totals"]["population"] == pytest.approx([math.exp(-0.001 * math.expm1(10)), 0], rel=1e-3, abs=1e-50)


def test_a_cohort_on_a_tables_edge_meets_the_rate_of_the_group_that_it_moves_through():
    request = one_cohort(1, kind="one_sex", mortality={"age": [0, 1, 2, 3], "values": [9, 0.1, 0.2, 9]}, max_age=5)
    assert ebt(request, 1, times=[2])["totals"]["population"] == pytest.approx([math.exp(-0.3)], 1e-12)


def test_a_jump_at_birth_is_no_slope():
    answer = ebt(CONSTANT, 0.5, model=CONSTANT["model"] | {"mortality": "0.2*(age > 0)"})
    assert answer["totals"]["population"] == pytest.approx([4 * math.exp(1.8)], 1e-5)


def test_profiles_count_the_cohorts_with_an_error_that_holds():
    profile = ebt(CONSTANT, 0.4, profiles={"age": [0, 1, 6, 12]})["profiles"]["population"]
    exact = np.array([*np.diff(-4 * np.exp(1.8 - 0.5 * np.array([0, 1, 6]))), 4 * math.exp(-1.2)])
    assert 0 < np.abs(profile["values"][0] - exact).max() / exact.max() <= profile["error"] < 0.3


@pytest.mark.parametrize(
    ("changes", "step", "words"),
    [
        ({}, 1e-7, "Lengthen the step"),
        ({}, 5e-324, "Lengthen the step"),
        ({"times": np.linspace(0, 6, 5000).tolist()}, 0.01, "fewer times"),
        ({"model": CONSTANT["model"] | {"mortality": "3*age"}}, 3, "Shorten the step"),
    ],
)
def test_a_step_that_cannot_be_taken_is_refused(changes, step, words):
    with pytest.raises(solvers.ModelError, match=words) as refusal:
        ebt(CONSTANT, step, **changes)
    assert refusal.value.pointer == "/method/step"


def test_a_fault_of_the_rates_is_named():
    with pytest.raises(solvers.ModelError, match="negative") as refusal:
        ebt(CONSTANT, 1, model=CONSTANT["model"] | {"fertility": "1 - age/5"})
    assert refusal.value.pointer == "/model/fertility"
