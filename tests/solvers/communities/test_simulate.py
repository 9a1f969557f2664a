"""Runs of communities, against delay equations, closed forms, and each other."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import solvers
from benchmarks.pair_equations import delay_equations
from solvers.communities.simulate import simulation
from solvers.pairs.run.form import Holding
from tests.convergence import observed_order
from tests.solvers.pairs.run.answers import assert_holds, assert_profile, changed, integral, refusal

AGELESS = {
    "model": {
        "kind": "communities",
        "names": ["A", "B"],
        "maturity_age": 10,
        "male_mortality": [0.016, 0.03],
        "female_mortality": [0.013, 0.02],
        "marriage_rate": [[0.2, 0.05], [0.1, 0.3]],
        "divorce": [[0.01, 0.04], [0.03, 0.02]],
        "male_births": [[0.1, 0.04], [0.05, 0.12]],
        "female_births": 0.08,
        "transmission": [[[0.9, 0.1], [0.5, 0.5]], [[0.3, 0.7], [0, 1]]],
        "max_age": 60,
    },
    "initial": {
        "single_males": ["50*(age < 30)", "(age < 25)*age"],
        "single_females": ["40*(age < 30)", "20*(5 < age < 20)"],
    },
    "times": [0, 10, 25],
}
ADULTS = "(10 < male_age < 30)*(10 < female_age < 25)"
NEAR = "0.3*exp(-((male_age - female_age - 2)/9)^2)"
BY_AGE = changed(
    AGELESS,
    male_mortality=["0.01 + 0.3*logistic((age - 50)/6)", "0.02 + 0.001*age"],
    marriage_rate=[["0.5*exp(-male_age/40 - female_age/30)", 0.05], [0.1, "0.3*(female_age < 35)"]],
    divorce="0.01 + 0.001*female_age",
    female_births="0.1*(15 < female_age < 40)",
    max_age=45,
    times=[5, 20],
)
BY_DURATION = changed(
    BY_AGE,
    {"couples": f"0.05*{ADULTS}*exp(-duration/5)"},
    divorce="0.001*female_age + where(duration < 5, 0.08, 0.01)",
    male_births="0.03*duration*exp(-duration/5)*(female_age < 40)",
    tolerance=1e-5,
)
#: One community in which nobody is born, marries or dies.
STILL = {
    "model": {"kind": "communities", "names": ["A"], "maturity_age": 10, "max_age": 60}
    | dict.fromkeys(("male_mortality", "female_mortality", "marriage_rate", "male_births", "female_births"), 0),
    "initial": {"single_males": 0, "single_females": 0},
    "times": [0, 10],
}


def assert_agree(request, other):
    answer = solvers.simulate(other)
    assert_holds(request, answer["totals"], answer["error"])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"initial": {"couples": [[ADULTS, 0], [f"0.2*{ADULTS}", f"0.01*male_age*{ADULTS}"]]}},
        {"initial": {"single_males": "50*(age < 5)", "single_females": "30*(age < 5)"}, "times": [5, 10, 25]},
        {"husband_mortality": [[0.005, 0.01], [0.05, 0]], "wife_mortality": "0.01 + 0.001*t"},
        {"times": [0.123, 10.01, 24.6802]},
        {"maturity_age": 11.23456, "tolerance": 1e-5},
        {"female_mortality": "where(t < 10, 0.01, 0.06)", "marriage_rate": "0.2*(t < 15)", "divorce": "0.002*t"},
        {"transmission": [[["0.9 - 0.02*t", "0.1 + 0.02*t"], 0.5], 0.5]},
    ],
    ids=lambda changes: " ".join(changes) or "constant",
)
def test_rates_free_of_age_give_the_delay_equations(changes):
    request = changed(AGELESS, **changes)
    assert_holds(request, delay_equations(request))


def test_the_scheme_is_of_second_order_and_of_third_once_extrapolated_across_a_jump_off_the_grid():
    def errors(maturity_age, levels):
        request = changed(AGELESS, maturity_age=maturity_age, times=[25], tolerance=1e-7)
        run, want = simulation(solvers.decode("simulate", request)).run, delay_equations(request)["couples"]
        return {n: run(n)["couples"] - want for n in levels}

    on_grid = errors(10, (1, 2, 4))
    assert observed_order({1 / n: np.abs(e).max() for n, e in on_grid.items()}) == pytest.approx(2, abs=0.05)
    off = errors(11.23456, (1, 2, 4, 8, 16))
    assert observed_order({1 / n: np.abs(4 * off[n] - off[n // 2]).max() for n in (2, 4, 8, 16)}) > 2.7


@pytest.mark.parametrize(("jump", "tolerance"), [(5, 1e-7), (4.56789, 1e-5)])
def test_couples_part_by_duration_as_the_closed_form_says(jump, tolerance):
    def staying(duration, t):
        early = min(duration + t, jump) - min(duration, jump)
        return 100 * math.exp(-duration / 4 - 0.1 * early - 0.02 * (t - early))

    def total(t, weight=lambda duration: 1.0):
        return integral(lambda duration: staying(duration, t) * weight(duration + t), 0, 10, jump, jump - t, 12.5 - t)

    request = changed(
        STILL,
        {"couples": "(20 < male_age < 30)*(20 < female_age < 30)*(duration < 10)*exp(-duration/4)"},
        divorce=f"where(duration < {jump}, 0.1, 0.02)",
        male_births="0.01*duration*(duration < 12.5)",
        times=[0, 2.5, 10],
        tolerance=tolerance,
    )
    births = [total(t, lambda duration: 0.01 * duration * (duration < 12.5)) for t in request["times"]]
    assert_holds(request, {"couples": [[[total(t)]] for t in request["times"]], "births": births})


def test_couples_by_duration_have_their_closed_form():
    # Singles dwindle as e^(−mt) where the sexes are even, and the couples of duration d married at t − d.
    singles = {"single_males": "10*(10 < age < 30)", "single_females": "10*(10 < age < 30)"}
    edges = [0, 2.5, 5, 15, 20]
    request = changed(STILL, singles, marriage_rate=0.1, divorce=0, times=[10], profiles={"duration": edges})
    want = 200 * np.diff(np.exp(-0.1 * (10 - np.minimum(edges, 10))))
    assert_profile(solvers.simulate(request), "couples_by_duration", [[[want]]], 1e-4)


@pytest.mark.parametrize("profiles", [{}, {"duration": 5}], ids=["in one sheet", "in layers"])
@pytest.mark.parametrize("oldest", [25, 23.71828])
def test_no_room_is_kept_for_marriages_longer_than_a_spouse_has_been_mature(oldest, profiles):
    density = f"(male_age > 10)*(male_age < 30)*(female_age < {oldest})*exp(-duration/5)"
    request = changed(STILL, {"couples": density}, profiles=profiles, tolerance=1e-5)
    assert simulation(solvers.decode("simulate", request)).form.longest_at_start == pytest.approx(oldest - 10)
    count = integral(lambda d: (20 - d) * (oldest - 10 - d) * math.exp(-d / 5), 0, oldest - 10)
    assert_holds(request, {"couples": [count, count]})


def test_couples_without_a_duration_start_as_newlyweds():
    request = changed(STILL, {"couples": ADULTS}, divorce="0.01*duration", male_births="0.1*exp(-duration/5)")
    answer = assert_holds(
        request, {"couples": [[[300]], [[300 * math.exp(-0.5)]]], "births": [30, 30 * math.exp(-2.5)]}
    )
    assert "newlyweds" in answer["warnings"][0]["detail"]


def test_couples_that_married_too_young_are_left_out_with_a_warning():
    request = changed(STILL, {"couples": "(male_age < 20)*(female_age < 20)*(duration < 50)"})
    answer = assert_holds(request, {"couples": [[[1000 / 3]]] * 2})
    assert "below maturity_age" in answer["warnings"][0]["detail"]


def test_a_rate_need_not_be_valid_for_couples_that_cannot_exist():
    request = changed(BY_DURATION, divorce="0.002*(female_age - duration - 10)", tolerance=1e-4)
    assert_agree(request, changed(request, divorce="0.002*max(female_age - duration - 10, 0)"))


@pytest.mark.parametrize(
    ("changes", "held"),
    [
        ({}, Holding.PRODUCTS),
        ({"husband_mortality": "0.002*male_age", "wife_mortality": "0.002*duration"}, Holding.PRODUCTS),
        ({"marriage_rate": NEAR, "initial": {"couples": f"{NEAR}*exp(-duration/5)*(duration < 15)"}}, Holding.SCALED),
        (
            {
                "marriage_rate": [[f"{NEAR}*(1 + 0.1*t)", 0], [0.1, f"{NEAR}*(t < 10)"]],
                "initial": {"couples": [[NEAR, 0], [f"{NEAR}*duration", 0.01]]},
                "maturity_age": 11.23456,
                "times": [0, 10, 40],
            },
            Holding.SCALED,
        ),
    ],
)
def test_every_way_of_holding_couples_gives_the_same(changes, held):
    request = changed(changed(BY_DURATION, marriage_rate=0.2, profiles={"age": 5, "duration": 5}), **changes)
    entangled = changed(request, female_births="0.1*(15 < female_age < 40) + 1e-30*male_age")
    cheap, dear = (simulation(solvers.decode("simulate", each)) for each in (request, entangled))
    assert cheap.form.weddings_held is cheap.form.start_held is held
    assert dear.form.weddings_held is dear.form.start_held is Holding.SHEETS
    dear.layout, cheap.tolerance, dear.tolerance = cheap.layout, 1e-12, 1e-12
    for (name, got), want in zip(cheap.run(2).items(), dear.run(2).values(), strict=True):
        assert got == pytest.approx(want, rel=1e-10, abs=1e-10), name


def test_the_divorced_marry_again_though_they_are_older_than_any_single_at_first():
    singles = {"single_males": "age < 5", "single_females": "age < 5", "couples": f"{ADULTS}*(duration < 5)"}
    request = changed(STILL, singles, marriage_rate=0.2, divorce="0.1 + 1e-30*male_age*duration", tolerance=1e-4)
    assert_agree(request, changed(request, divorce=0.1))


def test_duration_is_carried_only_where_it_is_used_and_changes_nothing_else():
    request = changed(BY_AGE, {"couples": BY_DURATION["initial"]["couples"]}, marriage_rate="0.2*(t < 10) + 0.1")
    carried = request | {"profiles": {"duration": 5}}
    assert [simulation(solvers.decode("simulate", r)).form.lasting for r in (request, carried)] == [False, True]
    assert_agree(request, carried)


def test_spouses_own_mortality_may_equal_that_of_singles():
    request = changed(BY_AGE, male_mortality="0.02 + 0.001*age", female_mortality="0.01*exp(age/20)")
    own = {"husband_mortality": "0.02 + 0.001*male_age", "wife_mortality": "0.01*exp(female_age/20)"}
    assert_agree(request, changed(request, **own))


def test_one_community_is_the_two_sex_model():
    shared = {
        "male_mortality": "0.01 + 0.3*logistic((age - 50)/6)",
        "female_mortality": 0.02,
        "divorce": "0.01 + 0.001*female_age*exp(-male_age/50)",
        "male_births": "0.1*(15 < female_age < 40)",
        "female_births": "0.002*male_age",
        "max_age": 45,
    }
    rate, couples = "exp(-((male_age - female_age - 2)/7)^2)", f"0.5*{ADULTS}"
    singles = {"single_males": "50*exp(-age/40)", "single_females": 40, "couples": couples}
    request = changed(STILL, singles, marriage_rate=f"0.3*{rate}", times=[5, 30], **shared)
    marriage = {"rate": f"0.6*{rate}", "male_eligibility": "age > 10", "female_eligibility": "age > 10"}
    people = {"males": "50*exp(-age/40) + 7.5*(10 < age < 30)", "females": "40 + 10*(10 < age < 25)"}
    model = {"kind": "two_sex", "marriage": marriage, **shared}
    other = solvers.simulate({"model": model, "initial": people | {"couples": couples}, "times": [5, 30]})
    totals = other["totals"]
    want = {"population": np.add(totals["males"], totals["females"]), "births": totals["births"]}
    assert_holds(request, want | {"couples": np.reshape(totals["couples"], (2, 1, 1))}, other["error"])


def test_splitting_a_community_changes_no_total():
    rates = {name: BY_DURATION["model"][name] for name in ("divorce", "male_births", "female_births", "max_age")}
    rates |= {"male_mortality": "0.001*age", "marriage_rate": "0.3*exp(-female_age/40)", "times": [5, 20]}

    def initial(parts):
        singles = f"40*exp(-age/30)/{parts}"
        return {"single_males": singles, "single_females": singles, "couples": f"{ADULTS}*(duration < 5)/{parts**2}"}

    whole = solvers.simulate(changed(STILL, initial(1), **rates))
    shares = ["logistic((male_age - 30)/9)", "logistic((30 - male_age)/9)"]
    want = {name: whole["totals"][name] for name in ("population", "births")}
    request = changed(STILL, initial(2), names=["A", "B"], transmission=0.5, **rates)
    assert_holds(request, want | {"couples": np.tile(whole["totals"]["couples"], (1, 2, 2)) / 4}, whole["error"])
    # Which half a child joins makes no difference either.
    assert_holds(changed(request, transmission=[[shares] * 2] * 2, tolerance=1e-4), want, whole["error"])


def test_there_are_as_many_husbands_as_wives_and_the_profiles_add_up():
    answer = solvers.simulate(changed(BY_DURATION, profiles={"age": 5, "duration": 5}, times=[0, 7.77, 20]))
    profiles = {name: np.array(profile["values"]) for name, profile in answer["profiles"].items()}
    couples = np.array(answer["totals"]["couples"])
    assert profiles["married_males"].sum(axis=2) == pytest.approx(couples.sum(axis=2), rel=1e-4)
    assert profiles["married_females"].sum(axis=2) == pytest.approx(couples.sum(axis=1), rel=1e-4)
    assert profiles["couples"].sum(axis=(3, 4)) == pytest.approx(couples, rel=1e-4)
    assert profiles["couples_by_duration"].sum(axis=3) == pytest.approx(couples, rel=1e-4)
    members = (profiles["males"] + profiles["females"]).sum(axis=2)
    assert members == pytest.approx(np.array(answer["totals"]["members"]), rel=1e-4)


def test_weddings_and_divorces_make_and_lose_nobody():
    initial = AGELESS["initial"] | {"couples": f"{ADULTS}*(duration < 5)"}
    rates = {"marriage_rate": "exp(-((male_age - female_age)/9)^2)/2", "divorce": "0.1*exp(-duration/9)"}
    request = changed(STILL, initial, names=["A", "B"], transmission=0.5, times=[0, 5, 10], tolerance=1e-3, **rates)
    members = np.array(simulation(solvers.decode("simulate", request)).run(2)["members"])
    assert members == pytest.approx(np.tile(members[0], (3, 1)), rel=1e-13)


@pytest.mark.parametrize(("singles", "solution"), [([65, 35], 0), ([30, 70], 1)])
def test_two_starts_reach_the_two_stable_solutions(singles, solution):
    case = json.loads((Path(__file__).parents[2] / "cases/communities-three-solutions.json").read_text())
    # The case has no max_age, and this one takes too few to show in λ.
    model = case["request"]["model"] | {"max_age": 360}
    densities = [f"{count}*(age < 72)" for count in singles]
    initial = {"single_males": densities, "single_females": densities}
    times = [3600, 3690]
    totals = solvers.simulate({"model": model, "initial": initial, "times": times, "tolerance": 1e-2})["totals"]
    slope = math.log(totals["population"][1] / totals["population"][0]) / 90
    assert slope == pytest.approx(case["expect"][f"solutions.{solution}.lambda"], abs=1e-5)
    shares = np.divide(totals["members"][1], totals["population"][1])
    assert shares == pytest.approx(case["expect"][f"solutions.{solution}.birth_shares"], abs=2e-3)


@pytest.mark.parametrize(
    ("changes", "pointer", "word"),
    [
        ({"initial": {"single_males": [1, 2, 3]}}, "/initial/single_males", "length 3"),
        ({"initial": {"couples": [[1, 2], [3]]}}, "/initial/couples/1", "length 1"),
        ({"initial": {"couples": [[0, "age"], 0]}}, "/initial/couples/0/1", "cannot depend on age"),
        ({"initial": {"couples": "3 - duration"}}, "/initial/couples", "negative"),
        ({"divorce": [[0, "0.1 - 0.01*duration"], 0]}, "/model/divorce/0/1", "negative at duration"),
        ({"max_age": None}, "/model/max_age", "needs max_age"),
        ({"divorce": "1e-4*duration*exp(-((male_age - 20)/0.01)^2)"}, "/times", "do without duration"),
    ],
)
def test_bad_input_names_its_field(changes, pointer, word):
    error = refusal(changed(AGELESS, **changes))
    assert error.pointer == pointer
    assert word in error.detail
