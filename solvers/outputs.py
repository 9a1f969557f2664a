"""What every kind does with a request's `times` and `profiles`, and with a growth rate."""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.results import Axis, Profile
from solvers.spec import MAX_GROUPS, Profiles

MAX_PROFILE_VALUES = 4_000_000


def distinct_times(times: list[float]) -> tuple[Array, NDArray[np.intp]]:
    """The times in order, each once, and the index that puts results back in the order asked for."""
    distinct = sorted(set(times))
    return np.array(distinct), np.searchsorted(distinct, times)


def check_axes(profiles: Profiles | None, allowed: tuple[str, ...]) -> None:
    """Refuse a profile by an axis that the model does not have."""
    for name in Profiles.__struct_fields__ if profiles else ():
        if getattr(profiles, name) is not None and name not in allowed:
            raise ModelError(f"/profiles/{name}", f"This model has no profile by {name}; it has {', '.join(allowed)}.")


def group_edges(profiles: Profiles | None, axis: str, low: float, high: float) -> Array | None:
    """The edges of the groups asked for along an axis. Groups of a given width cover `low` to `high`."""
    groups = getattr(profiles, axis, None)
    if groups is None:
        return None
    if isinstance(groups, list):
        edges = np.array(groups, dtype=float)
        if len(wrong := np.flatnonzero(edges[1:] <= edges[:-1])):
            i = wrong[0] + 1
            raise ModelError(
                f"/profiles/{axis}/{i}", f"The edges must rise, but {edges[i]:g} follows {edges[i - 1]:g}."
            )
        return edges
    if not (high - low) / groups <= MAX_GROUPS:
        detail = f"That makes {(high - low) / groups:.3g} groups, and the limit is {MAX_GROUPS}. Widen them."
        raise ModelError(f"/profiles/{axis}", detail)
    return _even_edges(low, high, groups)


def round_edges(low: float, high: float, about: int = 40) -> Array:
    """Edges from `low` to `high` for at most `about` groups, whose width is 1, 2 or 5 times a power of 10."""
    least = (high - low) / about
    unit = 10.0 ** math.floor(math.log10(least))
    return _even_edges(low, high, next(unit * k for k in (1, 2, 5, 10) if unit * k >= least * (1 - 1e-9)))


def _even_edges(low: float, high: float, width: float) -> Array:
    inner = low + width * np.arange(1, math.ceil((high - low) / width - 1e-9))
    digits = 13 - math.floor(math.log10(max(abs(low), abs(high))))
    return np.concatenate([[low], inner.round(digits) if abs(digits) < 22 else inner, [high]])


def require_printable(values: float) -> None:
    """Refuse profiles with more values than an answer may hold."""
    if values > MAX_PROFILE_VALUES:
        detail = f"The profiles would hold {values:.3g} values, and the limit is {MAX_PROFILE_VALUES:.0e}."
        raise ModelError("/profiles", f"{detail} Ask for fewer times or wider groups.")


def counts(values: Array, error: float | None, *axes: Axis) -> Profile:
    """A profile of counts. Extrapolation can leave an empty group a trace below zero, which is cut off."""
    return Profile(list(axes), np.maximum(values, 0.0), "count", error)


def finite_rate(growth_rate: float) -> float | None:
    """e^λ, the factor of growth in one unit of time, where a float can hold it."""
    return math.exp(growth_rate) if growth_rate < 709 else None
