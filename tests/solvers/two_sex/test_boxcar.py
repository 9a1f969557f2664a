import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solvers
from solvers.distance import Measure, weighted_points
from solvers.two_sex import boxcar
from tests.convergence import observed_order
from tests.solvers.boxcar.running import case, distance, ebt, error

SMOOTH = {
    "model": {
        "kind": "two_sex",
        "male_mortality": "0.1 + 0.03*age",
        "female_mortality": "0.05 + 0.002*age^2",
        "divorce": "0.02*female_age + 0.01*t",
        "male_births": "0.4*exp(-female_age/8)",
        "female_births": "0.3 + 0.01*male_age",
        "marriage": {
            "rate": "0.9*exp(-((male_age - female_age - 1)/5)^2)",
            "male_eligibility": "logistic(age - 2)",
            "female_eligibility": "1/(1 + age/10)",
            "gamma": 0.5,
        },
        "max_age": 12,
    },
    "initial": {
        "males": "(age < 4)*(3 + age)",
        "females": "(age < 4)*(8 - age)",
        "couples": "(male_age < 4)*(female_age < 4)*male_age*female_age/8",
    },
    "times": [4],
}
TABLES = {
    "model": {
        "kind": "two_sex",
        "male_mortality": {"age": [0, 2, 8], "values": [0.1, 0.05, 0.2]},
        "female_mortality": 0.06,
        "divorce": {"t": [0, 2], "values": [0.02, 0.1]},
        "male_births": {"female_age": [2, 6, 8], "values": [0.3, 0.2]},
        "female_births": 0.2,
        "marriage": {
            "rate": {"male_age": [2, 4, 8], "female_age": [2, 6], "values": [[0.4, 0.1], [0.2, 0.3], [0.1, 0.4]]},
            "male_eligibility": "age >= 2",
            "female_eligibility": "2 <= age < 8",
        },
        "max_age": 10,
    },
    "initial": {"males": 5, "females": "6 - age/3", "couples": "0.2*(male_age > 4)*(female_age > 2)"},
    "times": [6],
}


def printed_slopes(t, state, count):
    """(25)-(27) and (30)-(32) for SMOOTH, term by term, with the corrected signs. Cohort 0 holds Π in place of x."""
    x, men, y, women = state[: 4 * count].reshape(4, count).copy()
    couples, *moments = state[4 * count :].reshape(3, count, count)
    xc, yc = (np.divide(moment, couples, out=np.zeros_like(moment), where=couples > 0) for moment in moments)
    male_moment, female_moment = x[0], y[0]
    x[0], y[0] = x[0] / (men[0] or 1), y[0] / (women[0] or 1)

    def term(husband, wife, masses, summed):
        theta = 0.9 * np.exp(-(((husband - wife - 1) / 5) ** 2))
        each = theta / (1 + np.exp(2 - husband)) / (1 + wife / 10) * masses
        return np.array([(each * factor).sum(axis=summed) for factor in (1, husband, wife)])

    # The axes are i, j, v, w.
    x_i, m_i, y_j, m_j = x[:, None, None, None], men[:, None, None, None], y[:, None, None], women[:, None, None]
    x_iw, m_iw, y_vj, m_vj = xc[:, None, None, :], couples[:, None, None, :], yc.T[:, :, None], couples.T[:, :, None]
    numerators = (
        term(x_i, y_j, m_i * m_j, (2, 3))
        - term(x_i, y_vj, m_i * m_vj, (2, 3))
        - term(x_iw, y_j, m_iw * m_j, (2, 3))
        + term(x_iw, y_vj, m_iw * m_vj, (2, 3))
    )
    denominator = 0.5 + np.sum(men / (1 + np.exp(2 - x))) - np.sum(couples / (1 + np.exp(2 - xc)))
    denominator += np.sum(women / (1 + y / 10)) - np.sum(couples / (1 + yc / 10))
    loss = 0.15 + 0.03 * xc + 0.002 * yc**2 + 0.02 * yc + 0.01 * t
    pairs = numerators / denominator + np.array([-loss, 1 - xc * loss, 1 - yc * loss]) * couples
    persons = np.array([np.ones(count), -(0.1 + 0.03 * x) * men, np.ones(count), -(0.05 + 0.002 * y**2) * women])
    persons[:, 0] = (
        men[0] - 0.1 * male_moment,
        -0.1 * men[0] - 0.03 * male_moment + np.sum(0.4 * np.exp(-yc / 8) * couples),
        women[0] - 0.05 * female_moment,
        -0.05 * women[0] + np.sum((0.3 + 0.01 * xc) * couples),
    )
    return np.concatenate([persons.ravel(), pairs.ravel()])


def test_the_cohorts_solve_the_papers_equations(monkeypatch):
    low, high = np.arange(4.0), np.arange(1.0, 5.0)
    ones, firsts, seconds = ((high**k - low**k) / k for k in (1, 2, 3))
    men, women = 3 * ones + firsts, 8 * ones - firsts
    persons = np.array([(3 * firsts + seconds) / men, men, (8 * firsts - seconds) / women, women])
    pairs = np.array([np.outer(firsts, firsts), np.outer(seconds, firsts), np.outer(firsts, seconds)]) / 8
    for start in range(3):
        count = persons.shape[1] + 1
        state = np.append(np.pad(persons, ((0, 0), (1, 0))), np.pad(pairs, ((0, 0), (1, 0), (1, 0))))
        state = solve_ivp(printed_slopes, (start, start + 1), state, args=(count,), rtol=1e-9, atol=1e-12).y[:, -1]
        persons, pairs = state[: 4 * count].reshape(4, count), state[4 * count :].reshape(3, count, count)
        persons[::2, 0] /= persons[1::2, 0]

    monkeypatch.setattr(boxcar, "STRIDE", 0.04)
    cohorts = {name: each[0] for name, each in ebt(SMOOTH, 1, times=[3])["cohorts"].items()}
    for name, (points, masses) in {"males": persons[:2], "females": persons[2:]}.items():
        assert cohorts[name] == {"points": pytest.approx(points, 1e-6), "masses": pytest.approx(masses, 1e-6)}
    assert cohorts["couples"]["masses"] == pytest.approx(pairs[0].ravel(), 1e-4)
    assert cohorts["couples"]["points"] == pytest.approx((pairs[1:] / pairs[0]).reshape(2, -1).T, abs=1e-4)


