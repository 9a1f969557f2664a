"""Couples in layers by wedding day, held by both ages or as products.

Layers sit at durations 0, h, 2h, … and stand for the marriages within half a step either way. Where the
density in duration jumps, the two halves are layers of their own, so that a count never straddles the jump.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.pairs.run.coefficients import Coefficients, Instant
from solvers.pairs.run.products import sweep_products, tally_products
from solvers.pairs.run.sweep import DURATION, YOUNGEST, sweep, tally, wed

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Flows:
    """What the couples hand to the singles in a step: the newly single by sex and cohort, and streams of births."""

    freed: Floats
    born: Floats


class Layers(ABC):
    """Room for `room` layers, which is used again as they die out. Without `lasting` there is one, for ever."""

    held: Floats

    def __init__(self, coefficients: Coefficients, room: int, lasting: bool) -> None:
        self.coefficients, self.lasting = coefficients, lasting
        self.cells = coefficients.grid.adults.size
        self.layers = np.zeros((room, 2), np.int64)
        self.layers[:, YOUNGEST] = self.cells if lasting else 0
        self.older = np.ones(room)
        self.newest = -1 if lasting else 0

    def open(self, duration: int = 0, youngest: int = 0, older: float = 1.0) -> int:
        """Take an empty layer."""
        if not self.lasting:
            return 0
        layer = int(np.argmax(self.layers[:, YOUNGEST]))
        self.layers[layer], self.older[layer] = (duration, youngest), older
        return layer

    def close(self, layer: int) -> None:
        """Give back a layer that has stayed empty."""
        self.layers[layer, YOUNGEST] = self.cells

    def _age(self) -> None:
        if self.lasting:
            if self.newest >= 0:
                self.older[self.newest] /= 2
            self.layers += 1
            np.minimum(self.layers[:, YOUNGEST], self.cells, out=self.layers[:, YOUNGEST])

    def occupied(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.layers[:, YOUNGEST] < self.cells)

    def by_duration(self, by_layer: Floats, cells: int) -> Floats:
        """Couples by pair of communities and cell of duration."""
        counts, layers = np.zeros((cells + 1, *by_layer.shape[1:])), self.occupied()
        durations, older = self.layers[layers, DURATION], self.older[layers, None, None]
        np.add.at(counts, durations, older * by_layer[layers])
        np.add.at(counts, durations - 1, (1 - older) * by_layer[layers])
        return np.moveaxis(counts[:cells], 0, -1)

    @abstractmethod
    def wed(self, now: Instant, partners: Floats) -> None:
        """Add half a step of marriages to the newest layer."""

    @abstractmethod
    def advance(self, now: Instant, then: Instant, partners: Floats, halves: float, flows: Flows) -> None:
        """Add `halves` half steps of marriages to the newest layer, and move all on by a step."""

    @abstractmethod
    def tally(self, now: Instant, born: Floats) -> Floats:
        """Couples by layer and pair of communities. Their births at this instant are added to `born`."""

    @abstractmethod
    def by_ages(self) -> Floats:
        """Couples by pair of communities and the adult cells of both spouses."""


class Sheets(Layers):
    """Each layer holds a mass for every pair of ages."""

    def __init__(self, coefficients: Coefficients, room: int, lasting: bool, oldest: int) -> None:
        super().__init__(coefficients, room, lasting)
        count = coefficients.form.model.count
        self.held = np.zeros((room, count, count, self.cells + 1, self.cells + 1))
        self.reach = np.array([oldest, self.cells, -self.cells])
        self._market: Floats | None = None

    def widen(self, least: int, most: int) -> None:
        """Let the wife's cell less the husband's range from `least` to `most`."""
        self.reach[1:] = min(self.reach[1], least), max(self.reach[2], most)

    def _admit(self, now: Instant) -> None:
        if self._market is not now.market.rate and self.newest >= 0:
            self._market = now.market.rate
            self.widen(*now.market.gaps)

    def wed(self, now: Instant, partners: Floats) -> None:
        self._admit(now)
        wed(self.held[self.newest], now.market.rate, now.market.by_man, self.coefficients.form.table, partners)

    def advance(self, now: Instant, then: Instant, partners: Floats, halves: float, flows: Flows) -> None:
        self._admit(now)
        fixed, market = self.coefficients, now.market
        form = fixed.form
        sweep(
            self.held, self.layers, self.newest, self.reach, market.rate, market.by_man, form.table, partners, halves,
            form.deaths, now.living, then.living, fixed.grid.staying, now.of_couples, then.of_couples, fixed.ending,
            fixed.streams, form.spans, flows.freed, flows.born,
        )  # fmt: skip
        self.reach[0] += 1
        self._age()

    def tally(self, now: Instant, born: Floats) -> Floats:
        fixed, by_layer = self.coefficients, np.empty(self.held.shape[:3])
        tally(self.held, self.layers, self.older, now.of_couples, fixed.streams, fixed.form.spans, by_layer, born)
        return by_layer

    def by_ages(self) -> Floats:
        total = np.zeros((*self.held.shape[1:3], self.cells, self.cells))
        for layer in self.occupied():
            total += self.held[layer, :, :, :-1, :-1]
        return total


class Products(Layers):
    """Each layer is a row of husbands times a row of wives."""

    def __init__(self, coefficients: Coefficients, room: int) -> None:
        super().__init__(coefficients, room, True)
        self.held = np.zeros((room, *coefficients.form.table.shape, 2, self.cells + 1))

    def _marry(self, now: Instant, partners: Floats, halves: float) -> None:
        table, layer = self.coefficients.form.table, self.held[self.newest, ..., :-1]
        layer[:, :, 0] += halves * partners[0, :, None] * now.market.by_man[table]
        layer[:, :, 1] = partners[1] * now.market.rate[table, 0]

    def wed(self, now: Instant, partners: Floats) -> None:
        self._marry(now, partners, 1.0)

    def advance(self, now: Instant, then: Instant, partners: Floats, halves: float, flows: Flows) -> None:
        fixed = self.coefficients
        if self.newest >= 0:
            self._marry(now, partners, halves)
        sweep_products(
            self.held, self.layers, fixed.form.deaths, now.living, then.living, fixed.grid.staying, now.of_couples,
            then.of_couples, fixed.ending, fixed.streams, fixed.form.spans, flows.freed, flows.born,
        )  # fmt: skip
        self._age()

    def tally(self, now: Instant, born: Floats) -> Floats:
        fixed, by_layer = self.coefficients, np.empty(self.held.shape[:3])
        tally_products(
            self.held, self.layers, self.older, now.of_couples, fixed.streams, fixed.form.spans, by_layer, born
        )
        return by_layer

    def by_ages(self) -> Floats:
        rows = self.held[self.occupied(), ..., :-1]
        return rows[:, :, :, 0].transpose(1, 2, 3, 0) @ rows[:, :, :, 1].transpose(1, 2, 0, 3)
