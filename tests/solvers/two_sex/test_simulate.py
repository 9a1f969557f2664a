"""The default method of two-sex runs, against closed forms and other methods."""

import math
from itertools import pairwise

import numpy as np
import pytest

import solvers
from benchmarks.pair_baselines import cohorts_with_rk4
from benchmarks.pair_equations import three_equations
from solvers.two_sex.simulate import simulation
from tests.convergence import observed_order
from tests.solvers.pairs.run.answers import assert_holds, assert_profile, changed, integral, refusal

AGELESS = {
    "model": {
        "kind": "two_sex",
        "male_mortality": 0.1,
        "female_mortality": 0.08,
        "divorce": 0.05,
        "male_births": 0.3,
        "female_births": 0.28,
        "marriage": {"rate": 1.5, "female_eligibility": 0.7, "gamma": 2},
        "max_age": 16,
    },
    "initial": {"males": "3*(age < 4)", "females": "2*(age < 5)", "couples": "0.2*(male_age < 4)*(female_age < 3)"},
    "times": [0, 2, 10],
}
TOWN = {
    "model": {
        "kind": "two_sex",
        "male_mortality": "0.002 + 0.5*logistic((age - 60)/6)",
        "female_mortality": "0.001 + 0.5*logistic((age - 64)/6)",
        "divorce": "0.03*exp(-((female_age - 30)/20)^2 - male_age/100)",
        "male_births": "0.13*exp(-((female_age - 28)/9)^2 - male_age/200)",
        "female_births": "0.12*exp(-((female_age - 28)/9)^2)",
        "marriage": {
            "rate": "0.9*exp(-((male_age - female_age - 2)/7)^2 - ((female_age - 27)/12)^2)",
            "male_eligibility": "logistic((age - 20)/3)",
            "female_eligibility": "logistic((age - 18)/3)",
            "gamma": 50,
        },
        "max_age": 100,
    },
    "initial": {
        "males": "100*exp(-(age/35)^4)",
        "females": "98*exp(-(age/36)^4)",
        "couples": "2*exp(-((male_age - 27)/8)^4 - ((female_age - 25)/8)^4)",
    },
    "times": [4, 20],
}
#: Nobody is born, marries, divorces or dies, until a test says otherwise.
STILL = {
    "model": {"kind": "two_sex", "marriage": {"rate": 0}, "max_age": 60}
    | dict.fromkeys(("male_mortality", "female_mortality", "male_births", "female_births"), 0),
    "initial": {"males": "100*(age < 40)", "females": "100*(age < 40)"},
    "times": [10],
}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"tolerance": 1e-10},
        {"marriage": {"gamma": 0}},
        {"marriage": {"rate": 12}},
        {"marriage": {"rate": 300, "gamma": 1e4}},
        {"times": [0.003, math.e, 3 * math.pi]},
        {"times": [1e-4]},
        {"times": np.linspace(0, 10, 300).tolist()},
        {"divorce": None, "couple_loss": "0.3 + 0.01*t"},
        {"male_mortality": "0.1 + 0.05*sin(t)", "marriage": {"rate": "1.5*exp(-t/8)", "male_eligibility": "1 + t/9"}},
        {"male_births": {"t": [0, 2, 10], "values": [0.3, 0.1, 0.5]}, "marriage": {"rate": "where(t > 2, 0.2, 1.5)"}},
        {"male_births": {"t": [0, 3, 7], "values": [0.3, 0.1, 0.4], "between": "linear"}, "times": [3.01, 6.9, 9.77]},
        {"divorce": "0.05*sqrt(1 + t)*(9.4567 - t)", "times": [1, math.pi, 9.4567], "tolerance": 1e-4},
        {"divorce": "where(t < 9.98765, 0.05, 0.4)", "tolerance": 1e-4},
        {
            "divorce": "where(t < 2.71828, 0.05, 0.4)",
            "female_births": "where(t < 2.71828, 0.28, 0.1) + 0.1*(t > 6.54321)",
            "marriage": {"rate": "where(t < 2.71828, 1.5, 0.5)"},
            "times": [2, 2.71828, 6.54321, 10],
            "tolerance": 1e-4,
        },
    ],
    ids=lambda changes: " ".join(changes) or "constant",
)
def test_rates_free_of_age_give_the_three_odes(changes):
    request = changed(AGELESS, **changes)
    assert_holds(request, three_equations(request))


