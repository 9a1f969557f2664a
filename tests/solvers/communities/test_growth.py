"""Separable solutions against the paper's theorems, corrected."""

import mpmath
import numpy as np
import pytest

from solvers import ModelError
from solvers.limits import Limits, running
from tests.solvers.pairs.separable.oracles import (
    DISGUISED,
    HUMAN,
    LOYAL,
    NU,
    ONE,
    SIGMA,
    TAU,
    THREE,
    M,
    assert_holds,
    equation_4_8,
    growth,
    only,
    several,
    theorem_3,
)

EITHER_SOLVER = pytest.mark.parametrize("changes", [{}, DISGUISED], ids=["algebraic", "general"])


@EITHER_SOLVER
@pytest.mark.parametrize("births", [0.002, 0.05, 0.6])
def test_theorem_3_with_its_factor_2(changes, births):
    answer = growth(ONE | changes | {"male_births": births, "female_births": births}, tolerance=1e-11)
    assert answer["method"]["name"].startswith("Galerkin" if changes else "algebraic")
    (solution,) = answer["solutions"]
    assert_holds(solution, equation_4_8(1 / mpmath.mpf(births)), 1e-11)
    assert solution["stable"] is True
    assert answer["complete"] is not bool(changes)


def test_equation_4_8_as_printed_is_right_where_b_counts_both_sexes():
    printed = equation_4_8(1 / mpmath.mpf(0.05), factor=1)
    assert float(printed) == pytest.approx(0.000200, abs=1e-6)
    assert_holds(only(ONE | {"male_births": 0.025, "female_births": 0.025}), printed)


def test_without_childhood_lambda_solves_a_quadratic():
    exact = np.roots(np.polysub(np.polymul([1, NU], [1, 2 * NU + SIGMA + M]), [M * 0.05])).max()
    assert_holds(only(ONE | {"maturity_age": 0}), exact, doubt=1e-16)


@EITHER_SOLVER
def test_the_singles_have_the_profile_4_4(changes):
    edges, rate = np.array([0, 5, 17, 19, 22, 30, 60, 200, 3000]), float(equation_4_8(20))
    solution = only(ONE | changes, profiles={"age": edges.tolist()})
    slow, fast, adult = NU + rate, NU + SIGMA + M, np.maximum(edges, TAU)
    everyone = -np.diff(np.exp(-slow * edges)) / 2
    single = (NU + SIGMA) * np.exp(-slow * adult) + M * slow / (slow + fast) * np.exp(
        -slow * adult - fast * (adult - TAU)
    )
    single = -np.diff(single / fast + np.exp(-slow * np.minimum(edges, TAU))) / 2
    for name, exact in (("females", everyone), ("single_males", single), ("married_males", everyone - single)):
        profile = solution["profiles"][name]
        assert np.abs(profile["values"][0] - exact).max() / exact.max() <= profile["error"] < 1e-4
    assert solution["couples"][0][0] == pytest.approx((everyone - single).sum(), rel=1e-8)
    assert solution["births"] == pytest.approx(slow, rel=1e-8)


