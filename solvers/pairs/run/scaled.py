"""Layers of couples that share one sheet by both ages, each with its own scale on every row and column.

That is exact if spouses die as singles do, and the other rates of couples are free of the husband's age. The sheet is
then the marriage rate, or the couples at time 0, and a step is two matrix products for all layers together.

`held[layer, a, b]` has four rows: the scales of husbands and of wives, and the sheet's sums over the other spouse
under those. They are indexed by the cell in the sheet, which lies `shifts[layer]` below the present one.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.jit import kernel, kernel_with_sums
from solvers.pairs.run.coefficients import Coefficients, Instant
from solvers.pairs.run.layers import Flows, Layers
from solvers.pairs.run.sweep import DURATION, YOUNGEST
from solvers.threads import each

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_BLOCK = 96


@kernel_with_sums
def _count(
    held: Floats,
    layers: Integers,
    shifts: Integers,
    older: Floats,
    rates: Floats,
    streams: Integers,
    spans: Integers,
    by_layer: Floats,
    married: Floats,
    born: Floats,
) -> None:
    """As `solvers.pairs.run.sweep.tally`, and add up the `married` by sex, community and cell."""
    count, cells = married.shape[1:]
    for layer in range(layers.shape[0]):
        shift = shifts[layer]
        ages = range(np.uint64(cells - shift if layers[layer, YOUNGEST] < cells else 0))
        for a in range(count):
            for b in range(count):
                rows, men, women, total = held[layer, a, b], married[0, a, shift:], married[1, b, shift:], 0.0
                for i in ages:
                    men[i] += rows[0, i] * rows[2, i]
                    women[i] += rows[1, i] * rows[3, i]
                    total += rows[0, i] * rows[2, i]
                by_layer[layer, a, b] = total
                for side in range(2):
                    share = 1.0 - older[layer] if side else older[layer]
                    for stream in range(spans[a, b, 0], spans[a, b, 1] if share and total else 0):
                        place, births = streams[stream], 0.0
                        fertile = rates[place[0] + (layers[layer, DURATION] - side) * place[1] + shift :]
                        for j in ages:
                            births += rows[1, j] * rows[3, j] * fertile[j]
                        born[stream] += share * births


@kernel
def _rescale(
    held: Floats, layers: Integers, shifts: Integers, surviving: Floats, now: Floats, then: Floats, ending: Integers
) -> None:
    """Take a step of deaths and divorces off the scales. `surviving` is by sex, community and cell."""
    count, cells = surviving.shape[1:]
    for layer in range(layers.shape[0]):
        shift = shifts[layer]
        for pair in range(count * count if layers[layer, YOUNGEST] < cells else 0):
            a, b = divmod(pair, count)
            start = ending[a, b, 0, 0] + layers[layer, DURATION] * ending[a, b, 0, 1] + shift
            rows, men, women = held[layer, a, b], surviving[0, a, shift:], surviving[1, b, shift:]
            kept, kept_on = now[start:], then[start + 1 :]
            for i in range(np.uint64(cells - shift)):
                rows[0, i] *= men[i]
                rows[1, i] *= women[i] * kept[i] * kept_on[i]


class Scaled(Layers):
    """The sheet of communities a and b is sheets[table[a, b]]."""

    def __init__(self, coefficients: Coefficients, room: int, sheets: Floats, table: Integers) -> None:
        super().__init__(coefficients, room, True)
        self.sheets, self.table = sheets, table
        self.held = np.zeros((room, *table.shape, 4, self.cells))
        self.shifts = np.zeros(room, np.int64)

    def open(self, duration: int = 0, youngest: int = 0, older: float = 1.0) -> int:
        layer = super().open(duration, youngest, older)
        self.shifts[layer] = 0
        return layer

    def sum_up(self, layers: slice) -> None:
        """Bring the sums of these layers into line with their scales."""
        size = self.cells - self.shifts[layers].min()
        for (a, b), k in np.ndenumerate(self.table):
            rows, sheet = self.held[layers, a, b, :, :size], self.sheets[k, :size, :size]
            np.matmul(rows[:, 1], sheet.T, out=rows[:, 2])
            np.matmul(rows[:, 0], sheet, out=rows[:, 3])

    def _marry(self, now: Instant, partners: Floats, halves: float) -> None:
        layer = self.held[self.newest]
        layer[:, :, 0] += halves * partners[0, :, None] * now.market.by_man[self.table]
        layer[:, :, 1] = partners[1]
        self.sum_up(slice(self.newest, self.newest + 1))

    def wed(self, now: Instant, partners: Floats) -> None:
        self._marry(now, partners, 1.0)

    def advance(self, now: Instant, then: Instant, partners: Floats, halves: float, flows: Flows) -> None:
        if self.newest >= 0:
            self._marry(now, partners, halves)
        grid, room = self.coefficients.grid, len(self.older)
        first = grid.adults.first
        surviving = now.living[..., first:-1] * then.living[..., first + 1 :] * grid.staying[first:]
        flows.freed[:] += surviving * self._counted(now, np.ones(room), flows.born)[1]
        _rescale(
            self.held, self.layers, self.shifts, surviving, now.of_couples, then.of_couples, self.coefficients.ending
        )
        self._age()
        np.minimum(self.shifts + 1, self.cells, out=self.shifts)
        # In blocks, since older layers fill less of the sheet.
        occupied = self.occupied()
        blocks = [slice(k, min(k + _BLOCK, occupied[-1] + 1)) for k in np.unique(occupied // _BLOCK) * _BLOCK]
        each(self.sum_up, blocks, 0.1 * self.table.size * float(np.sum((self.cells - self.shifts[occupied]) ** 2)))
        flows.freed[..., :-1] -= self._counted(then, np.zeros(room), flows.born)[1][..., 1:]

    def _counted(self, now: Instant, older: Floats, born: Floats) -> tuple[Floats, Floats]:
        fixed, by_layer = self.coefficients, np.empty(self.held.shape[:3])
        married = np.zeros((2, len(self.table), self.cells))
        _count(
            self.held, self.layers, self.shifts, older, now.of_couples, fixed.streams, fixed.form.spans, by_layer,
            married, born,
        )  # fmt: skip
        return by_layer, married

    def tally(self, now: Instant, born: Floats) -> Floats:
        return self._counted(now, self.older, born)[0]

    def by_ages(self) -> Floats:
        total = np.zeros((*self.table.shape, self.cells, self.cells))
        for layer in self.occupied():
            shift, size = self.shifts[layer], self.cells - self.shifts[layer]
            for (a, b), k in np.ndenumerate(self.table):
                husbands, wives = self.held[layer, a, b, :2, :size]
                total[a, b, shift:, shift:] += husbands[:, None] * self.sheets[k, :size, :size] * wives
        return total
