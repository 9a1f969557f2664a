"""Runs by age and by size, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import solvers
from tests.convergence import observed_order


def run(model, initial, times, tolerance=1e-7, **more):
    kind = "size_structured" if "growth" in model else "one_sex"
    initial = initial if isinstance(initial, dict) else {"density": initial}
    return solvers.simulate(
        {"model": {"kind": kind, **model}, "initial": initial, "times": times, "tolerance": tolerance, **more}
    )


def check(answer, tolerance=1e-7, **totals):
    for name, exact in totals.items():
        assert answer["totals"][name] == pytest.approx(exact, rel=answer["error"], abs=0), name
    assert answer["error"] <= tolerance


@pytest.mark.parametrize("times", [[6, 0, 2, 6], [math.pi, 5.4321], [1e-9]])
def test_constant_rates_at_any_times_in_any_order(times):
    answer = run({"mortality": "0.2*(age > 0)", "fertility": 0.5, "max_age": 12}, "age < 4", times)
    t = np.array(times)
    check(answer, population=4 * np.exp(0.3 * t), births=2 * np.exp(0.3 * t), mean=np.full(len(t), 2.0))
    assert answer["times"] == times


def test_crowding_and_seasons_give_the_logistic_equation():
    model = {"mortality": "0.1 + 0.01*N", "fertility": "0.6 + 0.3*sin(t) - 0.2*(t > 2.71)", "max_age": 40}

    def slope(t, n):
        return n * (0.5 + 0.3 * math.sin(t) - 0.2 * (t > 2.71) - 0.01 * n)

    exact = [2.0]
    for span in ((0, 2.71), (2.71, 13.3)):
        exact.append(solve_ivp(slope, span, exact[-1:], "DOP853", rtol=1e-13, atol=1e-13).y[0, -1])
    check(run(model, {"cohorts": {"points": [0, 3.3], "masses": [1.5, 0.5]}}, [2.71, 13.3]), population=exact[1:])


@pytest.mark.parametrize(("maturity", "end"), [(2.0, 7.0), (1.7301, 6.9107)])
def test_the_stable_population_keeps_its_shape_through_jumps(maturity, end):
    """Survival is e^{−0.9a} up to maturity and falls at 0.15 after it; λ is 0.1."""
    shape = f"exp(-0.25*age - 0.75*min(age, {maturity}))"
    adults = math.exp(-maturity) * -math.expm1(-0.25 * (end - maturity)) / 0.25
    model = {
        "mortality": f"where(age < {maturity}, 0.9, 0.15)",
        "fertility": f"(age >= {maturity})/{adults!r}",
        "max_age": end,
    }
    answer, growth = run(model, shape, [3, 11], profiles={"age": [0, 1, maturity, end]}), np.exp([0.3, 1.1])
    check(answer, births=growth, population=(adults - math.expm1(-maturity)) * growth)
    profile, groups = answer["profiles"]["population"], [-math.expm1(-1), math.exp(-1) - math.exp(-maturity), adults]
    exact = np.outer(growth, groups)
    assert np.max(np.abs(profile["values"] - exact) / exact.max(axis=1, keepdims=True)) <= profile["error"] < 1e-4


@pytest.mark.parametrize("old", [5.0, 4.987])
@pytest.mark.parametrize("death", [30, 1e4])
def test_those_who_linger_past_a_jump_to_a_large_death_rate_are_counted(old, death):
    model = {"mortality": f"{death}*(age > {old})", "fertility": f"(age < {old})/{old}", "max_age": 9}
    check(run(model, f"age < {old}", [2, 7], 1e-6), 1e-6, population=[old + 1 / death] * 2, births=[1, 1])


def test_a_point_cohort_gives_birth_in_its_window_and_dies_at_max_age():
    model = {"mortality": 0, "fertility": "2*(3 <= age < 4)", "max_age": 5}
    answer = run(model, {"cohorts": {"points": [1], "masses": [10]}}, [1, 2.5, 3.5, 4])
    assert answer["totals"]["population"] == pytest.approx([10, 20, 30, 20], rel=1e-7)
    assert answer["totals"]["births"] == pytest.approx([0, 20, 0, 0], abs=1e-7)


def test_an_empty_population_has_no_mean():
    answer = run({"mortality": 0.1, "fertility": 0, "max_age": 5}, 1, [2, 6])
    assert answer["totals"]["population"] == pytest.approx([3 * math.exp(-0.2), 0])
    assert answer["totals"]["mean"] == [pytest.approx(3.5), None]


def test_sizes_pile_up_at_their_limit_and_stay():
    """The population P and its total size S obey P' = b·S − c·P and S' = k·(P − S) − c·S."""
    model = {"growth": "2*(1 - size)", "mortality": 0.1, "fertility": "0.22*size", "max_size": 1}
    times = [1, 40]
    exact = np.transpose([expm(t * np.array([[-0.1, 0.22], [2, -2.1]])) @ [2, 1.5] for t in times])
    answer = run(model, {"density": 1, "cohorts": {"points": [1], "masses": [1]}}, times, profiles={"size": 0.25})
    check(answer, population=exact[0], mean=exact[1] / exact[0])
    assert np.sum(answer["profiles"]["population"]["values"], axis=1) == pytest.approx(exact[0], rel=1e-5)


def test_sizes_leave_past_max_size():
    model = {"growth": "size", "mortality": 0, "fertility": 0, "birth_size": 1, "max_size": 10}
    check(run(model, 1, [1.234]), population=[10 * math.exp(-1.234) - 1], mean=[(10 + math.exp(1.234)) / 2])


def test_growth_may_stop_at_a_size():
    model = {"growth": "size < 2", "mortality": "0.5*(size >= 2)", "fertility": 0, "max_size": 3}
    check(run(model, "size < 2", [1.3], 1e-5), 1e-5, population=[0.7 + 2 * -math.expm1(-0.65)])


def test_crowding_may_slow_growth():
    """N is the total size, and N' = P/(1 + N)."""
    model = {"growth": "1/(1 + N)", "mortality": 0, "fertility": 0, "crowding_weight": "size", "max_size": 50}
    check(run(model, "size < 2", [4]), mean=[2])