def test_rates_by_age_agree_with_cohorts_and_runge_kutta():
    steps = np.array([2, 1, 0.5, 0.25])
    runs = [cohorts_with_rk4(TOWN, step) for step in steps]
    powers = steps[:, None] ** [0, 2, 3, 4]
    want = {name: np.linalg.solve(powers, [run[name] for run in runs])[0] for name in runs[0]}
    assert_holds(TOWN, want, uncertainty=5e-8)


@pytest.mark.parametrize(("jump", "end", "t"), [(30, 45, 10), (30, 45, 9.87654), (31.41593, 44.72136, 9.87654)])
def test_without_marriages_cohorts_only_die_and_the_widowed_are_single(jump, end, t):
    def survival(age):
        return math.exp(-0.01 * t - 0.2 * (max(age + t - jump, 0) - max(age - jump, 0))) * (age + t < end)

    request = changed(
        STILL,
        {"couples": "(male_age < 40)*(20 < female_age < 40)"},
        male_mortality=f"0.01 + 0.2*(age > {jump})",
        female_mortality=0.02,
        divorce=0.03,
        female_births="0.001*female_age",
        max_age=end,
        times=[t],
        tolerance=1e-6 if jump == 30 else 1e-5,
    )
    men, wives = integral(survival, 0, 40, jump - t, jump, end - t), math.exp(-0.05 * t) * (end - t - 20)
    want = {"males": [100 * men], "couples": [men * wives], "births": [men * wives * 0.001 * (20 + t + end) / 2]}
    assert_holds(request, want | {"marriages": [0.0]})


def test_profiles_of_the_widowed_have_their_closed_form():
    edges = [0, 12.3, 30, 47.7, 60]
    couples = "(20 < male_age < 55)*(20 < female_age < 40)"
    request = changed(STILL, {"males": "100*(age < 55)", "couples": couples}, female_mortality=0.02)
    answer = solvers.simulate(request | {"profiles": {"age": edges}})

    def within(low, high):
        return np.diff(np.clip(edges, low, high))

    alive = math.exp(-0.2)
    assert_profile(answer, "males", [100 * within(10, 60)], 1e-2)
    assert_profile(answer, "married_males", [20 * alive * within(30, 60)], 1e-2)
    assert_profile(answer, "single_females", [alive * (100 * within(10, 50) - 30 * within(30, 50))], 1e-2)
    assert_profile(answer, "couples", [alive * np.outer(within(30, 60), within(30, 50))], 1e-2)
    assert [axis["name"] for axis in answer["profiles"]["couples"]["axes"]] == ["t", "male_age", "female_age"]


@pytest.mark.parametrize(("gap", "tolerance"), [(10, 1e-8), (7.654321, 1e-4)])
def test_a_limit_on_the_age_gap_is_followed_across_cohorts(gap, tolerance):
    close = 40**2 - (40 - gap) ** 2
    # Against so large a γ hardly anybody is taken, and weddings are proportional to the pairs within the gap.
    marriage = {"rate": f"abs(male_age - female_age) < {gap}", "gamma": 1e17}
    assert_holds(changed(STILL, marriage=marriage, tolerance=tolerance), {"couples": [10 * 1e4 * close / 1e17]})


def test_a_divorce_rate_that_jumps_with_the_age_gap():
    couples = {"couples": "(male_age < 40)*(female_age < 40)"}
    request = changed(STILL, couples, divorce="where(male_age > female_age + 10, 0.1, 0.02)")
    assert_holds(request, {"couples": [450 * math.exp(-1) + 1150 * math.exp(-0.2)]})


