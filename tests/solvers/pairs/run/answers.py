"""What the tests of runs of both pair models share."""

import numpy as np
import pytest
from scipy.integrate import quad

import solvers


def assert_holds(request, want, uncertainty=1e-10):
    """True error ≤ reported error ≤ tolerance, for each total in `want`. Returns the answer."""
    answer = solvers.simulate(request)
    assert answer["error"] <= request.get("tolerance", 1e-6)
    for name, values in want.items():
        for got, right in zip(answer["totals"][name], values, strict=True):
            size = max(np.max(np.abs(right)), 1e-9)
            assert np.max(np.abs(np.subtract(got, right))) <= (answer["error"] + uncertainty) * size, name
    return answer


def assert_profile(answer, name, want, within):
    """A profile's error is within its estimate, and that within a bound."""
    profile = answer["profiles"][name]
    assert profile["error"] <= within
    for got, right in zip(profile["values"], want, strict=True):
        assert np.shape(got) == np.shape(right)
        assert np.abs(np.subtract(got, right)).max() <= (profile["error"] + 1e-10) * np.max(right)


def refusal(request):
    with pytest.raises(solvers.ModelError) as caught:
        solvers.simulate(request)
    return caught.value


def integral(function, low, high, *breaks):
    points = [x for x in breaks if low < x < high]
    return quad(function, low, high, points=points or None, epsabs=0, epsrel=1e-12)[0] if low < high else 0.0


def changed(request, initial=None, **fields):
    """A request with some of its own fields, its model's or its marriage's replaced."""
    own = {name: fields.pop(name) for name in ("times", "tolerance", "profiles") if name in fields}
    model = request["model"] | fields
    if "marriage" in fields:
        model["marriage"] = request["model"]["marriage"] | fields["marriage"]
    return request | own | {"model": model, "initial": request["initial"] | (initial or {})}
