"""The flat distance on a line, exactly, in O(n log n).

Let W_i be the signed mass up to point i, and d_i the gap to the next point. By duality the distance is
the least of

    Σ d_i |W_i − g_i| + Σ |g_i − g_(i−1)|,    g_(−1) = 0,  g_(n−1) = W_(n−1),

where g_i is the mass removed up to point i, and W_i − g_i is carried across the gap. The least cost
so far is convex in g_i, with slopes within ±1. A gap adds one kink to it, and trims the slopes at both ends.
"""

import heapq

import numpy as np

from solvers.arrays import Array
from solvers.jit import kernel


def distance_on_line(points: Array, weights: Array) -> tuple[float, float]:
    """The flat norm of signed weights at increasing points, and a bound on its rounding error."""
    running = np.concatenate(([0.0], np.cumsum(weights)))
    # ψ lies within ±1, so a gap past 2 constrains it no more than a gap of 2.
    gaps = np.minimum(np.diff(points), 2.0)
    removed = _removed(running, gaps)
    distance = np.sum(gaps * np.abs(running - removed)[1:-1]) + np.sum(np.abs(np.diff(removed)))
    return float(distance), float(8 * np.finfo(float).eps * (len(points) * np.abs(running).max() + distance))


@kernel
def _removed(running: Array, gaps: Array) -> Array:
    """The best g. Kink i lies at `running[i]`, where the slope rises by `rise[i]`."""
    count = len(running) - 1
    rise, low, high = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    rise[0] = 2.0
    from_left, from_right = [(0.0, 0)], [(0.0, 0)]
    for i in range(1, count):
        rise[i] = 2 * gaps[i - 1]
        heapq.heappush(from_left, (running[i], i))
        heapq.heappush(from_right, (-running[i], i))
        low[i] = _trim(from_left, rise, gaps[i - 1])
        high[i] = -_trim(from_right, rise, gaps[i - 1])
    removed = np.zeros(count + 1)
    removed[count] = running[count]
    for i in range(count - 1, 0, -1):
        removed[i] = min(max(removed[i + 1], low[i]), high[i])
    return removed


@kernel
def _trim(kinks: list[tuple[float, int]], rise: Array, excess: float) -> float:
    """Take `excess` of slope from the outermost kinks, and return where the outermost then lies."""
    while rise[kinks[0][1]] <= excess:
        _, outermost = heapq.heappop(kinks)
        excess -= rise[outermost]
        rise[outermost] = 0.0
    rise[kinks[0][1]] -= excess
    return kinks[0][0]
