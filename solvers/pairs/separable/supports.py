"""Which classes can be present together, and where in their shares to start looking."""

from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.pairs.separable.mesh import Indices

Mask = NDArray[np.bool_]

#: Sets of communities are tried from the smallest up to this many, which is all of them for eight.
MOST_SEEDS = 255
MOST_SUPPORTS = 64


def _children(parents: Mask, bears: Mask) -> Mask:
    men, women = parents.reshape(2, -1)
    return np.asarray(bears[:, men][:, :, women].any(axis=(1, 2)))


def _settle(present: Mask, bears: Mask) -> Mask:
    """Add every class that these give birth to, then drop those to which nobody does."""
    while ((grown := present | _children(present, bears)) != present).any():
        present = grown
    while ((born := _children(present, bears)) != present).any():
        present = born
    return present


def _seeds(count: int) -> Iterator[Mask]:
    """Everyone; each couple on its own; then both sexes of ever larger sets of communities."""
    yield np.ones(2 * count, bool)
    for i, j in sorted(np.ndindex(count, count), key=lambda pair: pair[0] != pair[1]):
        yield np.bincount([i, count + j], minlength=2 * count) > 0
    sets = chain.from_iterable(combinations(range(count), size) for size in range(2, count))
    for members in islice(sets, MOST_SEEDS):
        yield np.tile(np.bincount(members, minlength=count) > 0, 2)


def find_supports(bears: Mask) -> tuple[list[Indices], bool]:
    """The sets of classes that give birth to themselves and to no others, widest first; and whether more were found.

    `bears[c, i, j]` says whether couples of communities i and j form and have children of class c.
    """
    count = bears.shape[1]
    seeds = _seeds(count) if count > 2 else (np.array(seed, bool) for seed in np.ndindex((2,) * 2 * count))
    found = {support.tobytes(): support for seed in seeds if (support := _settle(seed, bears)).any()}
    supports = sorted(map(np.flatnonzero, islice(found.values(), MOST_SUPPORTS)), key=len, reverse=True)
    return supports, len(found) > MOST_SUPPORTS


def starting_shares(classes: Indices, count: int) -> Array:
    """Mixes of the communities present: even, each nearly alone, each two nearly alone, and others at random."""
    present = np.unique(classes % count)
    if len(present) == 1:
        mixes = np.ones((1, 1))
    elif len(present) == 2:
        first = np.array([0.5, 0.03, 0.97, 0.25, 0.75])
        mixes = np.stack([first, 1 - first], axis=1)
    else:
        alone = np.eye(len(present))
        twos = [alone[i] + alone[j] for i, j in combinations(range(len(present)), 2)]
        others = np.random.default_rng(len(present)).dirichlet(np.ones(len(present)), 3 * len(present))
        mixes = np.vstack([np.ones(len(present)), alone, *twos, others]) + 0.05 / len(present)
    shares = np.zeros((len(mixes), count))
    shares[:, present] = mixes / mixes.sum(axis=1, keepdims=True)
    return shares
