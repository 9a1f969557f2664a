"""The flat distance in the plane, as a transport problem.

A unit of mass is removed or added at the price 1, or moved at the price of its Euclidean distance, so only
pairs of points closer than 2 enter the linear programme. Its plan bounds the distance from above, and its
prices bound it from below.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.limits import Cost, require_affordable

Indices = NDArray[np.intp]

MAX_POINTS = 50_000
MAX_PAIRS = 500_000
ADVICE = "Use wider groups, a longer step or fewer points."


def cost(points: int, pairs: int = 0) -> Cost:
    return Cost(3e6 + 3e3 * points + 60 * pairs**1.5, 2e7 + 2e3 * points + 1200 * pairs)


def distance_in_plane(points: Array, weights: Array) -> tuple[float, float]:
    """The flat norm of signed weights at distinct points, and a bound on its error."""
    from scipy.spatial import KDTree

    surplus, deficit = KDTree(points[weights > 0]), KDTree(points[weights < 0])
    count = int(surplus.count_neighbors(deficit, 2.0)) if surplus.n and deficit.n else 0
    if count > MAX_PAIRS:
        raise ModelError(
            "", f"{count:,} pairs of points lie within 2 of each other; the limit is {MAX_PAIRS:,}. {ADVICE}", "limit"
        )
    require_affordable(cost(len(points), count), "", ADVICE)
    masses = np.concatenate((weights[weights > 0], -weights[weights < 0]))
    total = masses.sum()
    rounding = 16 * np.finfo(float).eps * total
    if not count:
        return float(total), float(rounding)
    near = surplus.sparse_distance_matrix(deficit, 2.0, output_type="ndarray")
    ends = np.stack((near["i"], near["j"] + surplus.n))
    least, most = _savings(masses / masses.max(), ends, 2 - near["v"]) * masses.max()
    return float(max(total - least, 0.0)), float(max(most - least, 0.0) + rounding)


def _savings(masses: Array, ends: Indices, saving: Array) -> Array:
    """Bounds on the most that moving mass can save, where a unit moved between `ends[:, k]` saves `saving[k]`."""
    moved, prices = _transport(masses, ends, saving)
    # The solver meets its constraints to a tolerance only, so make the plan and the prices feasible.
    load = np.bincount(ends.ravel(), np.tile(moved, 2), len(masses))
    moved *= np.divide(masses, load, out=np.ones_like(load), where=load > masses)[ends].min(axis=0)
    lighter = np.where(masses[ends[0]] < masses[ends[1]], ends[0], ends[1])
    shortfall = np.zeros(len(masses))
    np.maximum.at(shortfall, lighter, saving - prices[ends].sum(axis=0))
    return np.array([np.sum(moved * saving), np.sum(masses * (prices + shortfall))])


def _transport(masses: Array, ends: Indices, saving: Array) -> tuple[Array, Array]:
    """The mass to move within each pair, and the price of each point's mass."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    count = len(saving)
    loads = csc_array((np.ones(2 * count), ends.T.ravel(), np.arange(0, 2 * count + 1, 2)), (len(masses), count))
    options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}
    found = linprog(-saving, A_ub=loads, b_ub=masses, method="highs-ds", options=options)
    if not found.success:
        raise ModelError("", f"The linear programme was not solved: {found.message} {ADVICE}", "accuracy")
    return np.maximum(found.x, 0.0), np.maximum(-found.ineqlin.marginals, 0.0)
