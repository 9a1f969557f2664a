"""Runs of the paper's schemes, and how far they are from an answer."""

import json
from pathlib import Path

import numpy as np

import solvers

CASES = Path(__file__).parents[2] / "cases"


def case(name):
    """A reference case's request, and its totals by name."""
    found = json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))
    return found["request"], {path.removeprefix("totals."): values for path, values in found["expect"].items()}


def ebt(request, step, **changes):
    return solvers.simulate(request | {"method": {"name": "ebt", "step": step}} | changes)


def error(answer, totals):
    return max(np.max(np.abs(np.divide(answer["totals"][name], values) - 1)) for name, values in totals.items())


def distance(first, second):
    return solvers.solve(solvers.decode("distance", {"first": first, "second": second}))["distance"]


def fine_points(cumulative, start, end):
    """A density, given by its integral, as points far closer together than any run's cohorts."""
    edges = np.linspace(start, end, 8001)
    return {"points": ((edges[1:] + edges[:-1]) / 2).tolist(), "masses": np.diff(cumulative(edges)).tolist()}
