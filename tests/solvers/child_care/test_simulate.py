import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import solvers
from tests.convergence import observed_order
from tests.solvers.child_care.models import (
    ALPHA,
    CARER_NU,
    FALL,
    NU,
    T1,
    T3,
    T,
    case,
    distance,
    figure_requests,
    once,
    plain,
    run,
    solution,
    values,
)

BARREN = [{"birth_rate": 0}]


def holds(answer, totals, tolerance=1e-6, slack=1e-11):
    return distance(answer, totals) - slack <= answer["error"] <= tolerance


def integral(function, low, high, *points):
    edges = [low, *sorted(x for x in points if low < x < high), high]
    return sum(quad(function, a, b, epsabs=1e-12)[0] for a, b in pairwise(edges)) if low < high else 0.0


def first_carers(t, cut, mortality):
    """z₁ and z₂ of `once` before any grandchild is born, from singles of density 1 below the age `cut`."""

    def born(time, litter_age):
        def bearing(age):
            return math.exp(-NU * time - sum(ALPHA) * min(age - T1, time) - mortality(age) * litter_age)

        return integral(bearing, max(T1, T + time), min(T3, cut + time), T1 + time, 3.2)

    breaks = [t - age + start for age in (T1, T3, 3.2) for start in (T, cut, T1)]
    every, whole = (
        integral(lambda s, f=f: born(t - s, s) * math.exp(-f * s), 0, min(t, T), *breaks) for f in (0, FALL)
    )
    return [sum(ALPHA) * every - ALPHA[1] * whole, ALPHA[1] * whole]


@pytest.mark.parametrize(
    ("mortality", "by_age_at_birth"),
    [
        (CARER_NU, lambda _: CARER_NU),
        ("where(age - litter_age < 3.2, 0.9, 0.1)", lambda age: 0.9 if age < 3.2 else 0.1),
    ],
)
def test_incompatible_data_on_no_common_grid_match_quadrature(mortality, by_age_at_birth):
    model, times = once(), [0.77, 2.5]
    for litter in model["litters"]:
        litter["carer_mortality"] = mortality
    answer = run(model, times, "age < 3.05")
    assert holds(answer, {"carers": [first_carers(t, 3.05, by_age_at_birth) for t in times]})


def test_a_table_of_singles_leaves_at_max_age_exactly_when_asked():
    counts = [5, 1, 4, 2, 6]
    table = {"age": [2, 3, 4, 5, 6, 7], "values": counts, "holds": "count"}
    answer = run(once(litters=BARREN, max_age=7), [0, 1, 2.5, 3], table)
    left = np.array([18, 12, 8, 6]) * np.exp(-NU * np.array(answer["times"]))
    assert holds(answer, {"independent": left})


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_carers_reach_max_age_exactly_when_asked_and_then_nobody_is_left(tolerance):
    """Life ends before any litter is weaned."""
    cut, end = 2.3456789, T3 + 0.2
    model = once(litters=[{"birth_rate": ALPHA[0]}], max_age=end)
    answer = run(model, [end - cut, end - T + 0.03], f"age < {cut}", tolerance=tolerance)
    caring = integral(lambda age: -math.expm1(-ALPHA[0] * (min(age, T3) - T1)), T + end - cut, end, T3)
    survival = math.exp(-NU * (end - cut))
    totals = {"independent": [(cut - T) * survival, 0], "offspring": [caring * survival, 0]}
    assert holds(answer, totals, tolerance)


def test_initial_carers_wean_their_litters():
    """Twins of one age group, who do not bear again: each weaning turns one carer into three singles."""
    litters = [{"birth_rate": 0}, {"birth_rate": 0}]
    times = np.array([0, 0.5, 1.1, 2])
    answer = run(once(litters=litters), times.tolist(), 0, [0, "litter_age > 0.61"])
    caring = (T3 - T1) * np.maximum(T - 0.61 - times, 0)
    survival = np.exp(-NU * times)
    assert holds(answer, {"independent": (3 * (T3 - T1) * (T - 0.61) - 2 * caring) * survival})
    assert answer["totals"]["offspring"] == pytest.approx(2 * caring * survival, abs=1e-7)


def test_lambda_is_the_slope_in_time():
    """Equations (18) and (19), by methods that share nothing."""
    model = plain(care_period=0.83, maturity_age=2**0.5, last_birth_age=3 + 3**0.5, max_age=7.77)
    early, late = run(model, [50, 60], tolerance=1e-5)["totals"]["independent"]
    assert math.log(late / early) / 10 == pytest.approx(solution(model)["lambda"], abs=1e-6)


@pytest.mark.parametrize("form", [0, 1], ids=["(29)", "(32)"])
def test_with_diffusion_the_slope_is_lambda_less_kappa_pi_squared(form):
    request = figure_requests(16)[form] | {"times": [60, 70], "profiles": None}
    request["model"]["parameters"]["kappa"] = 0.01
    early, late = solvers.simulate(request)["totals"]["independent"]
    rate = solution(request["model"] | {"diffusion": 0})["lambda"]
    assert math.log(late / early) / 10 == pytest.approx(rate - 0.01 * math.pi**2, abs=1e-6)


