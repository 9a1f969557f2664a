"""The cohorts at time 0."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from solvers.arrays import Array
from solvers.pairs.run.coefficients import Coefficients
from solvers.pairs.run.form import Holding
from solvers.pairs.run.grid import Moment, Nodes
from solvers.pairs.run.layers import Layers, Products, Sheets
from solvers.pairs.run.market import trim
from solvers.pairs.run.scaled import Scaled
from solvers.rates import Rate

L = TypeVar("L", bound=Layers)

#: A layer's duration in steps, the share of it that is older than that, its width in steps, and where it is sampled.
_Slice = tuple[int, float, float, Moment | None]


def fill(coefficients: Coefficients) -> tuple[Array, list[Layers]]:
    """Singles by sex, community and cell, and the layers of couples, of which the first takes new weddings."""
    form, grid = coefficients.form, coefficients.grid
    start, first = form.start, grid.adults.first
    singles = np.empty((2, form.model.count, grid.ages.size))
    for cohorts, density in zip(singles.reshape(-1, grid.ages.size), (*start.males, *start.females), strict=True):
        cohorts[:] = coefficients.sample(density, ages=grid.ages) * grid.ages.share * grid.step
    occupied = np.flatnonzero(singles.any(axis=(0, 1)))
    oldest = (occupied[-1] + 1 if len(occupied) else 0) - first

    if not form.lasting:
        sheets = Sheets(coefficients, 1, False, oldest)
        for each in _slices(coefficients):
            _add_sheet(sheets, 0, each)
        _bound(sheets)
        if start.married_included:
            couples = sheets.held[0, 0, 0, :-1, :-1]
            singles[:, 0] = np.maximum(singles[:, 0] - [couples.sum(axis=1), couples.sum(axis=0)], 0.0)
        return singles, [sheets]

    room = min(grid.steps, grid.adults.size) + len(grid.times.sharp) + 1
    layers: list[Layers]
    if form.weddings_held is Holding.PRODUCTS:
        layers = [Products(coefficients, room)]
    elif form.weddings_held is Holding.SCALED:
        layers = [Scaled(coefficients, room, coefficients.at(grid.times.sides(0)[1]).market.rate, form.table)]
    else:
        layers = [Sheets(coefficients, room, True, grid.adults.size if start.pairs() else oldest)]
    if slices := _slices(coefficients):
        ways = {Holding.SHEETS: _as_sheets, Holding.SCALED: _as_scaled, Holding.PRODUCTS: _as_products}
        layers.append(ways[form.start_held](coefficients, slices))
    return singles, layers


def _filled(layers: L, slices: list[_Slice], add: Callable[[L, int, _Slice], bool]) -> L:
    for each in slices:
        layer = layers.open(each[0], each[0], each[1])
        if not add(layers, layer, each):
            layers.close(layer)
    return layers


def _as_sheets(coefficients: Coefficients, slices: list[_Slice]) -> Layers:
    sheets = _filled(Sheets(coefficients, len(slices), True, 0), slices, _add_sheet)
    _bound(sheets)
    return sheets


def _as_products(coefficients: Coefficients, slices: list[_Slice]) -> Layers:
    return _filled(Products(coefficients, len(slices)), slices, _add_product)


def _as_scaled(coefficients: Coefficients, slices: list[_Slice]) -> Layers:
    form, cells = coefficients.form, coefficients.grid.adults.size
    index, sheets = {}, np.empty((len(form.start_factors), cells, cells))
    for k, (density, (_, by_ages)) in enumerate(form.start_factors.items()):
        index[density], sheets[k] = k, coefficients.sample(by_ages)
    table = np.array([[index.get(density, 0) for density in row] for row in form.start.couples])
    scaled = _filled(Scaled(coefficients, len(slices), sheets, table), slices, _add_scales)
    scaled.sum_up(slice(None))
    return scaled


def _slices(coefficients: Coefficients) -> list[_Slice]:
    """The trapezoid rule in duration, with two layers where a density may jump, and one for couples that have none."""
    form, grid = coefficients.form, coefficients.grid
    slices: list[_Slice] = []
    if form.starts_with_durations:
        nodes = Nodes(grid.step, grid.layout.durations)
        for k in range(min(grid.adults.size, math.ceil(form.longest_at_start / grid.step) + 2)):
            before, after = nodes.sides(k)
            slices += [(k, 0.5, 1.0, after)] if before is after else [(k, 0.0, 0.5, before), (k, 1.0, 0.5, after)]
        del slices[0]
    if any("duration" not in density.variables for density in form.start.pairs()):
        slices.insert(0, (0, 1.0, 1 / grid.step, None))
    return slices


def _densities(layers: Layers, moment: Moment | None) -> dict[Rate, list[tuple[int, int]]]:
    """The densities that a layer holds, and the pairs of communities that have each."""
    form, found = layers.coefficients.form, dict[Rate, list[tuple[int, int]]]()
    for a, b in form.pairs:
        density = form.start.couples[a][b]
        if density.constant != 0 and ("duration" in density.variables) == (moment is not None):
            found.setdefault(density, []).append((a, b))
    return found


def _widths(layers: Layers, duration: int) -> Array:
    """The span of ages in each cell from `duration` on that were past maturity at the wedding."""
    grid = layers.coefficients.grid
    return grid.step * grid.mature[: layers.cells - duration] * grid.ages.share[grid.adults.first + duration :]


def _add_sheet(sheets: Sheets, layer: int, where: _Slice) -> bool:
    """Add couples to a layer, and say whether there were any."""
    duration, _, width, moment = where
    coefficients, widths, added = sheets.coefficients, _widths(sheets, duration), False
    for density, pairs in _densities(sheets, moment).items():
        values = np.broadcast_to(coefficients.sample(density, duration=moment)[0], (sheets.cells, sheets.cells))
        masses = values[duration:, duration:] * widths
        masses *= (width * coefficients.grid.step * widths)[:, None]
        for a, b in pairs if masses.any() else ():
            sheets.held[layer, a, b, duration:-1, duration:-1] += masses
            added = True
    return added


def _add_product(products: Products, layer: int, where: _Slice) -> bool:
    duration, _, width, moment = where
    coefficients, widths, added = products.coefficients, _widths(products, duration), False
    for density, pairs in _densities(products, moment).items():
        factors = coefficients.sample.factors(density, coefficients.form.start_factors[density], duration=moment)
        his, hers = (np.broadcast_to(factor, products.cells)[duration:] * widths for factor in factors)
        for a, b in pairs if his.any() and hers.any() else ():
            products.held[layer, a, b, :, duration:-1] = his * (width * coefficients.grid.step), hers
            added = True
    return added


def _add_scales(scaled: Scaled, layer: int, where: _Slice) -> bool:
    duration, _, width, moment = where
    coefficients, widths, added = scaled.coefficients, _widths(scaled, duration), False
    for density, pairs in _densities(scaled, moment).items():
        share = coefficients.sample(coefficients.form.start_factors[density][0], duration=moment).item()
        for a, b in pairs if share else ():
            scaled.held[layer, a, b, :2, duration:] = widths * (share * width * coefficients.grid.step), widths
            added = True
    return added


def _bound(sheets: Sheets) -> None:
    """Tell the sheets where their couples are."""
    if sheets.coefficients.form.start.pairs():
        held = sheets.held.reshape(-1, sheets.cells + 1, sheets.cells + 1)
        spans = np.empty((sheets.cells + 1, 2), np.int64)
        sheets.widen(*trim(held, np.ones(held.shape[:2]), spans))
        rows = np.flatnonzero(spans[:, 1])
        if len(rows):
            sheets.reach[0] = max(sheets.reach[0], rows[-1] + 1, spans[:, 1].max())
