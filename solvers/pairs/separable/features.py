"""Where rates break or vary quickly along one variable, and edges that resolve them."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.polynomial.legendre import legvander

from solvers.arrays import Array, Mask
from solvers.numerics.grids import Cells, merged, subdivide
from solvers.pairs.separable.terms import Ranges
from solvers.rates import Rate
from solvers.rates.survey import survey

Sample = Callable[[Array], tuple[Array, Array, Array]]


#: The share of a curve that polynomials of this order may miss in one element; the error in λ goes as its square.
#: Breaks are all put on edges later, so that an element that holds some may miss more.
_FIT_ORDER, _MISFIT, _MISFIT_AT_BREAKS = 6, 2e-4, 2e-2
_MOST_PIECES = 16
_MOST_ELEMENTS = 200


class Features:
    """Those of some rates along each of some variables, which have the same range."""

    def __init__(self, rates: Iterable[Rate], ranges: Ranges, *variables: str, typical: Ranges | None = None) -> None:
        """The other variables are held in their `typical` ranges."""
        rates = list(rates)
        found = [survey(rates, name, {**(typical or ranges), name: ranges[name]}) for name in variables]
        self.breaks = merged(*(each.breaks for each in found))
        self.cusps = merged(*(each.cusps for each in found))
        self.width = min(each.width for each in found)
        self.landmarks = merged(*(each.landmarks for each in found))[:200]

    @property
    def telling(self) -> Array:
        """Points in the windows and at the peaks, which a sample at random could miss."""
        return np.append((self.breaks[1:] + self.breaks[:-1]) / 2, self.landmarks)

    def cuts(self, edges: Array, order: int) -> Array:
        """Points between which Gauss's rule of this order misses nothing, besides `edges`."""
        widths = np.diff(edges)
        pieces = np.ceil(widths / (0.6 * order * self.width)).clip(1, 1e9).astype(int)
        cuts = [self.sharp(edges, order), subdivide(edges, np.minimum(pieces, _MOST_PIECES))]
        if pieces.max() > _MOST_PIECES:
            near = np.add.outer(self.landmarks, self.width * np.array([-30, -10, -5, -2, 0, 2, 5, 10, 30])).ravel()
            cuts.append(near[pieces[np.searchsorted(edges[1:-1], near)] > _MOST_PIECES])
        return merged(np.concatenate(cuts).clip(edges[0], edges[-1]))

    def sharp(self, edges: Array, order: int) -> Array:
        """`edges`, the breaks, and points that crowd towards each cusp."""
        cuts = [edges, self.breaks]
        for cusp in self.cusps[:20]:
            steps = np.diff(edges)[np.searchsorted(edges[1:-1], cusp)] * 0.25 ** np.arange(1, 2 * order + 4)
            cuts += [cusp - steps, cusp + steps]
        return merged(np.concatenate(cuts).clip(edges[0], edges[-1]))

    def with_peaks(self, edges: Array, sample: Sample) -> Array:
        """Add the cuts of those elements in which Gauss's rule alone would miss a part of a curve."""
        cuts, sums, ends = self.cuts(edges, 8), [], sample(edges)[2]
        for cells in (Cells(edges, cuts, 8), Cells(edges, self.sharp(edges, 8), 8)):
            curves = sample(cells.points)[0]
            sums.append(cells.integral(curves * np.exp(np.interp(cells.points, edges, ends))))
        missed = np.abs(sums[0] - sums[1]) > 1e-11 * sums[0].sum(axis=2).max(axis=1)[:, None, None]
        return merged(edges, cuts[missed.any(axis=(0, 1))[np.searchsorted(edges[1:-1], cuts)]])

    def split(self, edges: Array, which: Mask) -> Array:
        """Cut these elements in two: at a break if there is one, and else at a round distance from the start."""
        low, high = edges[:-1][which], edges[1:][which]
        unit = 2.0 ** np.floor(np.log2((high - low) / 4))
        middle = edges[0] + np.round(((low + high) / 2 - edges[0]) / unit) * unit
        if len(self.breaks):
            nearest = self.breaks[np.searchsorted((self.breaks[1:] + self.breaks[:-1]) / 2, middle)]
            middle = np.where(np.abs(nearest - (low + high) / 2) < 0.4 * (high - low), nearest, middle)
        return merged(edges, middle)

    def resolved(self, edges: Array, sample: Sample, share: float = 1.0) -> Array:
        """Split elements until polynomials fit some curves, and hazards are moderate wherever they matter.

        `sample(points)` gives the curves as [curve, variant, point], the hazards (λ included) as [hazard, point],
        and the logarithm of the population's density, which weights the curves. No element is to hold more than a
        `share` of a curve.
        """
        for _ in range(48):
            cells = Cells(edges, self.cuts(edges, _FIT_ORDER + 2), _FIT_ORDER + 2)
            curves, hazards, log_weight = sample(cells.points)
            # The density is rough, so within an element it is taken to be exponential.
            ends = np.interp(edges, cells.points, log_weight)
            curves = curves * np.exp(np.interp(cells.points, edges, ends))
            basis = legvander(2 * cells.through - 1, _FIT_ORDER - 1).T
            moments = cells.box(curves[..., None, :] * basis) * (2 * np.arange(_FIT_ORDER) + 1)[:, None]
            misfit = cells.integral(np.abs(curves - (moments[..., cells.cell] * basis).sum(axis=-2))).max(axis=1)
            masses = cells.integral(curves)
            whole = masses.sum(axis=2).max(axis=1, keepdims=True) + 1e-300
            broken = np.searchsorted(self.breaks, edges[1:]) > np.searchsorted(self.breaks, edges[:-1], "right")
            poor = (misfit / whole).max(axis=0) > np.where(broken, _MISFIT_AT_BREAKS, _MISFIT)
            poor |= (masses.max(axis=1) / whole).max(axis=0) > share + 1e-9

            lost = cells.integral(hazards)
            before = np.hstack([np.zeros((len(lost), 1)), lost[:, :-1].cumsum(axis=1)])
            ahead = np.maximum.accumulate(log_weight[::-1])[::-1][np.searchsorted(cells.points, edges[:-1]) - 1]
            matters = np.exp(np.minimum(np.append(0.0, ahead[1:]), -before))
            poor |= ((matters > 1e-12) & (matters * np.abs(lost / 6) ** 4 > 1)).any(axis=0)
            poor &= cells.widths > 1e-10 * edges[1:]
            if not poor.any() or len(edges) > _MOST_ELEMENTS:
                break
            edges = self.split(edges, poor)
        return edges
