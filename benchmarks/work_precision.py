"""The work-precision plot: the time that each method takes to reach an error."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from benchmarks.case_lines import load
from benchmarks.lines import best_time
from benchmarks.renewal_lines import RUNS, error_of, solver

_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "lotka", "axes.spines.top": False, "axes.spines.right": False}


def _lotka(name: str) -> Iterator[tuple[float, float, float]]:
    """The true error, as far as the case's own uncertainty lets it be told, the reported error, and the time."""
    case = load(name)
    for digits in range(3, 11):
        work = solver("simulate", case["request"] | {"tolerance": 10.0**-digits})
        answer = work()
        yield max(error_of(answer["totals"], case), case["uncertainty"]), answer["error"], 1e3 * best_time(work, 0.2)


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
            axes.invert_xaxis()
            axes.grid(color="#e3e8ec")
        panels[0].set_ylabel("CPU time (ms)")
        panels[0].legend(frameon=False)
        figure.savefig(path, metadata={"Date": None})
