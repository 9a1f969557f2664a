"""Models that the tests share."""

import json
from copy import deepcopy
from pathlib import Path

import numpy as np

import solvers

_ROOT = Path(__file__).parents[3]

#: Ages on no common grid. The fertile span is shorter than care and no litter is lost whole, so nobody bears twice.
T, T1, T3, OLDEST = 2**0.5, 1 + 3**0.5, 3.7310585786, 3 * np.pi
NU, CARER_NU, ALPHA, FALL = 0.07, 0.2, (0.5, 0.9), 0.4


def once(**changes):
    litters = [
        {"birth_rate": ALPHA[0], "carer_mortality": CARER_NU},
        {"birth_rate": ALPHA[1], "carer_mortality": CARER_NU, "falls_to": [0, FALL]},
    ]
    ages = {"care_period": T, "maturity_age": T1, "last_birth_age": T3, "max_age": OLDEST}
    return {"kind": "child_care", "mortality": NU, "litters": litters} | ages | changes


def plain(**changes):
    """Round ages, constant rates, and λ of about 0.11."""
    litters = [{"birth_rate": 0.3, "falls_to": [0.2]}, {"birth_rate": 0.4, "falls_to": [0.1, 0.2]}]
    ages = {"care_period": 1, "maturity_age": 2, "last_birth_age": 5, "max_age": 8}
    return {"kind": "child_care", "mortality": 0.05, "litters": litters} | ages | changes


def case(name):
    return json.loads((_ROOT / "tests" / "cases" / f"child_care-{name}.json").read_text("utf-8"))


def figure_requests(number):
    path = _ROOT / "service" / "scenarios" / "data" / f"child-care-figure-{number}.json"
    return [deepcopy(each["request"]) for each in json.loads(path.read_text("utf-8"))["requests"]]


def solution(model, **more):
    (found,) = solvers.growth({"model": model} | more)["solutions"]
    return found


def run(model, times, singles="exp(-age/2)", carers=0, **more):
    return solvers.simulate({"model": model, "initial": {"singles": singles, "carers": carers}, "times": times} | more)


def values(answer, name):
    return np.array(answer["profiles"][name]["values"])


def distance(answer, totals):
    """The largest relative difference of an answer from some totals, each against its largest entry at that time."""
    worst = 0.0
    for name, want in totals.items():
        got, want = (np.reshape(each, (len(each), -1)) for each in (answer["totals"][name], want))
        worst = max(worst, (np.abs(got - want) / (want.max(axis=1, keepdims=True) + 1e-300)).max())
    return worst
