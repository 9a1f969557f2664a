"""Runs and growth rates of one sex: their speed beside plain NumPy and SciPy, and how their cost grows."""

import math
import tracemalloc
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

import solvers
from benchmarks import renewal_baselines
from benchmarks.case_lines import load
from benchmarks.lines import Line, best_time, faster, within

RUNS = {
    "size_structured-steady-run": renewal_baselines.steady_run,
    "one_sex-gompertz-run": renewal_baselines.gompertz_run,
}


def solver(operation: str, request: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """All that the solvers do with a decoded request, their kernels being compiled."""
    work = partial(solvers.solve, solvers.decode(operation, request))
    work()
    return work


def error_of(totals: Mapping[str, Sequence[float]], case: dict[str, Any]) -> float:
    """The largest relative error in the totals that a case has answers for."""
    return max(
        np.abs(np.divide(totals[path.removeprefix("totals.")], exact) - 1).max()
        for path, exact in case["expect"].items()
    )


def fewest_steps(name: str, tolerance: float) -> tuple[int, float]:
    """The steps in which a baseline reaches an error, found with knowledge of the answer, and the error there."""
    case, steps = load(name), 100
    while (error := error_of(RUNS[name](steps), case)) > tolerance:
        steps = 10 * math.ceil(steps / 10 * min(math.sqrt(error / tolerance), 4))
    return steps, error


def _runs() -> Iterator[Line]:
    for name, baseline in RUNS.items():
        case = load(name)
        for tolerance, label in ((1e-6, "1e-6"), (1e-8, "1e-8")):
            work = solver("simulate", case["request"] | {"tolerance": tolerance})
            steps, error = fewest_steps(name, tolerance)
            note = f"Errors {error_of(work()['totals'], case):.0e} and {error:.0e}"
            times = best_time(work, 0.5), best_time(partial(baseline, steps), 0.5)
            yield faster(f"`{name}` at {label}", *times, f"NumPy cohorts, {steps:,} steps", None, note)


def _growth() -> Iterator[Line]:
    name = "one_sex-gompertz-growth"
    case = load(name)
    exact, work = case["expect"]["solutions.0.lambda"], solver("growth", case["request"])
    error = max(abs(work()["solutions"][0]["lambda"] - exact), case["uncertainty"])
    for by_hand, hazard in ((False, "by `quad` too"), (True, "integrated by hand")):
        baselines = (partial(renewal_baselines.gompertz_growth, 10.0**-digits, by_hand) for digits in range(4, 14))
        baseline = next(each for each in baselines if abs(each() - exact) <= error)
        against, note = f"`quad` inside `brentq`, mortality {hazard}", f"Errors at most {error:.0e}"
        yield faster(f"`{name}`", best_time(work, 0.5), best_time(baseline, 0.5), against, 10, note)


def _peak_memory(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _tenfold(work: str, operation: str, small: dict[str, Any], large: dict[str, Any], against: str) -> Iterator[Line]:
    long, short = solver(operation, large), solver(operation, small)
    steps = [each()["method"].get("steps") for each in (long, short)]
    note = f"Finest steps {min(steps[0]):.3g} and {min(steps[1]):.3g}" if operation == "simulate" else ""
    yield within(work, best_time(long, 0.5), best_time(short, 0.5), against, 12, note=note)
    yield within("The same: peak memory", _peak_memory(long), _peak_memory(short), against, 12, "B")


def _life_table(groups: int) -> dict[str, Any]:
    edges = np.linspace(0, 120, groups + 1)
    ages = (edges[1:] + edges[:-1]) / 2
    rates = {
        "mortality": 0.0005 + 0.00003 * np.exp(0.09 * ages),
        "fertility": 0.075 * np.exp(-(((ages - 29) / 8) ** 2)),
    }
    tables = {name: {"age": edges.tolist(), "values": values.tolist()} for name, values in rates.items()}
    return {"model": {"kind": "one_sex", "max_age": 120} | tables}


def _scaling() -> Iterator[Line]:
    for name, horizon in (("one_sex-gompertz-run", 500), ("size_structured-crowded-run", 100)):
        short, long = (load(name)["request"] | {"tolerance": 1e-6, "times": [n * horizon]} for n in (1, 10))
        yield from _tenfold(f"`{name}` to t = {10 * horizon:,}", "simulate", short, long, f"to t = {horizon}")
    yield from _tenfold("λ from tables of 14,400 ages", "growth", _life_table(1440), _life_table(14400), "1,440 ages")


def lines() -> Iterator[Line]:
    yield from _runs()
    yield from _growth()
    yield from _scaling()
