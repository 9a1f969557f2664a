import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk

import solvers
from tests.solvers.child_care.models import ALPHA, CARER_NU, FALL, NU, OLDEST, T1, T3, T, once, plain, solution, values

BEARING = sum(ALPHA)
WEANED = (ALPHA[0] + ALPHA[1] * (1 + math.exp(-FALL * T))) * math.exp(-CARER_NU * T)


def characteristic(rate, last=T3, weaned=WEANED):
    """I(λ) of equation (18) for `once`, in closed form."""
    decay = rate + NU + BEARING
    return weaned * math.exp(-NU * (T1 - T) - rate * T1) * -math.expm1(-decay * (last - T1)) / decay


def root(function):
    return brentq(lambda rate: function(rate) - 1, -1.2, 1, xtol=1e-15)


def test_lambda_and_its_figures_match_the_closed_form_on_no_common_grid():
    found, rate = solution(once(), tolerance=1e-11), root(characteristic)
    assert abs(found["lambda"] - rate) <= found["error"] <= 1e-11
    assert found["net_reproduction"] == pytest.approx(characteristic(0), rel=1e-10)
    assert found["generation_time"] == pytest.approx(math.log(characteristic(0)) / rate, rel=1e-9)


def test_litters_die_with_a_mother_who_reaches_max_age():
    answer = solvers.growth({"model": once(max_age=T3 + T - 0.4)})
    assert answer["solutions"][0]["lambda"] == pytest.approx(root(lambda r: characteristic(r, T3 - 0.4)), abs=1e-10)
    assert answer["warnings"][0]["pointer"] == "/model/max_age"


def test_fifty_young_who_die_one_by_one():
    litters = [
        {"birth_rate": 0, "carer_mortality": CARER_NU, "falls_to": [0] * (k - 1) + [0.1 * k]} for k in range(1, 51)
    ]
    litters[-1]["birth_rate"] = BEARING
    weaned = 50 * BEARING * math.exp(-(0.1 + CARER_NU) * T)
    assert solution(once(litters=litters))["lambda"] == pytest.approx(
        brentq(lambda rate: characteristic(rate, weaned=weaned) - 1, 0, 3), abs=1e-8
    )


@pytest.mark.parametrize(
    ("mortality", "hazard"),
    [
        ("0.3/sqrt(litter_age)", lambda born: 0.6 * T**0.5),
        ("where(age - litter_age < 3.2, 0.9, 0.1)", lambda born: T * (0.9 if born < 3.2 else 0.1)),
        ("where(age + litter_age < 4.5, 0.1, 0.8)", lambda born: 0.8 * T - 0.7 * min(T, (4.5 - born) / 2)),
        ("where(age < 4.6, 0.1, 1e7)", lambda born: 0.1 * T + 1e7 * max(born + T - 4.6, 0)),
    ],
)
def test_singular_oblique_and_deadly_rates_of_carers(mortality, hazard):
    def exact(rate):
        def births(age):
            return 2 * math.exp(-NU * (age - T) - 2 * (age - T1) - hazard(age) - rate * age)

        return quad(births, T1, T3, points=[3.2, 4.6 - T, 4.6 - T + 4e-6], epsabs=1e-13)[0]

    found = solution(once(litters=[{"birth_rate": 2, "carer_mortality": mortality}]), tolerance=1e-6)
    assert abs(found["lambda"] - root(exact)) <= found["error"] + 1e-12


def test_the_stable_structure_matches_the_closed_form():
    """Where carers die as singles do, all who are independent are distributed as e^{−(λ + ν)·age}."""
    litters = [{"birth_rate": 0.9}, {"birth_rate": 1.1, "falls_to": [0, FALL]}]
    ages, litter_ages = [T, 2, 3, 3.5, 4.5, 7, OLDEST], [0, 0.5, T]
    found = solution(once(litters=litters), profiles={"age": ages, "litter_age": litter_ages})
    decay = found["lambda"] + NU
    whole = -np.diff(np.exp(-decay * np.array(ages)))
    carers = values(found, "carers")
    assert values(found, "singles") + carers.sum(axis=(0, 2)) == pytest.approx(whole / whole.sum(), abs=1e-9)
    births = decay / whole.sum() * quad(lambda age: math.exp(-decay * age - 2 * (age - T1)), T1, T3)[0]
    twins = -1.1 * births * np.diff(np.exp(-(decay + FALL) * np.array(litter_ages))) / (decay + FALL)
    assert carers[1].sum(axis=0) == pytest.approx(twins, abs=1e-9)
    assert values(found, "offspring") == pytest.approx(np.array([1, 2]) @ carers.sum(axis=1), abs=1e-9)
    assert found["life_expectancy"] == pytest.approx(T - math.expm1(-NU * (OLDEST - T)) / NU, rel=1e-9)


