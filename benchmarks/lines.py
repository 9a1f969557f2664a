"""One line of the benchmark's table, and how its figures are timed.

Each `benchmarks/*_lines.py` has a generator `lines()`, which measures Lotka and the baseline side by side.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Unit = Literal["s", "B", "B/s", "requests/s"]


@dataclass(frozen=True, slots=True)
class Line:
    """`against` names the baseline, and `note` holds what a reader needs beside the figures, such as the errors."""

    work: str
    lotka: float
    baseline: float
    against: str
    unit: Unit
    ratio: float
    bound: Literal["at least", "at most"]
    target: float | None
    note: str = ""

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return self.ratio >= self.target if self.bound == "at least" else self.ratio <= self.target


def faster(work: str, lotka: float, baseline: float, against: str, target: float | None, note: str = "") -> Line:
    """Seconds: the baseline should take at least `target` times as long as Lotka."""
    return Line(work, lotka, baseline, against, "s", baseline / lotka, "at least", target, note)


def throughput(
    work: str, lotka: float, baseline: float, against: str, target: float, unit: Unit, note: str = ""
) -> Line:
    """A rate: Lotka should reach at least `target` times the baseline's."""
    return Line(work, lotka, baseline, against, unit, lotka / baseline, "at least", target, note)


def within(
    work: str, lotka: float, baseline: float, against: str, target: float, unit: Unit = "s", note: str = ""
) -> Line:
    """Seconds or bytes: Lotka should take at most `target` times the baseline's."""
    return Line(work, lotka, baseline, against, unit, lotka / baseline, "at most", target, note)


def best_time(work: Callable[[], object], budget: float = 1.0, clock: Callable[[], float] = time.process_time) -> float:
    """The least time of as many calls as fit in `budget` seconds, and of one at the least.

    The clock is this process's CPU time; pass `time.perf_counter` for work that other processes do.
    Compile kernels beforehand, with a call that also checks the answer.
    """
    times: list[float] = []
    deadline = time.perf_counter() + budget
    while not times or time.perf_counter() < deadline:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
