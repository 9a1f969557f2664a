"""What the paper says of each of its figures, and where a converged solution says otherwise (docs/child-care.md)."""

import math

import numpy as np
import pytest

import solvers
from tests.solvers.child_care.models import figure_requests, solution, values


def figure(number):
    """The answers of a figure's requests, in the order of its scenario."""
    return [solvers.simulate(request) for request in figure_requests(number)]


def profiles(answers, name):
    return np.array([values(answer, name) for answer in answers])


def totals(answers, name):
    return np.array([answer["totals"][name] for answer in answers])


def rises(curves):
    return bool((np.diff(curves, axis=0) > 0).all())


def falls(curves):
    return rises(-curves)


def peaks(answer):
    """The times of the local maxima of N + V."""
    total = np.array(answer["totals"]["population"])
    return np.array(answer["times"])[1:-1][(total[1:-1] > total[:-2]) & (total[1:-1] > total[2:])].tolist()


def younger_than(answers, age):
    return np.array(answers[0]["profiles"]["singles"]["axes"][1]["edges"][1:]) <= age


def test_1_larger_litters_have_more_carers():
    carers = values(figure(1)[0], "carers")[0]
    in_q = carers[0] > 1e-9
    assert in_q.sum() == 21 * 10
    assert rises(carers[:, in_q])


@pytest.mark.parametrize("number", [2, 8])
def test_2_and_8_singles_and_offspring_fall_as_crowding_rises(number):
    answers = figure(number)
    assert falls(profiles(answers, "singles"))
    assert falls(profiles(answers, "offspring"))


def test_3_the_population_rises_with_the_birth_rate_but_its_oldest_singles_do_not():
    answers = figure(3)
    singles = profiles(answers, "singles")
    assert rises(totals(answers, "independent"))
    assert rises(profiles(answers, "offspring"))
    assert rises(singles[..., younger_than(answers, 8.5)])
    assert falls(singles[:, 0, ~younger_than(answers, 10.5)])


def test_4_offspring_and_the_young_fall_as_maturity_comes_later_but_the_old_rise():
    answers = figure(4)
    singles = profiles(answers, "singles")
    assert falls(profiles(answers, "offspring"))
    assert falls(singles[..., younger_than(answers, 11)])
    assert rises(singles[:, 0, ~younger_than(answers, 11.5)])


def test_5_the_population_falls_as_death_rates_rise_and_one_curve_has_a_maximum():
    answers = figure(5)
    population = totals(answers, "population")
    assert falls(population[:, 1:])
    assert [peaks(answer) for answer in answers] == [[], [13], []]
    assert rises(population[0])
    assert falls(population[2])


def test_6_the_population_falls_with_the_birth_rate_and_two_curves_have_a_maximum():
    answers = figure(6)
    assert falls(totals(answers, "population"))
    assert [peaks(answer) for answer in answers] == [[], [10.5], [7.5]]
    assert [solution(request["model"])["lambda"] > 0 for request in figure_requests(6)] == [True, False, False]


def test_7_offspring_fall_as_maturity_comes_later():
    assert falls(totals(figure(7), "offspring"))


def test_9_singles_and_offspring_are_symmetric_and_densest_in_the_middle():
    (answer,) = figure(9)
    for name in ("singles", "offspring"):
        by_position = values(answer, name).T
        assert by_position == pytest.approx(by_position[::-1], rel=1e-6)
        assert rises(by_position[:10])


def test_10_singles_and_offspring_rise_with_p1():
    answers = figure(10)
    assert rises(profiles(answers, "singles"))
    assert rises(profiles(answers, "offspring"))


@pytest.mark.parametrize("number", [11, 12, 13])
def test_11_to_13_n_falls_as_crowding_or_diffusion_rises(number):
    assert falls(profiles(figure(number), "independent_by_position"))


def test_14_singles_rise_with_the_birth_rate():
    assert rises(profiles(figure(14), "singles"))


def test_15_larger_litters_have_more_carers_everywhere():
    assert rises(values(figure(15)[0], "carers_by_position").swapaxes(0, 1))


def test_16_both_forms_of_initial_data_come_to_grow_at_lambda_less_kappa_pi_squared():
    answers, rate = figure(16), solution(figure_requests(16)[0]["model"])["lambda"]
    assert falls(profiles(answers, "carers_by_position")[:, :, 0])
    for total in totals(answers, "independent"):
        misses = np.abs(np.diff(np.log(total)) / 20 - rate)
        assert falls(misses)
        assert misses[-1] < 0.5 * 1e-4 * math.pi**2
