"""Growth rates by age and by size, against closed forms."""

import math

import mpmath
import numpy as np
import pytest

import solvers


def answer(kind="one_sex", request=None, **model):
    return solvers.growth({"model": {"kind": kind, **model}, "tolerance": 1e-10, **(request or {})})


def solution(kind="one_sex", request=None, **model):
    (found,) = answer(kind, request, **model)["solutions"]
    return found


def check(found, exact):
    assert abs(found["lambda"] - exact) <= found["error"] + 2e-16 * abs(exact) <= 1e-10


@pytest.mark.parametrize(("mortality", "fertility"), [(0.02, 0.05), (0.5, 1e-9), (0, 3), (1e-7, 1e-7), (900, 1000)])
def test_constant_rates(mortality, fertility):
    found = solution(mortality=mortality, fertility=fertility)
    check(found, fertility - mortality)
    assert found["life_expectancy"] == (pytest.approx(1 / mortality) if mortality else None)
    assert found["net_reproduction"] == (pytest.approx(fertility / mortality) if mortality else None)


def test_the_structure_under_a_gamma_shaped_fertility():
    """With β = b·a·e^{−ka}, Lotka's equation is b = (λ + c + k)²."""
    found = solution(mortality=0.1, fertility="0.36*age*exp(-0.3*age)", request={"profiles": {"age": [0, 1, 5, 30]}})
    check(found, 0.2)
    assert found["generation_time"] == pytest.approx(math.log(0.36 / 0.16) / 0.2)
    ages = np.array([0, 1, 5, 30])
    assert found["profiles"]["population"]["values"] == pytest.approx(-np.diff(np.exp(-0.3 * ages)), rel=1e-9)
    value = np.exp(-0.3 * ages) * (1 + 0.6 * ages)
    assert found["profiles"]["reproductive_value"]["values"] == pytest.approx(value, rel=1e-8)


@pytest.mark.parametrize(("first", "last"), [(15, 45), (29, 31), (1, 80)])
def test_the_damping_rate_is_that_of_the_second_root(first, last):
    birth = 1.5 / (last - first)
    found = solution(mortality=0.01, fertility=f"{birth}*({first} < age < {last})", max_age=100)

    def excess(s):
        return birth * (mpmath.exp(-(s + 0.01) * first) - mpmath.exp(-(s + 0.01) * last)) / (s + 0.01) - 1

    start = 4j * math.pi / (first + last) if first > 1 else -0.03 + 5j / last
    second = mpmath.findroot(excess, (start, start * 1.01, start * 0.99), solver="muller")
    assert abs(second.imag) > 0.01
    assert found["damping_rate"] == pytest.approx(found["lambda"] - float(second.real), rel=1e-5)


def test_a_narrow_peak_far_out_is_not_stepped_over():
    found = solution(mortality=0.001, fertility="3000*exp(-((age - 777.7)/0.001)^2)")
    check(found, math.log(3 * math.sqrt(math.pi)) / 777.7 - 0.001)


@pytest.mark.parametrize("max_age", [1e3, 1e9, None])
def test_early_births_are_seen_in_a_very_long_life(max_age):
    found = solution(mortality=0, fertility="7*exp(-5*age)", max_age=max_age)
    check(found, 2)
    assert found["net_reproduction"] == pytest.approx(1.4)


def test_death_rates_with_poles():
    assert solution(mortality="0.5/sqrt(age)", fertility=1)["life_expectancy"] == pytest.approx(2, rel=1e-9)
    found = solution(mortality="1/(100 - age)", fertility=0.02, max_age=100)
    check(found, 0)
    assert found["life_expectancy"] == pytest.approx(50, rel=1e-9)


def test_births_that_fall_faster_than_the_old_die_get_a_warning():
    result = answer(mortality=0.02, fertility="0.001*exp(-0.1*age)")
    check(result["solutions"][0], -0.119)
    assert not result["solutions"][0]["stable"]
    assert "max_age" in result["warnings"][0]["detail"]


def test_an_equation_without_a_root_has_a_reason():
    result = answer(mortality=0.02, fertility="1/(1 + age)^3")
    assert result["solutions"] == []
    assert "no root" in result["reason"]