def test_sensitivities_include_an_age_and_diffusion():
    model = once(parameters={"last": T3, "kappa": 0.01, "idle": 3}, last_birth_age="last", diffusion="kappa")
    slopes = solution(model, sensitivities=True)["sensitivities"]
    later, earlier = (root(lambda rate, last=last: characteristic(rate, last)) for last in (T3 + 1e-5, T3 - 1e-5))
    assert slopes == pytest.approx({"last": (later - earlier) / 2e-5, "kappa": -(math.pi**2), "idle": 0}, rel=1e-5)


def test_diffusion_takes_off_kappa_pi_squared():
    rate, found = solution(plain())["lambda"], solution(plain(diffusion=0.004), profiles={"position": [0, 1 / 3, 1]})
    assert found["lambda"] == pytest.approx(rate - 0.004 * math.pi**2, abs=1e-12)
    assert found["critical_diffusion"] == pytest.approx(rate / math.pi**2)
    assert values(found, "independent_by_position") == pytest.approx([0.25, 0.75])


def test_nobody_is_weaned():
    for model in (plain(litters=[{"birth_rate": 0}]), plain(max_age=2.5)):
        answer = solvers.growth({"model": model})
        assert answer["solutions"] == []
        assert "Nobody" in answer["reason"]


def test_the_immortal_of_a_shrinking_population_have_no_stable_structure():
    answer = solvers.growth({"model": plain(mortality=0, max_age=None, litters=[{"birth_rate": 0.1}])})
    (found,) = answer["solutions"]
    assert (found["stable"], found["life_expectancy"], found["profiles"]) == (False, None, {})
    assert answer["warnings"]


def test_every_root_of_crowding_is_a_steady_state():
    rate = solution(plain(), tolerance=1e-11)["lambda"]
    answer = solvers.growth({"model": plain(crowding="0.02*(N - 5)^2")})
    assert answer["solutions"][0]["lambda"] == pytest.approx(rate - 0.5, abs=1e-8)
    assert [each["stable"] for each in answer["equilibria"]] == [False, True]
    for each, sign in zip(answer["equilibria"], (-1, 1), strict=True):
        assert abs(each["N"] - (5 + sign * math.sqrt(50 * rate))) <= each["error"] + 1e-9 < 1e-5
        assert values(each, "singles").sum() + values(each, "carers").sum() == pytest.approx(each["N"])
        assert each["population"] == pytest.approx(each["N"] + values(each, "offspring").sum())


@pytest.mark.parametrize("diffusion", [1e-6, 1e-3, 0.01])
def test_the_steady_profile_is_an_elliptic_sine(diffusion):
    """With ρ = c·N², N = A·sn(ωx | m), where κω²(1 + m) = λ, c·A² = 2mκω² and ω = 2K(m)."""
    rate = solution(plain(), tolerance=1e-11)["lambda"]
    request = {"model": plain(crowding="0.01*N^2", diffusion=diffusion), "profiles": {"position": 0.125}}
    (steady,) = solvers.growth(request)["equilibria"]
    m = (
        1.0
        if diffusion < 1e-5
        else brentq(lambda m: 4 * diffusion * ellipk(m) ** 2 * (1 + m) - rate, 0, 1 - 1e-12, xtol=1e-16)
    )
    pace = math.sqrt(rate / diffusion / (1 + m))
    height = math.sqrt(200 * m * diffusion) * pace
    half = np.array([height * quad(lambda x: ellipj(pace * x, m)[0], i / 8, (i + 1) / 8)[0] for i in range(4)])
    assert steady["stable"]
    assert abs(steady["N"] - 2 * half.sum()) <= steady["error"] + 1e-9 < 1e-5
    assert values(steady, "independent_by_position") == pytest.approx([*half, *half[::-1]], rel=1e-5)


def test_no_steady_state_past_the_critical_diffusion():
    critical = solution(plain(diffusion=1))["critical_diffusion"]
    for factor, count in ((0.999, 1), (1.001, 0)):
        answer = solvers.growth({"model": plain(crowding="0.01*N", diffusion=factor * critical)})
        assert len(answer["equilibria"]) == count


def test_a_habitat_has_a_threshold_and_a_stable_state_where_the_sparse_die_faster():
    found = solvers.growth({"model": plain(crowding="0.008*(N - 5)^2", diffusion=0.001)})["equilibria"]
    assert [each["stable"] for each in found] == [False, True]
