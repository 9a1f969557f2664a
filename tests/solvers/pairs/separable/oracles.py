"""Theorem 3 of Skakauskas's paper in 40 digits, and the models that the tests of growth share."""

import mpmath
import numpy as np

import solvers

NU, SIGMA, M, TAU = 0.015, 0.02, 0.2, 18

ONE = {
    "kind": "communities",
    "names": ["A"],
    "maturity_age": TAU,
    "male_mortality": NU,
    "female_mortality": NU,
    "marriage_rate": M,
    "divorce": SIGMA,
    "male_births": 0.05,
    "female_births": 0.05,
}
#: Births and transmission for which the cubic of Lemma 4 has three positive roots.
THREE = [[0.06, 0.03], [0.035, 0.055]], [[[0.98, 0.02], [0.5, 0.5]], [[0.4, 0.6], [0.03, 0.97]]]
#: Transmission (3.29).
LOYAL = [[[1, 0], [0.5, 0.5]], [[0.5, 0.5], [0, 1]]]
#: A table of equal values, which makes the solver treat a constant death rate as one that depends on age.
DISGUISED = {"male_mortality": {"age": [0, 40], "values": [NU, NU]}}

HUMAN = {
    "kind": "communities",
    "names": ["A"],
    "maturity_age": 18,
    "max_age": 90,
    "male_mortality": "0.002 + 0.00005*exp(0.09*age)",
    "female_mortality": "0.001 + 0.00003*exp(0.09*age)",
    "marriage_rate": "0.6*exp(-((male_age - female_age - 2)/9)^2 - ((female_age - 27)/14)^2)",
    "divorce": 0.02,
    "male_births": "0.15*exp(-((female_age - 28)/10)^2)",
    "female_births": "0.14*exp(-((female_age - 28)/10)^2)",
}


def growth(model, **options):
    return solvers.growth({"model": model, **options})


def only(model, **options):
    (solution,) = growth(model, **options)["solutions"]
    return solution


def several(births, transmission):
    names = list("ABCDEF"[: len(births)])
    return ONE | {"names": names, "male_births": births, "female_births": births, "transmission": transmission}


def equation_4_8(sum_of_h, factor=2, tau=TAU, m=M):
    """λ. The paper prints m in (4.3), (4.6) and (4.7) where `factor`·m is right."""
    with mpmath.workdps(40):
        nu, sigma, m = map(mpmath.mpf, (NU, SIGMA, m))

        def excess(rate):
            singles = ((nu + sigma) / (nu + rate) + m / (2 * nu + sigma + m + rate)) / (nu + sigma + m)
            return 2 * sum_of_h * (2 * nu + sigma + rate) / (factor * m) - mpmath.exp(-(nu + rate) * tau) * singles

        return mpmath.findroot(lambda rate: excess(rate) * (nu + rate), (-nu + 1e-12, 0.2), solver="anderson")


def theorem_3(births, transmission):
    """(λ, the first community's share of births) for each positive root of the cubic, largest λ first."""
    with mpmath.workdps(40):
        a = np.array(births, dtype=object)[..., None] * mpmath.mpf(1) * np.array(transmission, dtype=object)
        first, second = ([a[1, 1, k], a[0, 1, k] + a[1, 0, k], a[0, 0, k]] for k in (0, 1))
        cubic = np.trim_zeros(np.polysub([*first, 0], second), "f")
        ratios = [
            root.real for root in mpmath.polyroots(list(cubic)[::-1], extraprec=200, asc=True) if abs(root.imag) < 1e-30
        ]
        found = [(equation_4_8((1 + phi) / np.polyval(first, phi)), 1 / (1 + phi)) for phi in ratios if phi > 1e-30]
        return sorted(((float(rate), float(share)) for rate, share in found), reverse=True)


def assert_holds(solution, exact, tolerance=1e-8, doubt=0.0):
    assert abs(solution["lambda"] - float(exact)) <= solution["error"] + doubt
    assert solution["error"] <= tolerance