def test_a_jump_in_the_older_spouses_age():
    couples = {"couples": "(male_age < 40)*(female_age < 40)"}
    request = changed(STILL, couples, male_births="0.1*(max(male_age, female_age) < 33)", times=[0])
    assert_holds(request, {"births": [0.1 * 33**2]})


def test_a_narrow_peak_is_not_stepped_over():
    request = changed(STILL, male_mortality="2*exp(-((age - 45.3)/0.2)^2)", tolerance=1e-4)
    hazard = 0.2 * math.sqrt(math.pi)
    men = integral(lambda age: math.exp(-hazard * (1 + math.erf((age + 10 - 45.3) / 0.2))), 0, 40, 34, 35.3, 37)
    assert_holds(request, {"males": [100 * men]})


def test_a_cusp_at_birth():
    men = integral(lambda age: math.exp(-0.02 * ((age + 10) ** 1.5 - age**1.5)), 0, 40)
    assert_holds(changed(STILL, male_mortality="0.03*sqrt(age)"), {"males": [100 * men]})


@pytest.mark.parametrize("power", [1, 0.5, 2.5])
def test_a_death_rate_with_a_pole_at_max_age(power):
    men = integral(lambda age: ((30 - age) / (60 - age)) ** power, 0, 30)
    request = changed(STILL, male_mortality=f"{power}/(60 - age)", times=[30], tolerance=1e-4)
    assert_holds(request, {"males": [100 * men]})


def test_a_jump_that_moves_against_the_cohorts():
    men = integral(lambda age: math.exp(-0.1 * min(max(10 - (30 - age) / 2, 0), 10)), 0, 40, 10, 30)
    assert_holds(changed(STILL, male_mortality="0.1*(t + age > 30)", tolerance=1e-4), {"males": [100 * men]})


def test_the_scheme_is_of_second_order_and_of_fourth_once_extrapolated():
    request = changed(AGELESS, times=[10], tolerance=1e-12)
    run, want = simulation(solvers.decode("simulate", request)).run, three_equations(request)
    errors = {n: np.array([total[0] - want[name][0] for name, total in run(n).items()]) for n in (2, 4, 8, 16)}
    assert observed_order({1 / n: np.abs(error).max() for n, error in errors.items()}) == pytest.approx(2, abs=0.02)
    once = {1 / n: np.abs(4 * errors[n] - errors[m]).max() for m, n in pairwise(errors)}
    assert observed_order(once) == pytest.approx(4, abs=0.1)


def test_no_cohort_is_negative_at_any_step_though_rates_are_huge():
    request = changed(TOWN, male_mortality="0.001*exp(age/6)", divorce="0.02 + 50*(female_age > 60)", tolerance=1e-3)
    made = simulation(solvers.decode("simulate", request | {"profiles": {"age": 5}}))
    with np.errstate(all="ignore"):
        assert all(values.min() >= 0 for level in (1, 2, 3) for values in made.run(level).values())


def test_profiles_add_up_to_the_totals():
    answer = solvers.simulate(changed(TOWN, profiles={"age": 5}, times=[20, 0, 7.7, 20]))
    sums = {name: np.sum(each["values"], axis=1) for name, each in answer["profiles"].items()}
    sums["couples"] = sums["couples"].sum(axis=1)
    for name, total in (("males",) * 2, ("females",) * 2, ("couples",) * 2, ("married_females", "couples")):
        assert sums[name] == pytest.approx(answer["totals"][total], rel=1e-5)
    assert answer["totals"]["males"][0] == answer["totals"]["males"][3] != answer["totals"]["males"][1]