@pytest.mark.parametrize("model", [{"max_age": 30}, {"growth": "0.5*(1 - size)", "max_size": 1}])
def test_the_scheme_is_of_second_order(model):
    kind, x = ("size_structured", "size") if "growth" in model else ("one_sex", "age")
    model = {"kind": kind, "mortality": "0.1 + 0.2*N", "fertility": 0.7, **model}
    request = solvers.decode("simulate", {"model": model, "initial": {"density": f"{x} < 1"}, "times": [5]})
    scheme = solvers.plan(request).solve.__self__
    scheme.solve()
    exact = 3 / (1 + 2 * math.exp(-3))
    errors = {1 / n: abs(scheme.level(n)["population"][0] - exact) for n in (4, 8, 16)}
    assert observed_order(errors) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("model", "more", "pointer", "cause"),
    [
        ({"max_age": None}, {}, "/model/max_age", "needs max_age"),
        ({"mortality": "0.5 - 0.1*age"}, {}, "/model/mortality", "negative at age"),
        ({"fertility": "1 - t"}, {}, "/model/fertility", "negative at t"),
        ({"mortality": "0.5/sqrt(age)"}, {}, "/model/mortality", "infinite at age 0"),
        ({}, {"initial": {}}, "/initial", "'density'"),
        ({}, {"initial": {"density": "5 - age"}}, "/initial/density", "negative at age"),
        ({}, {"initial": {"cohorts": {"points": [1, 2], "masses": [1]}}}, "/initial/cohorts/masses", "2 points"),
        ({}, {"initial": {"cohorts": {"points": [11], "masses": [1]}}}, "/initial/cohorts/points/0", "outside"),
        ({}, {"times": [1e300]}, "/times", "limit"),
        ({}, {"profiles": {"size": 1}}, "/profiles/size", "no profile by size"),
        ({}, {"tolerance": 1e-16}, "/tolerance", "error reached"),
    ],
)
def test_a_bad_run_is_refused(model, more, pointer, cause):
    model = {"kind": "one_sex", "mortality": 0.1, "fertility": 0.2, "max_age": 10} | model
    with pytest.raises(solvers.ModelError) as refusal:
        solvers.simulate({"model": model, "initial": {"density": 1}, "times": [3]} | more)
    assert refusal.value.pointer == pointer
    assert cause in refusal.value.detail
