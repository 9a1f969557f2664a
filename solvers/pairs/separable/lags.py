"""Durations of marriage: a rule for integrating over them, and the shift in age that each makes."""

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import gauss, merged
from solvers.pairs.separable.kernels import pull_back
from solvers.pairs.separable.mesh import Mesh, running_integral


class Lags:
    """Gauss's rule of this `order` between `edges`. Panels that `kinks` cut short get fewer points."""

    def __init__(self, edges: Array, kinks: Array, order: int) -> None:
        self.edges = merged(edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])])
        self.widths = np.diff(self.edges)
        whole = np.diff(edges)[np.searchsorted(edges[1:-1], self.edges[:-1] + self.widths / 2)]
        self.orders = np.maximum(order - (np.log2(whole / self.widths) / 3.1).astype(int), 2)
        self.panel = np.repeat(np.arange(len(self.widths)), self.orders)
        nodes, weights = (np.concatenate(part) for part in zip(*map(gauss, self.orders.tolist()), strict=True))
        self.nodes = self.edges[self.panel] + self.widths[self.panel] * nodes
        self.weights = self.widths[self.panel] * weights
        self.size = len(self.nodes)

    def integral(self, values: Array) -> Array:
        """The integral from 0 up to each node of a hazard whose first axis, if it has any, is by node."""
        values = np.broadcast_to(values, (self.size, *np.shape(values)[1:]))
        flat = values.reshape(self.size, -1)
        sums, so_far, first = np.empty(flat.shape), np.zeros(flat.shape[1]), 0
        for order, width in zip(self.orders.tolist(), self.widths.tolist(), strict=True):
            panel = slice(first, first := first + order)
            # A hazard too steep for its panel has a polynomial that dips below 0.
            sums[panel] = so_far + np.maximum((width * running_integral(order)) @ flat[panel], -1.0)
            so_far += self.weights[panel] @ flat[panel]
        return sums.reshape(values.shape)

    def shares(self, groups: Array) -> Array:
        """For each group of durations and each node, the share of the node's weight that falls in the group."""
        panels = (Mesh(self.edges[i : i + 2], order) for i, order in enumerate(self.orders.tolist()))
        return np.hstack([panel.integrals(groups) for panel in panels]) / self.weights


class Overlaps:
    """The pieces in which the elements of a mesh, moved on by each lag, meet the unmoved ones."""

    def __init__(self, mesh: Mesh, lags: Lags) -> None:
        self.mesh, self.lags = mesh, lags
        last = mesh.edges[-1] - lags.nodes
        cuts = np.hstack([np.tile(mesh.edges, (lags.size, 1)), mesh.edges - lags.nodes[:, None]])
        cuts = np.sort(np.clip(cuts, mesh.edges[0], last[:, None]), axis=1)
        lag, piece = np.nonzero(np.diff(cuts, axis=1) > 0)
        low, length = cuts[lag, piece], cuts[lag, piece + 1] - cuts[lag, piece]
        start, to = mesh.element_of(low + length / 2), mesh.element_of(low + length / 2 + lags.nodes[lag])
        nodes, weights = gauss(mesh.order)
        points = low[:, None] + length[:, None] * nodes
        self.places = np.stack([lag, to, start], axis=1)
        #: The first piece of each lag, and then the number of pieces.
        self.starts = np.searchsorted(lag, np.arange(lags.size + 1))
        self.weights = length[:, None] * weights
        self.at_start = mesh.basis(points, start[:, None])
        self.at_end = mesh.basis(points + lags.nodes[lag, None], to[:, None])
        #: For each lag, the weights of the nodes at the age from which it leads to the end of the mesh.
        self.at_last = mesh.at(last)


class Shift:
    """Spouses of one sex from the wedding on. `hazard` is their cumulative loss at each node, then at the end."""

    def __init__(self, overlaps: Overlaps, hazard: Array) -> None:
        self.places = overlaps.places
        by_element = hazard[:-1].reshape(-1, overlaps.mesh.order)
        weights = overlaps.weights
        if hazard.any():
            gained = np.einsum("bgk,bk->bg", overlaps.at_start, by_element[self.places[:, 2]])
            gained -= np.einsum("bgk,bk->bg", overlaps.at_end, by_element[self.places[:, 1]])
            weights = weights * _survival(gained)
        self.blocks = np.ascontiguousarray((overlaps.at_end * weights[..., None]).mT @ overlaps.at_start)
        #: By lag and age at the wedding, the rate at which spouses reach the end of life, and those alive.
        self.expiring = overlaps.at_last * _survival(overlaps.at_last @ hazard[:-1] - hazard[-1])[:, None]
        self.alive = self.meeting(np.ones((1, overlaps.mesh.size)))

    def meeting(self, values: Array) -> Array:
        """By lag and age at the wedding, what survivors meet of `values`, times the node's weight."""
        met = np.zeros(self.expiring.shape)
        pull_back(self.places, self.blocks, np.ascontiguousarray(values), met)
        return met


def _survival(exponent: Array) -> Array:
    """Where a hazard is too steep for its element, its polynomial may fall; nobody is left there to count."""
    return np.asarray(np.exp(np.minimum(exponent, 1.0)))
