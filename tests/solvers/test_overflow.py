import pytest

import solvers
from solvers.kinds import KINDS


@pytest.mark.parametrize("change", [{"female_births": 1.7e308}, {"male_births": 1e300}, {"max_age": 5e-324}])
def test_a_number_at_the_edge_of_floats_is_refused(change):
    example = KINDS["two_sex"].simulate.examples[0]
    with pytest.raises(solvers.ModelError):
        solvers.simulate(example | {"model": example["model"] | change})
