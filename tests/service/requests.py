"""Requests for the real solvers that tests and benchmarks share."""


def endless_run(number=0):
    """Within the limits, but many seconds of work inside a kernel."""
    model = {"kind": "one_sex", "mortality": "0.02 + 0.01*sin(age*t/50) + N/1000", "fertility": 0.05, "max_age": 100}
    return {"model": model, "initial": {"density": 1}, "times": [20_000 + number]}