def test_sensitivities_to_a_rate_and_to_a_jump():
    """λ + c = b·exp(−(λ + c)·τ), differentiated."""
    parameters = {"b": 0.4, "c": 0.1, "tau": 2.5}
    found = solution(parameters=parameters, mortality="c", fertility="b*(age > tau)", request={"sensitivities": True})
    z = float(mpmath.lambertw(1).real) / 2.5
    check(found, z - 0.1)
    exact = {"b": z / 0.4 / (1 + 2.5 * z), "c": -1, "tau": -z * z / (1 + 2.5 * z)}
    assert found["sensitivities"] == pytest.approx(exact, rel=1e-7)
    assert found["elasticities"]["tau"] == pytest.approx(exact["tau"] * 2.5 / (z - 0.1), rel=1e-7)


@pytest.mark.parametrize(
    ("fertility", "steady"),
    [
        ("0.5*(1 - N/1000)", [(800, None)]),
        ("0.1 + 1e-7*(N - 700)*(720 - N)/(1 + N^2/1e5)^2", [(700, False), (720, None)]),
    ],
)
def test_every_equilibrium_is_listed(fertility, steady):
    found = answer(mortality=0.1, fertility=fertility, crowding_weight="age")["equilibria"]
    assert [each["stable"] for each in found] == [stable for _, stable in steady]
    for each, (crowding, _) in zip(found, steady, strict=True):
        assert abs(each["N"] - crowding) <= each["error"] < 1e-4
        assert (each["population"], each["births"]) == pytest.approx((crowding / 10, crowding / 100))


@pytest.mark.parametrize("max_size", [1, 5, None])
@pytest.mark.parametrize("death", [0.002, 0.3])
def test_sizes_that_approach_a_limit(max_size, death):
    """With β = b·size, Lotka's equation is z·(z + k) = b·k for z = λ + c."""
    found = solution(
        "size_structured", growth="2*(1 - size)", mortality=death, fertility="0.22*size", max_size=max_size
    )
    check(found, 0.2 - death)
    edges = np.minimum(found["profiles"]["population"]["axes"][0]["edges"], 1)
    below = edges < 1
    assert np.cumsum([0, *found["profiles"]["population"]["values"]])[below] == pytest.approx(
        1 - (1 - edges[below]) ** 0.1
    )
    assert sum(found["profiles"]["population"]["values"]) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        ({"growth": "0.1*size", "fertility": "0.2*size", "birth_size": 2}, 0.2),
        ({"growth": "where(size < 3, 2, 0)", "fertility": "0.4*exp(0.6)*(size >= 3)"}, 0.1),
        ({"growth": "size^2", "fertility": "0.4/(1 - exp(-0.3))", "birth_size": 1, "max_size": 4}, 0.1),
        ({"growth": 0, "fertility": "0.5 + size"}, 0.2),
    ],
)
def test_sizes_that_grow_for_ever_or_stop_or_leave(model, exact):
    check(solution("size_structured", mortality=0.3, **model), exact)


@pytest.mark.parametrize(
    ("model", "pointer", "cause"),
    [
        ({"mortality": "0.05 - 0.001*age"}, "/model/mortality", "negative at age 50"),
        ({"fertility": "sqrt(10 - age)"}, "/model/fertility", "undefined at age 10"),
        ({"max_age": 0}, "/model/max_age", "more than 0"),
        ({"mortality": {"age": [0, 50], "values": [0.01]}}, "/model/mortality", "from 50 on"),
    ],
)
def test_a_bad_model_is_refused(model, pointer, cause):
    with pytest.raises(solvers.ModelError) as refusal:
        answer(**{"mortality": 0.02, "fertility": 0.05} | model)
    assert refusal.value.pointer == pointer
    assert cause in refusal.value.detail


@pytest.mark.parametrize("fertility", ["0.2*(cos(age*N) > 0)", "cos(logistic(tanh(N) >= sin(age*N)))"])
def test_the_search_for_equilibria_counts_the_features_that_crowding_adds(fertility):
    with solvers.running(solvers.Limits(work=1e8)), pytest.raises(solvers.ModelError, match="equilibria") as refusal:
        answer(mortality=0.1, fertility=fertility, max_age=50)
    assert refusal.value.cause == "limit"


@pytest.mark.parametrize(
    ("fertility", "words"),
    [("0.2*(sin(N/1e3) >= 0)", "equilibria may be missing"), ("1 + 0.1*sin(age*1e9*(N > 5))", "ends at N = 5")],
)
def test_a_search_for_equilibria_that_falls_short_says_so(fertility, words):
    assert words in str(answer(mortality=0.1, fertility=fertility, max_age=50)["warnings"])
