"""Couples in layers by wedding day, held by both ages or as products.

Layers sit at durations 0, h, 2h, … and stand for the marriages within half a step either way. Where the
density in duration jumps, the two halves are layers of their own, so that a count never straddles the jump.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.pairs.run.coefficients import Coefficients, Instant
from solvers.pairs.run.products import sweep_products, tally_products
from solvers.pairs.run.sweep import DURATION, YOUNGEST, sweep, tally, wed
from solvers.threads import MAX_PARTS, each, parts_of

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Flows:
    """What the couples hand to the singles in a step: the newly single by sex and cohort, and streams of births."""

    freed: Floats
    born: Floats

    def gather(self, move: Callable[[T, "Flows"], None], parts: Sequence[T], work: float) -> None:
        """Add the flows of each part of a step."""
        if len(parts) == 1:
            return move(parts[0], self)

        def apart(part: T) -> Flows:
            move(part, own := Flows(np.zeros_like(self.freed), np.zeros_like(self.born)))
            return own

        for own in each(apart, parts, work):
            self.freed[:] += own.freed
            self.born[:] += own.born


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

    def _dealt(self, parts: int) -> list[Integers]:
        """Copies of `layers`, in each of which all but its share of the occupied ones look empty."""
        if parts == 1:
            return [self.layers]
        occupied, hands = self.occupied(), []
        for k in range(min(parts, len(occupied))):
            hand, own = np.full_like(self.layers, self.cells), occupied[k::parts]
            hand[own] = self.layers[own]
            hands.append(hand)
        return hands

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
        count, width = coefficients.form.model.count, self.cells + 1
        size = room * count**2 * width**2
        self._flat = np.zeros(size + (room == 1) * MAX_PARTS * count**2 * width)
        self.held = self._flat[:size].reshape(room, count, count, width, width)
        #: Where a single layer is swept in bands, the last row of each waits here until all have moved.
        self._aside = self._flat[size:].reshape(-1, count, count, width)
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
        form, whole = fixed.form, (0, self.cells, 0)

        def move(part: tuple[Integers, tuple[int, int, int]], into: Flows) -> None:
            sweep(
                self._flat, *part, self.newest, self.reach, market.rate, market.by_man, form.table, partners, halves,
                form.deaths, now.living, then.living, fixed.grid.staying, now.of_couples, then.of_couples,
                fixed.ending, fixed.streams, form.spans, into.freed, into.born,
            )  # fmt: skip

        work = self._work()
        if (parts := parts_of(work)) == 1 or len(self.layers) > 1:
            flows.gather(move, [(hand, whole) for hand in self._dealt(parts)], work)
        else:
            bands = self._bands(parts)
            flows.gather(move, [(self.layers, band) for band in bands], work)
            for (_, above, _), rows in zip(bands, self._aside, strict=False):
                self.held[0, :, :, above], rows[:] = rows, 0.0
        self.reach[0] += 1
        self._age()

    def _work(self) -> float:
        """That of a sweep, or a bound on it where that is too small to be cut."""
        if parts_of(self.held.size) == 1:
            return self.held.size
        oldest, least, most = self.reach.tolist()
        rows = np.maximum(min(oldest, self.cells) - self.layers[:, YOUNGEST], 0)
        return 0.6 * len(self.coefficients.form.pairs) * float(rows @ np.minimum(rows, max(most - least, 0) + 8))

    def _bands(self, parts: int) -> list[tuple[int, int, int]]:
        """The occupied rows of the one layer, cut as `sweep` takes them."""
        low, high = int(self.layers[0, YOUNGEST]), min(int(self.reach[0]), self.cells)
        edges = sorted({low + (high - low) * k // parts for k in range(parts + 1)})
        return [(*rows, self.held.size + k * self._aside[0].size) for k, rows in enumerate(pairwise(edges))]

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

        def move(layers: Integers, into: Flows) -> None:
            sweep_products(
                self.held, layers, fixed.form.deaths, now.living, then.living, fixed.grid.staying, now.of_couples,
                then.of_couples, fixed.ending, fixed.streams, fixed.form.spans, into.freed, into.born,
            )  # fmt: skip

        work = 3.0 * len(fixed.form.pairs) * float(np.sum(self.cells - self.layers[:, YOUNGEST]))
        flows.gather(move, self._dealt(parts_of(work)), work)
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
