"""The growth rate of the two-sex model."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solvers
from benchmarks.random_models.two_sex_growth import reference
from tests.solvers.pairs.separable.oracles import HUMAN, assert_holds, growth, only

CONSTANT = {
    "kind": "two_sex",
    "male_mortality": 0.1,
    "female_mortality": 0.08,
    "divorce": 0.05,
    "male_births": 0.3,
    "female_births": 0.28,
    "marriage": {"rate": 1.5, "female_eligibility": 0.7},
}
AS_COMMUNITY = {
    name: rate for name, rate in HUMAN.items() if name not in ("names", "maturity_age", "marriage_rate")
} | {
    "kind": "two_sex",
    "marriage": {
        "rate": f"2*{HUMAN['marriage_rate']}",
        "male_eligibility": "age > 18",
        "female_eligibility": "age > 18",
    },
}


def settled(loss=0.23, theta=1.5):
    """λ and the totals per head, from the three ODEs for men, women and couples run until they settle."""

    def change(_, totals):
        men, women, couples = totals
        single_men, single_women = men - couples, 0.7 * (women - couples)
        marriages = theta * single_men * single_women / (single_men + single_women)
        gains = np.array([0.3 * couples - 0.1 * men, 0.28 * couples - 0.08 * women, marriages - loss * couples])
        return gains - totals * gains[:2].sum() / (men + women)

    men, women, couples = solve_ivp(change, (0, 400), [0.5, 0.5, 0.1], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    return 0.58 * couples - 0.1 * men - 0.08 * women, {"males": men, "females": women, "couples": couples}


@pytest.mark.parametrize("changes", [{}, {"max_age": 400}], ids=["algebraic", "general"])
@pytest.mark.parametrize("ending", [{}, {"divorce": None, "couple_loss": 0.23}], ids=["divorce", "couple_loss"])
def test_constant_rates_give_the_growth_of_the_three_odes(changes, ending):
    rate, totals = settled()
    solution = only(CONSTANT | changes | ending)
    assert_holds(solution, rate, doubt=1e-12)
    assert {name: solution[name] for name in totals} == pytest.approx(totals, rel=1e-7)
    assert solution["marriages"] == pytest.approx((rate + 0.23) * totals["couples"], rel=1e-7)
    assert solution["stable"] is True


def test_sensitivities_are_those_of_the_three_odes():
    model = CONSTANT | {"parameters": {"theta": 1.5, "sigma": 0.05}, "divorce": "sigma"}
    model["marriage"] = model["marriage"] | {"rate": "theta"}
    exact = {
        "theta": (settled(theta=1.5001)[0] - settled(theta=1.4999)[0]) / 2e-4,
        "sigma": (settled(loss=0.2301)[0] - settled(loss=0.2299)[0]) / 2e-4,
    }
    assert only(model, sensitivities=True)["sensitivities"] == pytest.approx(exact, rel=1e-6)


def by_wifes_age(births, rate=0.8, **parameters):
    model = CONSTANT | {
        "male_mortality": 0.03,
        "female_mortality": "0.002 + 0.00004*exp(0.12*age)",
        "parameters": parameters,
    }
    marriage = {"rate": rate, "female_eligibility": "age > 16.37"}
    return model | {"male_births": births, "female_births": births, "marriage": marriage}


@pytest.mark.parametrize(
    "model",
    [
        by_wifes_age("where(19.713 < female_age < 41.059, 0.11, 0)"),
        by_wifes_age("4*exp(-((female_age - 31.3)/0.2)^2)", "where(female_age < 27.77, 0.9, 0.1)"),
        by_wifes_age("where(20 < female_age < 40, 0.05, 0)", 12),
        by_wifes_age("where(20 < female_age < 40, 0.027, 0)"),
    ],
    ids=["jumps that share no grid", "a narrow peak", "marriage within weeks", "λ just above the men's death rate"],
)
def test_rates_in_the_wifes_age_give_two_odes(model):
    expected = reference({"model": model})
    assert_holds(only(model, tolerance=1e-7), expected.values[0], 1e-7, expected.uncertainty)


def test_a_parameter_may_move_a_jump():
    births = "where(first < female_age < 41, 0.11, 0)"
    above, below = (reference({"model": by_wifes_age(births, first=age)}).values[0] for age in (20.01, 19.99))
    solution = only(by_wifes_age(births, first=20), sensitivities=True)
    assert solution["sensitivities"]["first"] == pytest.approx((above - below) / 0.02, rel=1e-5)


def test_one_community_is_the_two_sex_model():
    two_sex, community = (only(model, profiles={"age": 6}) for model in (AS_COMMUNITY, HUMAN))
    assert_holds(two_sex, community["lambda"], doubt=community["error"])
    for name, profile in two_sex["profiles"].items():
        values, other = np.array(profile["values"]), community["profiles"][name]
        assert np.abs(values - np.squeeze(other["values"])).max() <= (profile["error"] + other["error"]) * values.max()


def test_the_structure_is_that_of_a_long_run():
    solution = only(AS_COMMUNITY, profiles={"age": 6})
    initial = dict.fromkeys(("males", "females"), "exp(-(age/45)^4)")
    request = {"model": AS_COMMUNITY, "initial": initial, "times": [720], "tolerance": 1e-4, "profiles": {"age": 6}}
    run = solvers.simulate(request)
    population = run["totals"]["males"][0] + run["totals"]["females"][0]
    for name, profile in solution["profiles"].items():
        values = np.array(profile["values"])
        other = run["profiles"][name]
        doubt = profile["error"] + other["error"] + run["error"]
        assert np.abs(values - np.array(other["values"][0]) / population).max() < min(doubt, 3e-3) * values.max(), name
    for name, total in run["totals"].items():
        assert solution[name] == pytest.approx(total[0] / population, rel=1e-4)


def test_couples_by_duration_fall_at_lambda_plus_their_loss():
    solution = only(CONSTANT, profiles={"duration": [0, 1, 2.5, 10]})
    exact = -np.diff(np.exp(-(solution["lambda"] + 0.23) * np.array([0, 1, 2.5, 10]))) * solution["couples"]
    assert solution["profiles"]["couples_by_duration"]["values"] == pytest.approx(exact, rel=1e-7)


def test_gamma_above_0_has_no_growth_rate():
    with pytest.raises(solvers.ModelError, match="depend on the size of the population") as refusal:
        growth(CONSTANT | {"marriage": {"rate": 1.5, "gamma": 1}})
    assert refusal.value.pointer == "/model/marriage/gamma"


def test_a_couple_loss_below_the_death_rates_gets_a_warning():
    answer = growth(CONSTANT | {"divorce": None, "couple_loss": 0.17})
    assert [warning["pointer"] for warning in answer["warnings"]] == ["/model/couple_loss"]
    assert_holds(answer["solutions"][0], settled(loss=0.17)[0], doubt=1e-12)


def test_a_population_whose_old_singles_crowd_out_the_young_has_no_solution():
    births = "where(20 < female_age < 35, 0.02, 0)"
    marriage = {"rate": "where(18 < male_age < 30, 1, 0)*where(18 < female_age < 30, 1, 0)"}
    model = AS_COMMUNITY | {"male_births": births, "female_births": births, "marriage": marriage}
    answer = growth(model)
    assert answer["solutions"] == []
    assert "dies out ever faster" in answer["reason"]
    initial = dict.fromkeys(("males", "females"), 1)
    run = solvers.simulate({"model": model, "initial": initial, "times": [90, 150, 210], "tolerance": 0.1})
    first, second = np.diff(np.log(run["totals"]["males"]))
    assert second < 1.3 * first < 0
