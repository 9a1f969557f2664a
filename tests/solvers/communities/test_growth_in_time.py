"""Separable solutions against runs in time, whose scheme shares nothing with theirs."""

import numpy as np
import pytest

import solvers
from tests.solvers.pairs.separable.oracles import HUMAN, ONE, equation_4_8, growth, only


def run(model, times, tolerance, initial=None, **options):
    initial = initial or dict.fromkeys(("single_males", "single_females"), "exp(-(age/45)^4)")
    return solvers.simulate({"model": model, "initial": initial, "times": times, "tolerance": tolerance, **options})


def slope(model, start, end, tolerance):
    before, after = run(model, [start, end], tolerance)["totals"]["population"]
    return np.log(after / before) / (end - start)


def test_theorem_3_is_the_slope_of_a_long_run():
    """Those who would pass max_age are a share e^{−(λ + ν)·432} = 2e-5 of the population."""
    measured = slope(ONE | {"max_age": 432}, 252, 396, 1e-4)
    assert measured == pytest.approx(float(equation_4_8(20)), abs=2e-6)
    assert abs(measured - float(equation_4_8(20, factor=1))) > 9e-3


@pytest.mark.parametrize(
    "changes",
    [
        {"male_mortality": 0.01, "female_mortality": 0.008, "max_age": 60},
        {
            "divorce": {
                "male_age": [18, 30, 54],
                "female_age": [18, 36],
                "values": [[0.08, 0.01], [0.02, 0.05], [0, 0.01]],
            }
        },
        {"divorce": "where(male_age > female_age + 6, 0.08, 0.01)"},
        {"husband_mortality": "0.00004*exp(0.08*male_age + 0.005*female_age)"},
    ],
    ids=["widowed by max_age", "a table by both ages", "a jump with the age gap", "a husband's own mortality"],
)
def test_lambda_is_the_slope_of_a_long_run(changes):
    model = HUMAN | changes
    assert only(model, tolerance=1e-6)["lambda"] == pytest.approx(slope(model, 450, 810, 3e-4), abs=2e-6)


def test_a_run_that_starts_on_a_separable_solution_stays_on_it():
    """The couples at the start are those of (3.8), from the singles that `growth` gives."""
    mortality = {"male": "0.002 + 0.0001*exp(0.08*{0})", "female": "0.001 + 0.0001*exp(0.075*{0})"}
    hazard = {"male": "(0.002*{0} + 0.0001/0.08*exp(0.08*{0}))", "female": "(0.001*{0} + 0.0001/0.075*exp(0.075*{0}))"}
    odds, bell = [[0.7, 0.2], [0.3, 0.6]], "exp(-(({0} - {1} - 2)/9)^2 - (({1} - 27)/14)^2)"
    births = "*exp(-((female_age - 28)/10)^2 - duration/25)"
    model = HUMAN | {f"{sex}_mortality": rate.format("age") for sex, rate in mortality.items()}
    model |= {
        "names": ["A", "B"],
        "max_age": 66,
        "marriage_rate": [[f"{m}*{bell.format('male_age', 'female_age')}" for m in row] for row in odds],
        "divorce": "0.005 + 0.03*exp(-duration/15)",
        "male_births": ["0.24" + births, "0.2" + births],
        "female_births": ["0.23" + births, "0.19" + births],
        "transmission": [[[0.8, 0.2], [0.5, 0.5]], [[0.4, 0.6], [0.15, 0.85]]],
    }
    edges = np.arange(0, 66.1, 0.25)
    solution = only(model, profiles={"age": edges.tolist()})
    singles = {sex: np.array(solution["profiles"][f"single_{sex}s"]["values"]) / 0.25 for sex in mortality}
    adult, middles = edges[:-1] >= 18, edges[:-1] + 0.125
    eligible = sum(density[:, adult].sum() / 4 for density in singles.values())

    def curve(density, age, ages=adult, origin=42, unit=24):
        """A polynomial in Horner's form."""
        formula = "0"
        for coefficient in np.polyfit((middles[ages] - origin) / unit, density[ages], 13):
            formula = f"({coefficient:.15g} + ({age} - {origin})/{unit}*{formula})"
        return formula

    wed = {sex: f"({sex}_age - duration)" for sex in mortality}
    lost = " + ".join(f"{each.format(f'{sex}_age')} - {each.format(wed[sex])}" for sex, each in hazard.items())
    lasting = f"exp(-({lost} + ({solution['lambda']:.12g} + 0.005)*duration + 0.45*(1 - exp(-duration/15))))"
    initial = {
        f"single_{sex}s": [
            f"where(age < 18, {curve(each, 'age', ~adult, 9, 9)}, {curve(each, 'age')})" for each in density
        ]
        for sex, density in singles.items()
    }
    initial["couples"] = [
        [
            f"where(duration < min(male_age, female_age) - 18, {2 * odds[i][j] / eligible:.15g}*{lasting}"
            f"*{bell.format(*wed.values())}*{curve(singles['male'][i], wed['male'])}"
            f"*{curve(singles['female'][j], wed['female'])}, 0)"
            for j in range(2)
        ]
        for i in range(2)
    ]
    times = [0, 6, 18]
    totals = run(model, times, 3e-4, initial)["totals"]
    for name in ("members", "couples", "births"):
        for time, total in zip(times, totals[name], strict=True):
            assert np.array(total) == pytest.approx(
                np.exp(solution["lambda"] * time) * np.array(solution[name]), rel=3e-4
            )


@pytest.mark.parametrize(("width", "stable"), [(6, False), (7, True)])
def test_a_solution_is_unstable_where_waves_of_births_grow(width, stable):
    """With marriages and births in a narrow window, a wave of births comes back larger a generation later."""
    window = f"{2.25 / width}*exp(-((female_age - 29)/{width})^4)"
    marriage = f"exp(-((male_age - female_age - 3)/4)^2 - ((female_age - 30)/{width})^2)"
    model = HUMAN | {"marriage_rate": marriage, "male_births": window, "female_births": window}
    (solution,) = growth(model, tolerance=1e-5)["solutions"]
    assert solution["stable"] is stable
    times = np.arange(0, 721, 3)
    totals = run(model, times.tolist(), 2e-2)["totals"]
    rates = np.log(np.array(totals["births"][1:]) / totals["population"][1:])
    early, late = np.ptp(rates[60:90]), np.ptp(rates[-30:])
    assert bool(late < early) is stable