@pytest.mark.parametrize("singles", ["exp(-age)", "1e12*exp(-age)"])
def test_n_tends_to_the_root_of_crowding(singles):
    """By t = 8000 the age problem alone has grown by far more than a float can hold."""
    root = (solution(plain())["lambda"] / 0.01) ** (1 / 1.5)
    answer = run(plain(crowding="0.01*N^1.5"), [200, 8000], singles, tolerance=1e-4)
    assert holds(answer, {"independent": [root, root]}, 1e-4, 1e-8)


def test_the_population_persists_or_dies_out_on_either_side_of_the_critical_diffusion():
    critical = solution(plain(diffusion=1))["critical_diffusion"]
    below, above = (plain(crowding="0.01*N^1.5", diffusion=factor * critical) for factor in (0.7, 1.3))
    (steady,) = solvers.growth({"model": below, "profiles": {"position": 0.25}})["equilibria"]
    answer = run(below, [300], tolerance=1e-5, profiles={"position": 0.25})
    assert holds(answer, {"independent": [steady["N"]], "population": [steady["population"]]}, 1e-5, 1e-7)
    by_position = values(steady, "independent_by_position")
    assert values(answer, "independent_by_position")[0] == pytest.approx(by_position, rel=1e-4)
    assert run(above, [300], tolerance=1e-4)["totals"]["population"][0] < 1e-4 * steady["N"]


@pytest.mark.parametrize(("diffusion", "times"), [(1e-7, [1.0]), (0.01, [1e-3, 2.0]), (2, [0.5, 3.0])])
def test_diffusion_of_a_jump_matches_the_sine_series(diffusion, times):
    modes = np.pi * np.arange(1, 40_000, 2)
    series = [np.sum(4 * (1 - np.cos(0.37 * modes)) / modes**2 * np.exp(-diffusion * modes**2 * t)) for t in times]
    answer = run(plain(litters=BARREN, diffusion=diffusion), times, "(position < 0.37)*(age < 2)")
    assert holds(answer, {"independent": series * np.exp(-0.05 * np.array(times))})


@pytest.mark.parametrize(
    ("crowding", "rate"),
    [
        ("0.1*N*(1 + sin(3*t))", lambda t, n: 0.1 * n * (1 + math.sin(3 * t))),
        ("where(t < 1.234, 0.05, 0.3)*N", lambda t, n: (0.05 if t < 1.234 else 0.3) * n),
        ("max(0, N - 6)", lambda t, n: max(0, n - 6)),
        ("where(N > 7, 0.9, 0.1)", lambda t, n: 0.9 if n > 7 else 0.1),
    ],
)
def test_any_crowding_matches_its_ode(crowding, rate):
    exact = solve_ivp(lambda t, n: -(0.05 + rate(t, n[0])) * n, (0, 4), [10.0], "DOP853", rtol=1e-13, atol=1e-13)
    answer = run(plain(litters=BARREN, crowding=crowding), [4], "10*(age < 2)")
    assert holds(answer, {"independent": exact.y[0, -1:]}, slack=1e-10)


def test_n_sticks_where_crowding_jumps_across_lambda():
    model = plain(crowding="where(N > 3, 2, 0)")
    assert solvers.growth({"model": model})["equilibria"][0]["N"] == pytest.approx(3)
    assert run(model, [40], tolerance=1e-4)["totals"]["independent"] == pytest.approx([3], rel=1e-4)


@pytest.mark.parametrize("extra", ["0.1*(1 + sin(2*t))", "0.2*(t > 1.5)", "0.1*sqrt(1 + t*(1 + age - age))"])
def test_a_death_rate_in_time_scales_the_whole_population(extra):
    """It takes the path that marches every cohort, and the plain run takes the renewal equation."""
    hazard = {"0.1*(": 0.1 * (6 + (1 - math.cos(12)) / 2), "0.2*(": 0.9, "0.1*s": (7**1.5 - 1) / 15}[extra[:5]]
    steady = run(plain(), [6], carers=0.1, tolerance=1e-9)["totals"]
    answer = run(plain(mortality=f"0.05 + {extra}"), [6], carers=0.1)
    assert holds(answer, {name: np.multiply(total, math.exp(-hazard)) for name, total in steady.items()}, slack=1e-9)


def test_data_with_an_oblique_jump_match_the_sine_series():
    """No short sum of products fits these."""
    modes = np.pi * np.arange(1, 400, 2)
    start = 4 * (2 - 4 * (np.sin(0.75 * modes) - np.sin(0.25 * modes)) / modes) / modes**2
    answer = run(plain(litters=BARREN, diffusion=0.02, max_age=6), [1], "(position < age/4)*(age < 3)", tolerance=1e-2)
    assert holds(answer, {"independent": [start @ np.exp(-0.05 - 0.02 * modes**2)]}, 1e-2)


