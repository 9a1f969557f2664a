"""One run at a fixed step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.numerics.driver import TooCoarse, overflow
from solvers.numerics.richardson import Outputs
from solvers.pairs.run.coefficients import Coefficients, Instant
from solvers.pairs.run.filling import fill
from solvers.pairs.run.form import Form
from solvers.pairs.run.grid import Grid, Moment
from solvers.pairs.run.layers import Flows, Layers
from solvers.pairs.run.market import grow_older, settle
from solvers.pairs.run.readings import Schedule


@dataclass(frozen=True, slots=True)
class Census:
    """The population at a node. `singles` is by sex, community and cell, and `couples` by pair of communities.

    `by_layer` has the couples in each layer of each of `layers`. `marriages` is found when it is called.
    """

    grid: Grid
    singles: Array
    couples: Array
    layers: list[Layers]
    by_layer: list[Array]
    births: float
    marriages: Callable[[], float]


class Order(NamedTuple):
    """What to `read` off the population, and the readings that make up each of `size` outputs."""

    read: Callable[[Census], Outputs]
    schedule: Schedule
    size: int


class Run:
    """The state of a run. `precision` is the relative error to which each instant's marriages are solved."""

    def __init__(self, form: Form, grid: Grid, precision: float) -> None:
        self.form, self.grid, self.precision = form, grid, precision
        self.coefficients = Coefficients(form, grid)
        self.singles, self.layers = fill(self.coefficients)
        adults = (2, form.model.count, grid.adults.size)
        self.hazards, self.partners, self.wedded = np.zeros((3, *adults)), np.zeros(adults), np.zeros(adults)
        self.flows = Flows(np.zeros(adults), np.zeros(len(form.streams)))

    def outputs(self, *orders: Order) -> list[Outputs]:
        """Run as far as is needed, and give the outputs of each order."""
        grid, form, outputs = self.grid, self.form, [Outputs() for _ in orders]
        nodes = {k for order in orders for k in order.schedule}
        last = max(nodes)
        now = then = self.coefficients.at(grid.times.sides(0)[1] if last else Moment((0.0,)))
        newest, lasting, sharp = self.layers[0], form.lasting, grid.times.sharp
        for k in range(last + 1):
            # The half step of marriages that ends at this node is put off, if it can be made with the next.
            halves = 2.0
            if k:
                self._settle(now, 1.0)
                if lasting:
                    newest.newest = newest.open()
                if k in nodes or k in sharp:
                    newest.wed(now, self.partners)
                    self.singles[:, :, grid.adults.first :] -= self.wedded
                    halves = 1.0
            if k in nodes:
                self._read(k, orders, outputs)
            if k == last:
                break
            if k in sharp:
                now, halves = self.coefficients.at(grid.times.sides(k)[1]), 1.0
                self._settle(now, 0.0)
                newest.newest = newest.open(older=0.0)
            if form.timed:
                then = self.coefficients.at(
                    grid.times.sides(k + 1)[0] if k + 1 < grid.steps else grid.times.last(k + 1)
                )
            self.advance(now, then, halves)
            now = then
        return outputs

    def advance(self, now: Instant, then: Instant, halves: float) -> None:
        """Make `halves` half steps of the marriages last settled, and a step of all else."""
        flows = self.flows
        for layers in self.layers:
            layers.advance(now, then, self.partners, halves, flows)
        grow_older(
            self.singles, self.wedded, halves, flows.freed, now.living, then.living, self.grid.staying, flows.born,
            self.form.shares, self.grid.step / 2,
        )  # fmt: skip

    def _read(self, k: int, orders: tuple[Order, ...], outputs: list[Outputs]) -> None:
        censuses: dict[float, Census] = {}
        for order, found in zip(orders, outputs, strict=True):
            for time, rows, weights in order.schedule.get(k, ()):
                key = time if self.form.timed or self.form.starts_with_newlyweds else 0.0
                censuses[key] = census = censuses.get(key) or self._census(k, time)
                for name, value in order.read(census).items():
                    if name not in found:
                        found[name] = np.zeros((order.size, *np.shape(value)))
                    found[name][rows] += np.multiply.outer(weights, value)

    def _settle(self, now: Instant, implicit: float) -> None:
        hazard = self._market(now, implicit, self.hazards, self.partners, self.wedded)
        if not hazard <= 1:
            raise TooCoarse if hazard > 1 else overflow()

    def _market(self, now: Instant, implicit: float, hazards: Array, partners: Array, wedded: Array) -> float:
        market = now.market
        return settle(
            self.singles, market.eligible, market.rate, market.by_man, market.spans, self.form.table,
            self.form.model.gamma, self.grid.step / 2, implicit, self.precision, hazards, partners, wedded,
        )  # fmt: skip

    def _census(self, k: int, time: float) -> Census:
        now, born = self.coefficients.at(Moment((time,))), np.zeros(len(self.form.streams))
        if self.form.starts_with_newlyweds:
            # They all have one duration, so they are on the same side of a break in it as the reading is.
            self.layers[1].older[0] = float(k == 0 or time >= k * self.grid.step * (1 - 1e-12))
        by_layer = [layers.tally(now, born) for layers in self.layers]

        @cache
        def marriages() -> float:
            scratch = np.zeros((5, *self.wedded.shape))
            self._market(now, 0.0, scratch[:3], scratch[3], scratch[4])
            return float(scratch[4, 0].sum()) / (self.grid.step / 2)

        couples = np.sum([each.sum(axis=0) for each in by_layer], axis=0)
        births = float((self.form.shares @ born).sum())
        return Census(self.grid, self.singles, couples, self.layers, by_layer, births, marriages)
