"""Takes the coarse levels' errors of interpolation out of an extrapolated total.

Between two breaks a coarse level has few nodes, so its value at a time between them is poor, and the error is no
power of the step. A finer level knows the course of the totals, and so can tell that error: it applies the coarse
level's interpolation to its own totals, and compares. Each level's value is then shifted so that the driver's
extrapolation equals that of the mended values.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.numerics.richardson import Outputs
from solvers.pairs.run.readings import Schedule


@dataclass(frozen=True, slots=True)
class _Level:
    """`weights` take totals at `nodes` to the output times. `shifts` are what was added to the level's totals."""

    level: int
    nodes: Array
    weights: sparse.csr_array
    shifts: Outputs


class Hindsight:
    """For a driver that eliminates the first `depth` even powers."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self._earlier: list[_Level] = []

    def restart(self) -> None:
        self._earlier = []

    def nodes(self) -> Array:
        """The times at which the next level must give its totals too."""
        return np.unique(np.concatenate([[], *(each.nodes for each in self._earlier)]))

    def mend(self, level: int, schedule: Schedule, totals: Outputs, at_nodes: Outputs) -> Outputs:
        """A level's totals at the output times, shifted. `at_nodes` are its totals at `nodes()`."""
        squares = np.square([*(each.level for each in self._earlier), level], dtype=float)
        weights = [np.prod(square / (square - squares[squares != square])) for square in squares]
        nodes, shifts = self.nodes(), {name: np.zeros_like(values) for name, values in totals.items()}
        for each, weight in zip(self._earlier, weights, strict=False):
            own = np.searchsorted(nodes, each.nodes)
            for name, values in totals.items():
                error = (each.weights @ at_nodes[name][own].reshape(len(own), -1)).reshape(values.shape) - values
                shifts[name] -= weight / weights[-1] * (error + each.shifts[name])

        readings = [reading for at_node in schedule.values() for reading in at_node]
        rows, entries = (np.concatenate(part) for part in zip(*((r.outputs, r.weights) for r in readings), strict=True))
        columns = np.repeat(np.arange(len(readings)), [len(reading.outputs) for reading in readings])
        times = np.array([reading.time for reading in readings])
        self._earlier = [*self._earlier, _Level(level, times, sparse.csr_array((entries, (rows, columns))), shifts)]
        del self._earlier[: -self.depth]
        return {name: values + shifts[name] for name, values in totals.items()}