@EITHER_SOLVER
def test_lemma_4_is_false_for_there_can_be_three_solutions(changes):
    solutions, exact = growth(several(*THREE) | changes)["solutions"], theorem_3(*THREE)
    assert [solution["stable"] for solution in solutions] == [True, True, False]
    for solution, (rate, share) in zip(solutions, exact, strict=True):
        assert_holds(solution, rate)
        assert solution["birth_shares"] == pytest.approx([share, 1 - share], abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_list_is_complete_for_two_communities(seed):
    rng = np.random.default_rng(seed)
    births, stay = rng.uniform(0.02, 0.07, (2, 2)) + 0.03 * np.eye(2), rng.uniform(0.3, 0.7, (2, 2))
    stay[0, 0], stay[1, 1] = 1 - 10 ** rng.uniform(-9, -1), 10 ** rng.uniform(-9, -1)
    model = births.tolist(), np.stack([stay, 1 - stay], axis=2).tolist()
    answer = growth(several(*model))
    assert answer["complete"]
    for solution, (rate, share) in zip(answer["solutions"], theorem_3(*model), strict=True):
        assert_holds(solution, rate)
        assert solution["birth_shares"][0] == pytest.approx(share, rel=1e-6)


def test_the_list_is_complete_where_births_peak_sharply_in_duration():
    births = [[f"{rate}*(0.9 + 20*exp(-((duration - 2)/0.15)^2))" for rate in row] for row in THREE[0]]
    assert growth(several(births, THREE[1]))["complete"]


def test_two_solutions_that_are_about_to_merge_are_both_found():
    def model(leak):
        return THREE[0], [THREE[1][0], [[0.4, 0.6], [leak, 1 - leak]]]

    low, high = 0.03, 0.2
    for _ in range(14):
        low, high = (
            ((low + high) / 2, high) if len(theorem_3(*model((low + high) / 2))) == 3 else (low, (low + high) / 2)
        )
    for leak, count in ((low, 3), (high, 1)):
        solutions = growth(several(*model(leak)))["solutions"]
        assert len(solutions) == count
        for solution, (rate, _) in zip(solutions, theorem_3(*model(leak)), strict=True):
            assert_holds(solution, rate)


def test_lemma_3_for_three_communities_gives_a_solution_for_each_set_of_them():
    births = np.array([[0.04, 0.06, 0.058], [0.062, 0.045, 0.06], [0.055, 0.064, 0.042]])
    loyal = (np.eye(3)[:, None] + np.eye(3)) / 2
    answer = growth(several(births.tolist(), loyal.tolist()))
    assert len(answer["solutions"]) == 7
    assert not answer["complete"]
    assert "More solutions may exist" in answer["search"]
    for solution in answer["solutions"]:
        present = np.flatnonzero(solution["birth_shares"])
        h = np.linalg.solve(((births + births.T) / 2)[np.ix_(present, present)], np.ones(len(present)))  # (3.32)
        assert_holds(solution, equation_4_8(h.sum()), doubt=1e-16)
        assert np.array(solution["birth_shares"])[present] == pytest.approx(h / h.sum())
        assert solution["stable"] is (len(present) == 3)


def test_case_1_has_the_shares_3_36_whatever_the_rates_by_age():
    beta = [[0.8, 1.2], [1.2, 0.9]]
    births = {
        sex: [[f"{each}*{HUMAN[sex]}" for each in row] for row in beta] for sex in ("male_births", "female_births")
    }
    mixed, second, first = growth(HUMAN | births | {"names": ["A", "B"], "transmission": LOYAL})["solutions"]
    assert mixed["birth_shares"] == pytest.approx([3 / 7, 4 / 7], abs=1e-9)
    assert (first["birth_shares"], second["birth_shares"]) == ([1, 0], [0, 1])
    assert (mixed["stable"], second["stable"], first["stable"]) == (True, False, False)
    assert not np.any(first["profiles"]["males"]["values"][1])
    # Together they grow as one community whose births are the mean over its couples.
    mean = np.array([3, 4]) @ beta @ np.array([3, 4]) / 49
    alike = only(HUMAN | {sex: f"{mean}*{HUMAN[sex]}" for sex in births}, tolerance=1e-10)
    assert_holds(mixed, alike["lambda"], doubt=1e-10)


@EITHER_SOLVER
def test_the_family_3_37_is_reported_as_a_family(changes):
    births = [[0.04, 0.05], [0.05, 0.06]]
    transmission = [[[1, 0], [0.6, 0.4]], [[0.6, 0.4], [0, 1]]]
    answer = growth(several(births, transmission) | changes)
    second, middle, first = answer["solutions"]
    assert answer["complete"] is not bool(changes)
    assert (first["birth_shares"], second["birth_shares"]) == ([1, 0], [0, 1])
    assert "family" not in first
    assert first["stable"] is None
    assert middle["birth_shares"] == pytest.approx([0.5, 0.5])
    assert middle["family"]["dimension"] == 1
    assert [member["birth_shares"][0] for member in middle["family"]["members"]] == pytest.approx(np.arange(1, 10) / 10)
    for member in middle["family"]["members"]:
        assert_holds(member, equation_4_8(1 / np.dot(member["birth_shares"], [0.04, 0.06])), doubt=1e-16)


def test_splitting_a_community_changes_no_growth_rate():
    loyal = (np.eye(3)[:, None] + np.eye(3)) / 2
    solutions = growth(several([0.05] * 3, loyal.tolist()))["solutions"]
    assert [solution.get("family", {}).get("dimension") for solution in solutions] == [2, 1, 1, 1, None, None, None]
    for solution in solutions:
        assert_holds(solution, equation_4_8(1 / mpmath.mpf(0.05)))


def test_an_absent_community_that_outlives_the_others_makes_a_solution_unstable():
    model = several([[0.002, 0], [0, 0]], LOYAL) | {"marriage_rate": [[M, 0], [0, 0]]}
    assert only(model)["stable"] is True
    assert only(model | {"female_mortality": [NU, 0.001]})["stable"] is False


@EITHER_SOLVER
def test_sensitivities_are_the_derivatives_of_equation_4_8(changes):
    parameters = {"b": 0.05, "tau": 18.0, "m": 0.2, "unused": 1.0}
    model = {
        "parameters": parameters,
        "male_births": "b",
        "female_births": "b",
        "maturity_age": "tau",
        "marriage_rate": "m",
    }
    solution = only(ONE | changes | model, sensitivities=True)
    for name, at in parameters.items():
        with mpmath.workdps(40):
            sides = [parameters | {name: at + mpmath.mpf(step)} for step in (1e-12, -1e-12)]
            above, below = (equation_4_8(1 / mpmath.mpf(p["b"]), tau=p["tau"], m=p["m"]) for p in sides)
            exact = float((above - below) / 2e-12)
        assert solution["sensitivities"][name] == pytest.approx(exact, rel=1e-5, abs=1e-11)
        assert solution["elasticities"][name] == pytest.approx(exact * at / solution["lambda"], rel=1e-5, abs=1e-9)


def test_a_sensitivity_to_a_leak_that_is_0_lets_the_absent_community_in():
    def transmission(leak, stay):
        return [[[stay, leak], [0.5, 0.5]], [[0.5, 0.5], [0, 1]]]

    model = several(THREE[0], transmission("leak", "1 - leak")) | {"parameters": {"leak": 0}}
    alone = growth(model, sensitivities=True)["solutions"][0]
    assert alone["birth_shares"] == [1, 0]
    exact = (theorem_3(THREE[0], transmission(1e-7, 1 - 1e-7))[0][0] - alone["lambda"]) / 1e-7
    assert alone["sensitivities"]["leak"] == pytest.approx(exact, rel=1e-4)


@EITHER_SOLVER
def test_too_few_births_give_no_solution_and_a_reason(changes):
    """Women die faster than couples can make up for at λ = −ν, below which the men would pile up."""
    answer = growth(ONE | changes | {"female_mortality": 0.08, "female_births": 0.01})
    assert answer["solutions"] == []
    assert "Theorems 1 and 2" in answer["reason"]
    assert "-0.015" in answer["reason"]
    assert answer["complete"] is not bool(changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"marriage_rate": 0},
        {"female_births": 0},
        {"female_births": "where(female_age < 30, 0.1, 0)", "marriage_rate": "where(female_age > 35, 0.2, 0)"},
    ],
)
def test_a_population_that_cannot_renew_itself_has_no_solution(changes):
    answer = growth(ONE | changes)
    assert (answer["solutions"], answer["complete"]) == ([], True)
    assert "cannot renew itself" in answer["reason"]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"names": ["A", "A"]}, "/model/names/1", "repeated"),
        ({"male_mortality": [0.01]}, "/model/male_mortality", "length 1"),
        ({"divorce": [[0.01, 0.01], [0.01, 0.01, 0.01]]}, "/model/divorce/1", "length 3"),
        ({"transmission": None}, "/model/transmission", "need transmission"),
        ({"transmission": [[[1, 0], [0.5, 0.4]], [[0, 1], [0, 1]]]}, "/model/transmission/0/1", "sum to 0.9"),
        ({"transmission": [[["exp(-duration)", 0], 0.5], 0.5]}, "/model/transmission/0/0", "at duration"),
        ({"divorce": "0.02 + 0.001*t"}, "/model/divorce", "simulate"),
        ({"divorce": "0.02 - 0.001*duration"}, "/model/divorce", "negative at duration 20"),
        (
            {"marriage_rate": [0.2, [0.2, "0.01*(60 - male_age)"]]},
            "/model/marriage_rate/1/1",
            "negative at male_age 60",
        ),
        ({"marriage_rate": "0.2*exp(-duration)"}, "/model/marriage_rate", "cannot depend on duration"),
        ({"male_births": "sqrt(40 - female_age)"}, "/model/male_births", "undefined"),
        ({"wife_mortality": {"female_age": [20, 90], "values": [0.01]}}, "/model/wife_mortality", "18 to 20"),
        ({"maturity_age": -1}, "/model/maturity_age", "0 or more"),
        ({"max_age": 18}, "/model/max_age", "above maturity_age"),
    ],
)
def test_bad_input_names_its_field(changes, pointer, words):
    with pytest.raises(ModelError) as refusal:
        growth(several(*THREE) | changes)
    assert refusal.value.pointer == pointer
    assert words in refusal.value.detail


@pytest.mark.parametrize(
    ("options", "pointer", "cause"),
    [
        ({"tolerance": 1e-30}, "/tolerance", "accuracy"),
        ({"profiles": {"size": 1}}, "/profiles/size", "invalid"),
        ({"profiles": {"age": 1e-3}}, "/profiles/age", "invalid"),
    ],
)
def test_what_cannot_be_given_is_refused(options, pointer, cause):
    with pytest.raises(ModelError) as refusal:
        growth(ONE, **options)
    assert (refusal.value.pointer, refusal.value.cause) == (pointer, cause)


def test_work_past_the_limit_is_refused():
    with running(Limits(work=1e9)), pytest.raises(ModelError) as refusal:
        growth(HUMAN | {"names": [f"C{k}" for k in range(32)], "transmission": 1 / 32})
    assert (refusal.value.pointer, refusal.value.cause) == ("/model", "limit")