@pytest.mark.parametrize("initial", [{"males": 0, "females": 0}, {"males": 0}])
def test_without_men_nobody_marries(initial):
    answer = solvers.simulate(changed(AGELESS, initial | {"couples": 0}, marriage={"gamma": 0}))
    assert answer["totals"]["couples"] == answer["totals"]["marriages"] == [0, 0, 0]


def test_everybody_may_be_married_at_first():
    request = changed(AGELESS, {"males": "0.6*(age < 4)", "females": "0.8*(age < 3)"}, times=[2, 10])
    assert_holds(request, three_equations(request))


@pytest.mark.parametrize(
    ("couples", "words"),
    [
        ("6*(30 < male_age < 30.5)*(female_age < 20)", ("men at age 30.", "120 are married, of 100")),
        ("3*(male_age < 40)*(12 < female_age < 13)", ("women at age 12.",)),
        ("11*(abs(male_age - female_age) < 5)*(male_age < 40)*(female_age < 40)", ("110 are married",)),
    ],
)
def test_couples_that_outnumber_a_sex_are_refused(couples, words):
    error = refusal(changed(STILL, {"couples": couples}))
    assert error.pointer == "/initial/couples"
    assert all(word in error.detail for word in words)


def test_couples_that_just_fit_are_accepted():
    couples = "10*(abs(male_age - female_age) < 5)*(male_age < 40)*(female_age < 40)"
    assert_holds(changed(STILL, {"couples": couples}), {"couples": [10 * (40**2 - 35**2)]})


@pytest.mark.parametrize(
    ("changes", "pointer", "cause", "word"),
    [
        ({"max_age": None}, "/model/max_age", "invalid", "needs max_age"),
        ({"profiles": {"duration": 1}}, "/profiles/duration", "invalid", "no profile"),
        ({"divorce": "0.05 - 0.01*t"}, "/model/divorce", "invalid", "negative at t"),
        ({"divorce": "0.05 - 0.001*t*male_age"}, "/model/divorce", "invalid", "negative"),
        ({"marriage": {"rate": "1 - male_age/10"}}, "/model/marriage/rate", "invalid", "male_age"),
        ({"marriage": {"rate": "(5 - t)*exp(-male_age*female_age)"}}, "/model/marriage/rate", "invalid", "negative"),
        ({"marriage": {"male_eligibility": "age - 3"}}, "/model/marriage/male_eligibility", "invalid", "age"),
        ({"initial": {"males": "9 - age"}}, "/initial/males", "invalid", "negative"),
        ({"times": [1e9]}, "/times", "limit", "Shorten"),
        ({"times": [1e308]}, "/times", "limit", "Shorten"),
        ({"max_age": 1e300}, "/times", "limit", "max_age"),
        ({"male_births": 1e300}, "/times", "limit", "step"),
        ({"initial": {"males": 1e300, "females": 1e300}, "times": [2000]}, "/times", "overflow", "overflows"),
    ],
)
def test_bad_input_names_its_field(changes, pointer, cause, word):
    error = refusal(changed(AGELESS, **changes))
    assert (error.pointer, error.cause) == (pointer, cause)
    assert word in error.detail


def test_a_tolerance_out_of_reach_is_refused_with_the_error_reached():
    with solvers.running(solvers.Limits(work=1e8)):
        error = refusal(changed(TOWN, male_births="0.1*(17.123456 < female_age < 41.987654)", tolerance=1e-9))
    assert error.cause == "accuracy"
    assert 1e-9 < error.error_reached < 1e-2


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"divorce": None, "couple_loss": 0.15}, "/model/couple_loss"),
        ({"initial": {"males": {"age": [0, 20], "values": [60], "holds": "count"}}}, "/initial/males"),
        ({"profiles": {"age": 0.1}, "times": [0] * 200}, "/profiles/age"),
    ],
)
def test_what_is_legal_but_suspect_gets_a_warning(changes, pointer):
    answer = solvers.simulate(changed(AGELESS, tolerance=1e-3, **changes))
    assert [warning["pointer"] for warning in answer["warnings"]] == [pointer]
