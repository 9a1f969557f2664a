"""A few, and some hard ones, of the random models on which `make validate` tests the error estimates."""

import pytest

from benchmarks.validate import NAMES, trials

#: The first two runs of child care take half a minute each.
QUICK = [(name, seed + 2 * (name == "child_care_simulate")) for name in NAMES for seed in range(4)]
HARD = [
    pytest.param("communities_growth", 128, id="a steep last age group converges slowly"),
    pytest.param("communities_growth", 143, id="two of three communities have two solutions"),
    pytest.param("two_sex_growth", 165, id="the search by generations overshoots"),
    pytest.param("two_sex_growth", 186, id="many marry just as they become eligible"),
    pytest.param("child_care_simulate", 123, id="a time just after a weaning"),
]


@pytest.mark.parametrize(("name", "seed"), [*QUICK, *HARD])
def test_the_estimate_holds(name, seed):
    for trial in trials(name, seed):
        assert trial.refusal is None
        assert trial.source != "nothing"
        assert trial.error <= trial.reported <= trial.tolerance