def test_the_direct_and_the_split_schemes_agree_on_crowded_data_that_are_no_product():
    singles = "exp(-age*(0.2 + position))*sin(pi*position)"
    request = (
        plain(crowding="0.3*N^1.5", diffusion=0.02, last_birth_age=3, max_age=5),
        [1, 3],
        singles,
        "0.2*exp(-litter_age*position)*position*(1 - position)",
    )
    split = run(*request, tolerance=1e-4, profiles={"age": 1, "position": 0.25})
    direct = [
        run(*request, method={"name": "direct", "step": h}, profiles={"age": 1, "position": 0.25}) for h in (0.2, 0.1)
    ]
    extrapolated = {
        name: (4 * np.array(direct[1]["totals"][name]) - direct[0]["totals"][name]) / 3 for name in split["totals"]
    }
    assert distance(split, extrapolated) < 1e-4
    assert distance(direct[1], split["totals"]) - split["error"] <= direct[1]["error"] < 5e-3
    for name in split["profiles"]:
        assert values(direct[1], name) == pytest.approx(values(split, name), abs=5e-3 * values(split, name).max())


@pytest.mark.parametrize("name", ["figure-1-run", "two-colonies-run"])
def test_the_direct_scheme_is_of_second_order_and_knows_its_error(name):
    request, errors = case(name)["request"], {}
    request |= {"times": request["times"][:1], "model": request["model"] | {"max_age": 45}}
    exact = {path.removeprefix("totals."): total[:1] for path, total in case(name)["expect"].items()}
    for step in (0.1, 0.05, 0.025) if name == "figure-1-run" else (0.2, 0.1, 0.05):
        answer = solvers.simulate(request | {"method": {"name": "direct", "step": step}})
        errors[step] = distance(answer, exact)
        assert errors[step] <= answer["error"] <= 1.6 * errors[step]
    assert observed_order(errors) == pytest.approx(2, abs=0.1)


def test_profiles_add_up_to_the_totals_in_the_order_asked_for():
    profiles = {"age": 0.7, "litter_age": 0.3, "position": 0.3}
    model = plain(diffusion=0.01, crowding="0.1*N", max_age=7.9)
    answer = run(model, [2.345, 0, 9, 2.345], carers=0.1, tolerance=1e-4, profiles=profiles)
    totals, carers = answer["totals"], values(answer, "carers").sum(axis=(2, 3, 4))
    assert totals["population"][0] == totals["population"][3]
    assert totals["independent"][1] == pytest.approx(2 * (math.exp(-0.5) - math.exp(-3.95)) + 0.6, rel=1e-4)
    assert carers == pytest.approx(np.array(totals["carers"]), rel=1e-4)
    assert values(answer, "carers_by_position").sum(axis=2) == pytest.approx(carers, rel=1e-4)
    assert values(answer, "singles").sum(axis=(1, 2)) + carers.sum(axis=1) == pytest.approx(
        totals["independent"], rel=1e-4
    )
    assert values(answer, "independent_by_position").sum(axis=1) == pytest.approx(totals["independent"], rel=1e-4)
    assert values(answer, "offspring").sum(axis=1) == pytest.approx(values(answer, "offspring_by_position"), rel=1e-4)


def test_profiles_tend_to_the_stable_structure():
    model, profiles = plain(maturity_age=1.9, last_birth_age=2 + math.pi), {"age": 0.5, "litter_age": 0.25}
    answer, stable = run(model, [70], tolerance=1e-5, profiles=profiles), solution(model, profiles=profiles)
    for name in ("singles", "carers", "offspring"):
        want = values(stable, name)
        error = np.abs(values(answer, name)[0] / answer["totals"]["independent"][0] - want).max() / want.max()
        assert error <= answer["profiles"][name]["error"] + 1e-5 < 2e-3


def test_beta_2_is_solved_as_in_equation_30():
    """The case states the β₂ of (30), and the scenario asks for it."""
    (request,), stated = figure_requests(1), case("figure-1-run")
    answer = solvers.simulate(request | {"times": stated["request"]["times"], "tolerance": 1e-6, "profiles": None})
    assert holds(answer, {path.removeprefix("totals."): total for path, total in stated["expect"].items()}, slack=2e-8)


def test_beta_2_of_32_is_solved_at_each_position():
    def singles(x):
        decay = 0.55 * (1 + (x * (1 - x)) ** 1.5)
        weaned, moment = (
            0.544 * integral(lambda a, n=n: a**n * math.exp(-(abs(a - 2.85) ** 1.5) / 5 - decay * a), 1.7, 4, 2.85)
            for n in (0, 1)
        )
        beta2 = (moment - math.exp(-decay)) / (math.exp(-decay) - weaned)
        return 5.7 * 3 * (x * (1 - x)) ** 1.5 * math.exp(-decay) * (1 + beta2 + 1 / decay) / decay

    profiles = {"age": [1, 100], "position": [0.1, 0.2, 0.5]}
    answer = solvers.simulate(figure_requests(16)[1] | {"times": [0], "profiles": profiles})
    assert values(answer, "singles")[0, 0] == pytest.approx([integral(singles, 0.1, 0.2), integral(singles, 0.2, 0.5)])


def test_an_empty_population_stays_empty():
    answer = run(plain(diffusion=0.1, crowding="N"), [0, 3], "0*position + (position > 2)")
    assert answer["totals"]["population"] == [0, 0]
