"""The first few of the random models on which `make validate` tests the error estimates."""

import pytest

from benchmarks.validate import NAMES, trials


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", NAMES)
def test_the_estimate_holds(name, seed):
    for trial in trials(name, seed):
        assert trial.refusal is None
        assert trial.source != "nothing"
        assert trial.error <= trial.reported <= trial.tolerance
