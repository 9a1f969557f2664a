"""Child care: the split scheme beside the paper's direct one, and how its cost grows with the horizon."""

import time
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

import solvers
from benchmarks.case_lines import load
from benchmarks.lines import Line, best_time, faster
from benchmarks.renewal_lines import _tenfold, error_of, solver
from solvers.child_care.census import Census
from solvers.child_care.direct import DirectScheme
from solvers.child_care.layout import Layout
from solvers.child_care.model import resolve
from solvers.child_care.spec import ChildCareSimulate, Direct
from solvers.child_care.start import Start
from solvers.outputs import distinct_times

NAME, TOLERANCE = "child_care-two-colonies-run", 1e-4


def direct(request: dict[str, Any], steps: int, cells: int) -> Callable[[], dict[str, Any]]:
    """One run of the direct scheme, compiled, with `steps` in a unit of time and no estimate of its error."""
    decoded = solvers.decode("simulate", request)
    assert isinstance(decoded, ChildCareSimulate)
    times, method = distinct_times(decoded.times)[0], Direct(name="direct", step=1 / steps, position_step=1 / cells)

    def work() -> dict[str, Any]:
        life = resolve(decoded.model, times[-1])
        layout = Layout(life, Start(life, decoded.model, decoded.initial))
        return DirectScheme(layout, Census(life, None, len(times)), times, method).run()

    return work


def cheapest_grid(case: dict[str, Any]) -> tuple[int, int]:
    """The steps and cells with which the direct scheme just meets the tolerance, found with knowledge of the answer.

    Each total's error is a·h² + b·Δx², whose parts may cancel, and the work goes as h⁻³·Δx⁻¹.
    """

    def errors(steps: int, cells: int) -> np.ndarray:
        totals = direct(case["request"], steps, cells)()
        return np.concatenate(
            [(totals[path.removeprefix("totals.")] / exact - 1).ravel() for path, exact in case["expect"].items()]
        )

    coarse = errors(10, 50)
    by_step, by_cell = (coarse - errors(20, 50)) * 10**2 * 4 / 3, (coarse - errors(10, 100)) * 50**2 * 4 / 3
    grids = sorted(product(range(10, 100), range(20, 300, 2)), key=lambda grid: grid[0] ** 3 * grid[1])
    return next((n, m) for n, m in grids if np.abs(by_step / n**2 + by_cell / m**2).max() <= 0.97 * TOLERANCE)


def lines() -> Iterator[Line]:
    case = load(NAME)
    request = case["request"] | {"tolerance": TOLERANCE}
    work, (steps, cells) = solver("simulate", request), cheapest_grid(case)
    began = time.process_time()
    totals = direct(request, steps, cells)()
    seconds = time.process_time() - began
    note = f"Errors {error_of(work()['totals'], case):.1e} and {error_of(totals, case):.1e}"
    against = f"the direct scheme in numba, step 1/{steps}, {cells} cells"
    yield faster(f"`{NAME}` at 1e-4", best_time(work), seconds, against, 50, note)
    short, long = (request | {"times": [horizon]} for horizon in (100, 1000))
    yield from _tenfold(f"`{NAME}` to t = 1,000", "simulate", short, long, "to t = 100")