def test_constant_rates_give_the_three_odes_of_the_totals():
    request, totals = case("two_sex-constant-run")
    answer = ebt(request, 1)
    assert error(answer, totals) <= min(answer["error"], 1e-5)


@pytest.mark.parametrize("request_", [SMOOTH, TABLES], ids=["smooth", "tables"])
def test_the_totals_converge_to_the_default_method_at_second_order(request_):
    exact = solvers.simulate(request_ | {"tolerance": 1e-7})["totals"]
    answers = {step: ebt(request_, step) for step in (0.5, 0.25, 0.125)}
    assert observed_order({h: error(answer, exact) for h, answer in answers.items()}) == pytest.approx(2, abs=0.1)
    for answer in answers.values():
        assert error(answer, exact) <= answer["error"] <= 2 * error(answer, exact)


def test_the_error_holds_for_human_rates():
    request, totals = case("two_sex-town-run")
    answer = ebt(request, 5)
    assert error(answer, totals) <= answer["error"] < 0.05


def stored(run, name):
    measure = weighted_points(Measure(result="0" * 64, name=name), run, "/first")
    return {"points": measure.points, "masses": measure.masses}


def test_first_order_in_the_flat_distance_from_the_default_methods_profiles():
    """The distance of section 3.1, between stored results. The profiles' groups are a third of a step wide."""
    errors = {"males": {}, "females": {}, "couples": {}}
    for step in (2, 4 / 3, 1):
        cohorts, profiles = ebt(SMOOTH, step), solvers.simulate(SMOOTH | {"profiles": {"age": step / 3}})
        for name, by_step in errors.items():
            by_step[step] = distance(stored(cohorts, name), stored(profiles, name))
    assert [observed_order(by_step) for by_step in errors.values()] == pytest.approx([1, 1, 1], abs=0.1)


@pytest.mark.parametrize("step", [1, 0.7])
def test_masses_stay_positive_and_mean_ages_within_bound_33(step):
    """Scarce men marry at once, by a rate that jumps within cohorts, and the old die fast."""
    marriage = {"rate": "where(male_age > female_age + 0.3, 6, 0.1)", "male_eligibility": "1.3 < age < 5.2"}
    model = SMOOTH["model"] | {"marriage": marriage, "male_mortality": "0.001*exp(age)", "divorce": 0}
    request = SMOOTH | {"model": model, "initial": SMOOTH["initial"] | {"females": "40*(age < 4)"}}
    answer = ebt(request, step, times=[0, 1.5, 3, 7])
    oldest = step * math.ceil(4 / step)
    for time, cohorts, total in zip(
        answer["times"], answer["cohorts"]["couples"], answer["totals"]["couples"], strict=True
    ):
        assert 0 <= np.min(cohorts["points"]) <= np.max(cohorts["points"]) <= oldest + time + 1e-12
        assert min(cohorts["masses"]) > 0
        assert sum(cohorts["masses"]) == pytest.approx(total)
    assert np.all(np.array(answer["totals"]["couples"]) <= answer["totals"]["males"])


def test_a_spouse_who_reaches_max_age_leaves_a_widow():
    still = {"male_mortality": 0, "female_mortality": 0, "male_births": 0, "female_births": 0, "divorce": 0}
    request = {
        "model": SMOOTH["model"] | still | {"marriage": {"rate": 0}},
        "initial": {"males": "age > 8", "females": "age < 4", "couples": "(male_age > 8)*(female_age < 4)/4"},
        "times": [1, 3],
        "profiles": {"age": 12},
    }
    answer = ebt(request, 1)
    assert answer["totals"]["couples"] == pytest.approx([3, 1])
    assert answer["totals"]["males"] == pytest.approx([3, 1])
    assert np.ravel(answer["profiles"]["single_females"]["values"]) == pytest.approx([1, 3])


def test_profiles_agree_with_the_default_method_within_their_error():
    request = SMOOTH | {"profiles": {"age": 2}, "times": [4, 2]}
    exact, answer = solvers.simulate(request)["profiles"], ebt(request, 0.5)["profiles"]
    assert answer.keys() == exact.keys()
    for name, profile in answer.items():
        assert profile["axes"] == exact[name]["axes"]
        for values, wanted in zip(profile["values"], exact[name]["values"], strict=True):
            assert np.abs(np.subtract(values, wanted)).max() / np.max(wanted) <= profile["error"] < 0.02, name


@pytest.mark.parametrize(("step", "words"), [(0.002, "Lengthen the step"), (5e-324, "Lengthen"), (13, "max_age")])
def test_a_step_that_cannot_be_taken_is_refused(step, words):
    with pytest.raises(solvers.ModelError, match=words) as refusal:
        ebt(SMOOTH, step)
    assert refusal.value.pointer == "/method/step"
