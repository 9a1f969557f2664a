"""From a stored run to weighted points: its cohorts where it has them, else a profile of counts."""

import math
from typing import Any

import numpy as np

from solvers.distance.spec import MAX_POINTS, Measure
from solvers.errors import ModelError, child, suggest


def weighted_points(measure: Measure, result: dict[str, Any], pointer: str) -> Measure:
    """The points that `measure` picks from `result`, the answer that its key names.

    A group of a profile becomes one point, at its middle.
    """
    if measure.points is not None or measure.masses is not None:
        raise ModelError(pointer, "Give points and masses, or result and time, not both.")
    if "totals" not in result or "times" not in result:
        raise ModelError(f"{pointer}/result", "This key is not that of a run. Give the key of a simulate request.")
    cohorts = result.get("cohorts", {})
    profiles = {name: profile for name, profile in result.get("profiles", {}).items() if profile["holds"] == "count"}
    if not cohorts and not profiles:
        raise ModelError(f"{pointer}/result", "This run holds totals only. Run it with `profiles` or with `method`.")
    moment = _moment(measure.time, result["times"], f"{pointer}/time")
    name = _name(measure.name, sorted({*cohorts, *profiles}), f"{pointer}/name")
    if name not in cohorts:
        return _from_profile(measure, profiles[name], moment, pointer)
    if measure.at or measure.axes:
        field = "at" if measure.at else "axes"
        raise ModelError(f"{pointer}/{field}", f"'{name}' is taken from the run's cohorts, which have no axes to pick.")
    return Measure(points=cohorts[name][moment]["points"], masses=cohorts[name][moment]["masses"])


def _moment(time: float | None, times: list[float], pointer: str) -> int:
    if time is None:
        if len(times) == 1:
            return 0
        raise ModelError(pointer, f"Give a time: the run has {len(times)}, from {min(times):g} to {max(times):g}.")
    nearest = min(range(len(times)), key=lambda n: abs(times[n] - time))
    if not math.isclose(times[nearest], time, rel_tol=1e-12):
        raise ModelError(pointer, f"The run has no output at t = {time!r}. The nearest is at {times[nearest]!r}.")
    return nearest


def _name(name: str | None, names: list[str], pointer: str) -> str:
    if name is None:
        if len(names) == 1 or "population" in names:
            return names[0] if len(names) == 1 else "population"
        raise ModelError(pointer, f"Name one of the run's measures: {', '.join(names)}.")
    if name not in names:
        raise ModelError(pointer, f"The run has no cohorts or counts named '{name}'. {suggest(name, names)}")
    return name


def _from_profile(measure: Measure, profile: dict[str, Any], moment: int, pointer: str) -> Measure:
    axes = {axis["name"]: axis for axis in profile["axes"][1:]}
    labelled = [name for name, axis in axes.items() if "labels" in axis]
    grouped = [name for name, axis in axes.items() if "edges" in axis]
    counts = np.array(profile["values"][moment], float)
    for name, label in (measure.at or {}).items():
        where = child(f"{pointer}/at", name)
        if name not in labelled:
            raise ModelError(where, f"The profile has no axis of labels named '{name}'. {suggest(name, labelled)}")
        labels = axes[name]["labels"]
        if label not in labels:
            raise ModelError(where, f"There is no {name} '{label}'. {suggest(label, labels)}")
        counts = counts.take([labels.index(label)], list(axes).index(name))
    kept = measure.axes or grouped
    if not 1 <= len(kept) <= 2 or len(set(kept) & set(grouped)) < len(kept):
        raise ModelError(f"{pointer}/axes", f"Name one or two different axes to keep, out of: {', '.join(grouped)}.")
    counts = np.einsum(counts, range(len(axes)), [list(axes).index(name) for name in kept]).ravel()
    middles = (np.convolve(axes[name]["edges"], [0.5, 0.5], "valid") for name in kept)
    points = np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1).reshape(len(counts), -1)[counts > 0]
    if len(points) > MAX_POINTS:
        raise ModelError(pointer, f"The profile has {len(points):,} groups; the limit is {MAX_POINTS:,}.", "limit")
    return Measure(points=(points if len(kept) == 2 else points[:, 0]).tolist(), masses=counts[counts > 0].tolist())
