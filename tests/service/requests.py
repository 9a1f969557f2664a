"""Requests for the real solvers that tests and benchmarks share."""


def long_run(horizon=2400.0):
    """At a fixed step, the work grows with the horizon: about a second of a kernel for each 100."""
    model = {
        "kind": "one_sex",
        "mortality": "0.02 + N/1000",
        "fertility": "0.05 + 0.01*sin(t)*exp(-age/30)",
        "max_age": 100,
    }
    return {"model": model, "initial": {"density": 1}, "times": [horizon], "method": {"name": "ebt", "step": 0.02}}
