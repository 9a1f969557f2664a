"""Totals and profiles at the times asked for, from a state that is known at whole steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.child_care.grid import ON_NODE, Grid, in_groups, lagrange
from solvers.child_care.model import Life, require_habitat
from solvers.child_care.stable import size_axis
from solvers.outputs import check_axes, group_edges, require_printable
from solvers.results import Axis
from solvers.spec import Profiles

Outputs = dict[str, Array]

TOTALS = ("independent", "offspring", "population", "carers")

_STENCIL = 6


class Stencils(NamedTuple):
    """A value at some time is Σ weights[time, s] × the value at the step starts[time] + s."""

    starts: NDArray[np.int64]
    weights: Array

    def apply(self, by_step: Array) -> Array:
        steps = np.minimum(self.starts[:, None] + np.arange(_STENCIL), len(by_step) - 1)
        return np.einsum("ts,ts...->t...", self.weights, by_step[steps])


def stencils(places: Array, steps: int, kinks: Array, reach: float) -> Stencils:
    """Interpolation at `places` between the steps 0 to `steps`, from one side of any kink where there is room.

    A kink between two steps disturbs the values up to `reach` steps to either side.
    """
    low, high = np.zeros(len(places)), np.full(len(places), float(steps))
    kinks = kinks[(kinks > -reach) & (kinks < steps + reach)]
    sharp = np.abs(kinks - kinks.round()) <= ON_NODE
    for heeded in (kinks[sharp], kinks)[: 2 - sharp.all()] if len(kinks) else ():
        edges = np.sort(np.append(heeded, [0.0, steps]))
        blur = np.where(np.abs(edges - edges.round()) > ON_NODE, reach, -ON_NODE)
        after = np.searchsorted(edges, places - ON_NODE).clip(1, len(edges) - 1)
        first, last = np.maximum(np.ceil(edges + blur)[after - 1], low), np.minimum(np.floor(edges - blur)[after], high)
        roomy = last - first >= (2 if heeded is kinks else 1)
        low[roomy], high[roomy] = first[roomy], last[roomy]
    starts, weights = places.round().astype(np.int64), np.zeros((len(places), _STENCIL))
    weights[:, 0] = 1.0
    between = (np.abs(places - starts) > 1e-10 * np.abs(places)) | (starts < low) | (starts > high)
    if between.any():
        places, low, high = places[between], low[between], high[between]
        sizes = np.minimum(high - low + 1, np.where((low <= places) & (places <= high), _STENCIL, 4)).astype(np.int64)
        starts[between] = np.clip(np.floor(places) - sizes // 2 + 1, low, high + 1 - sizes)
        weights[between] = lagrange(places - starts[between], sizes, _STENCIL)
    return Stencils(starts, weights)


class Census:
    """The profiles asked for. `axes` lists each one's axes after t."""

    def __init__(self, life: Life, asked: Profiles | None, times: int) -> None:
        check_axes(asked, ("age", "litter_age", "position"))
        self.life = life
        self.ages = group_edges(asked, "age", life.care_period, life.max_age)
        self.litter_ages = group_edges(asked, "litter_age", 0.0, life.care_period)
        self.positions = group_edges(asked, "position", 0.0, 1.0)
        if self.positions is not None:
            require_habitat(life, "/profiles/position")
        age, litter_age, position = (
            [] if edges is None else [Axis(name, edges=edges.tolist())]
            for name, edges in (("age", self.ages), ("litter_age", self.litter_ages), ("position", self.positions))
        )
        self.axes: dict[str, list[Axis]] = {}
        if age:
            self.axes["singles"] = age + position
        if age or litter_age:
            self.axes["carers"] = [size_axis(life), *age, *litter_age, *position]
        if litter_age:
            self.axes["offspring"] = litter_age + position
        self.by_age = bool(self.axes)
        if position:
            self.axes |= {f"{name}_by_position": position for name in ("independent", "offspring")}
            self.axes["carers_by_position"] = [size_axis(life), *position]
        self.values = times * sum(
            np.prod([len(axis.labels or axis.edges or ()) - (not axis.labels) for axis in axes], dtype=float)
            for axes in self.axes.values()
        )
        require_printable(self.values)

    def by_ages(self, grid: Grid, singles: Array, carers: Array) -> Outputs:
        """The profiles by age and litter age of each term."""
        life, found = self.life, {}
        skewed = np.zeros((len(carers), life.sizes, grid.care, grid.width + grid.care + 3))
        for j in range(grid.care):
            skewed[:, :, j, j : j + grid.width] = carers[:, j]

        def places(ages: Array) -> Array:
            return (np.minimum(ages, life.max_age) - life.care_period) / grid.step

        whole = in_groups(skewed, places(np.array([0.0, life.max_age])) - grid.first, 3)[..., 0]
        litter_places = np.array([0.0, grid.care]) if self.litter_ages is None else self.litter_ages / grid.step
        if self.litter_ages is not None:
            found["carers"] = in_groups(whole, litter_places, 2)
            found["offspring"] = np.arange(1.0, life.sizes + 1) @ found["carers"]
        if self.ages is not None:
            found["singles"] = in_groups(singles[:, : grid.cells], places(self.ages), 1)
            both = in_groups(in_groups(skewed, litter_places, 2), places(self.ages) - grid.first, 3)
            found["carers"] = both[:, :, 0] if self.litter_ages is None else np.swapaxes(both, 2, 3)
        return found

    def outputs(self, totals: Array, by_ages: Outputs, whole: Array, groups: Array) -> Outputs:
        """The outputs at some times, from each term's `totals` [time, term, singles and each k] and profiles.

        `whole` [time, term] is the integral of a term's shape, and `groups` [time, term, group] that over each group.
        """
        found = self._totals(np.einsum("trc,tr->tc", totals, whole))
        if self.positions is None:
            return found | {
                f"profile {name}": np.einsum("tr...,tr->t...", each, whole) for name, each in by_ages.items()
            }
        for name, each in self._totals(np.swapaxes(totals, 1, 2) @ groups).items():
            if name != "population":
                found[f"profile {name}_by_position"] = each
        for name, each in by_ages.items():
            flat = np.swapaxes(each.reshape(*each.shape[:2], -1), 1, 2) @ groups
            found[f"profile {name}"] = flat.reshape(len(each), *each.shape[2:], -1)
        return found

    def _totals(self, counts: Array) -> Outputs:
        independent, offspring = counts.sum(axis=1), np.einsum("tk...,k->t...", counts, np.arange(counts.shape[1]))
        return dict(zip(TOTALS, (independent, offspring, independent + offspring, counts[:, 1:]), strict=True))
