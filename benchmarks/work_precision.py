"""The work-precision plot: the time that each method takes to reach an error."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from benchmarks.case_lines import load
from benchmarks.lines import best_time
from benchmarks.renewal_lines import RUNS, error_of, solver

_FINEST = 1e-12
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "lotka", "axes.spines.top": False, "axes.spines.right": False}


def _sharpened(name: str) -> dict[str, Any]:
    """The case, with answers good to about 1e-12: if need be, the baseline's, rid of their terms in h² and h³."""
    case = load(name)
    if case["uncertainty"] > _FINEST:
        coarse, middle, fine = (RUNS[name](steps) for steps in (2000, 4000, 8000))
        weights = np.array([1, -12, 32]) / 21
        case["expect"] = {total: weights @ [coarse[total], middle[total], fine[total]] for total in fine}
    return case


def _lotka(name: str) -> Iterator[tuple[float, float, float]]:
    """The true error, the reported error and the time, for each answer that is better than the last."""
    case, reported = _sharpened(name), 1.0
    for tolerance in 10.0 ** -np.arange(2, 11):
        if tolerance < reported:
            work = solver("simulate", case["request"] | {"tolerance": float(tolerance)})
            answer = work()
            reported = answer["error"]
            yield max(error_of(answer["totals"], case), _FINEST), max(reported, _FINEST), 1e3 * best_time(work, 0.5)


def _baseline(name: str) -> Iterator[tuple[float, float]]:
    for doublings in range(9):
        work = partial(RUNS[name], 20 << doublings)
        yield error_of(work(), load(name)), 1e3 * best_time(work, 0.2)


def draw(path: Path) -> None:
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        panels = figure.subplots(1, len(RUNS), sharey=True)
        for axes, name in zip(panels, RUNS, strict=True):
            true, reported, times = zip(*_lotka(name), strict=True)
            axes.loglog(*zip(*_baseline(name), strict=True), "s-", color="#d55e00", label="NumPy cohorts, true error")
            axes.loglog(reported, times, "o-", color="#0072b2", label="Lotka, reported error")
            axes.loglog(true, times, "o:", color="#0072b2", markerfacecolor="white", label="Lotka, true error")
            axes.set(title=name, xlabel="relative error in the totals")
            axes.set_xlim(1e-2, _FINEST / 3)
            axes.grid(color="#e3e8ec")
        panels[0].set_ylabel("CPU time (ms)")
        panels[0].legend(frameon=False)
        figure.savefig(path, metadata={"Date": None})
