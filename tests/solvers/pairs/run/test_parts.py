"""Steps that are cut into parts for threads."""

from itertools import cycle

import pytest

import solvers
from solvers import threads
from solvers.communities import simulate as communities
from solvers.pairs.run import scaled
from solvers.two_sex import simulate as two_sex
from tests.solvers.communities.test_simulate import ADULTS, BY_AGE, BY_DURATION, NEAR
from tests.solvers.pairs.run.answers import changed

WIDE = "0.1*(15 < female_age < 40)*exp(-male_age/50)"
REQUESTS = {
    "one layer": changed(BY_AGE, {"couples": ADULTS}, marriage_rate=NEAR, female_births=WIDE),
    "few diagonals": changed(BY_AGE, marriage_rate="0.3*(abs(male_age - female_age) < 2)", divorce="0.001*male_age"),
    "own deaths": changed(BY_AGE, husband_mortality="0.001*female_age", wife_mortality="0.01 + 0.001*t"),
    "many layers": changed(BY_DURATION, marriage_rate=NEAR, female_births=WIDE),
    "newlyweds": changed(BY_DURATION, {"couples": f"{NEAR}*{ADULTS}"}, female_births=WIDE),
    "products": changed(BY_DURATION, marriage_rate=0.2),
    "scaled": changed(BY_DURATION, marriage_rate=NEAR),
    "two sexes": {
        "model": {"kind": "two_sex", "max_age": 50, "marriage": {"rate": NEAR, "gamma": 1}}
        | dict.fromkeys(("male_mortality", "female_mortality", "couple_loss", "male_births", "female_births"), 0.05),
        "initial": {"males": 100, "females": 100, "couples": ADULTS},
        "times": [3, 60],
    },
}


def run(request):
    kind = two_sex if request["model"]["kind"] == "two_sex" else communities
    made = kind.simulation(solvers.decode("simulate", request | {"profiles": {"age": 5}}))
    made.tolerance = 1e-12
    return made.run(2)


@pytest.mark.parametrize("name", REQUESTS)
def test_parts_add_up_to_the_whole_and_cores_change_no_bit(name, monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 1e30)
    whole = run(REQUESTS[name])
    monkeypatch.setattr(threads, "LEAST_WORK", 1)
    monkeypatch.setattr(scaled, "_BLOCK", 4)
    alone, counts, asked = run(REQUESTS[name]), cycle([3, 1, 8, 2]), []
    with solvers.on_cores(lambda: asked.append(next(counts)) or asked[-1]):
        shared = run(REQUESTS[name])
    assert asked
    for output, want in whole.items():
        assert alone[output] == pytest.approx(want, rel=1e-11, abs=1e-11), output
        assert shared[output].tobytes() == alone[output].tobytes(), output
