"""Small boxes that between them hold every separable solution in which two communities with ageless rates are alone.

A state is (a, p, q, λ): the men's share of the eligible singles, the first community's share of the single men and of
the single women, and the growth rate. At a fixed λ the four equations are linear in each of a, p and q, so
that their values over a box lie in the convex hull of those at its corners. Their coefficients are Laplace
transforms, hence convex in λ, which bounds how far they leave that hull. A box goes once a plane parts the
hull from zero; the others are halved.
"""

from itertools import product

import numpy as np

from solvers.arrays import Array, Mask
from solvers.pairs.separable.ageless import Ageless
from solvers.pairs.separable.equations import State
from solvers.pairs.separable.mesh import Indices

_CORNERS = np.array(list(product((0, 1), repeat=4)))
_HALVINGS = 14
_MOST_BOXES = 600
_ROUNDING = 1e-13


def _both(share: Array) -> Array:
    return np.stack([share, 1 - share], axis=-1)


def communities_of(system: Ageless, classes: Indices) -> Indices:
    return np.unique(classes % system.count)


def _places(system: Ageless, among: Indices, classes: Indices) -> Indices:
    """Where `classes` stand among the four of the one or two communities `among`."""
    return np.asarray(2 * (classes // system.count) + np.searchsorted(among, classes % system.count))


def point_of(system: Ageless, among: Indices, state: State) -> Array:
    """(a, p, q)."""
    eligible = np.zeros(4)
    eligible[_places(system, among, state.classes)] = (system.eligibility[state.classes] * state.singles)[:, 0]
    men, women = eligible[:2].sum(), eligible[2:].sum()
    return np.array([men / (men + women), eligible[0] / men, eligible[2] / women])


def state_at(system: Ageless, classes: Indices, point: Array) -> State:
    eligible = np.concatenate([point[0] * _both(point[1]), (1 - point[0]) * _both(point[2])])
    singles = eligible[_places(system, communities_of(system, classes), classes)] / system.eligibility[classes, 0]
    state = State(classes, np.column_stack([singles, singles]), float(point[3]))
    births = np.tensordot(system.flows(state, state.growth).births[classes], state.singles) / 2
    state.values[:, 0] = births * np.exp(-state.growth * system.maturity_age)
    return state


def _may_hold_solution(system: Ageless, classes: Indices, low: Array, high: Array) -> Mask:
    bounds, among = np.stack([low, high], axis=1), communities_of(system, classes)
    count, both_sexes = len(among), np.append(among, among + system.count)
    places, present = _places(system, among, both_sexes), np.isin(both_sexes, classes)
    eligibility = np.where(present, system.eligibility[both_sexes, 0], np.inf)
    marriage, mortality, delay = np.zeros((2, 2)), np.zeros(4), np.zeros(4)
    marriage[:count, :count] = system.marriage[among[:, None], among]
    marriage[:count, :count] /= np.outer(eligibility[:count], eligibility[count:])
    mortality[places], delay[places] = system.mortality[both_sexes, 0], 1 / eligibility

    # What a wedding gives back to each class: spouses who are single again, and children who have grown up.
    rates = np.stack([low[:, 3], high[:, 3], (low[:, 3] + high[:, 3]) / 2], axis=1)
    distinct, which = np.unique(rates, return_inverse=True)
    brought = system.transforms(distinct)[0][..., among[:, None], among][which.reshape(rates.shape)]
    brought = np.where(marriage[:count, :count] > 0, brought, 0.0)
    grown = np.exp(np.minimum(-rates * system.maturity_age, 300.0))[..., None] * system.maturing[both_sexes] * present
    gains = np.zeros((len(low), 3, 4, 2, 2))
    gains[:, :, places, :count, :count] = brought[:, :, 2 + both_sexes] * grown[..., None, None]
    for i in range(count):
        gains[:, :, i, i, :count] += brought[:, :, 0, i]
        gains[:, :, 2 + i, :count, i] += brought[:, :, 1, :, i]
    gains *= marriage
    a, p, q, growth = bounds[..., 0], _both(bounds[..., 1]), _both(bounds[..., 2]), bounds[..., 3]

    # The axes are (box, a, p, q, λ, class). Each sex's equations are divided by that sex's share.
    def spread(of_men: Array, of_women: Array) -> Array:
        return np.concatenate(np.broadcast_arrays(of_men[:, :, None], of_women[:, None]), axis=-1)[:, None, :, :, None]

    own, other_sex = spread(p, q), np.repeat(_both(1 - a), 2, axis=-1)[:, :, None, None, None]
    weddings = (p[:, :, None, :, None] * q[:, None, :, None, :]).reshape(-1, 4, 4)
    gained = (weddings @ gains[:, :2].reshape(-1, 8, 4).mT).reshape(-1, 1, 2, 2, 2, 4)
    wed = (weddings * marriage.ravel()).reshape(-1, 1, 2, 2, 1, 2, 2)
    married = np.concatenate([wed.sum(axis=-1), wed.sum(axis=-2)], axis=-1)
    lost = (growth[:, None, None, None, :, None] + mortality) * delay * own + other_sex * married
    values = (lost - other_sex * gained).reshape(-1, 16, 4)

    sag = np.abs(gains[:, 0] + gains[:, 1] - 2 * gains[:, 2]).reshape(-1, 4, 4)
    slack = (sag @ weddings.max(axis=1)[..., None])[..., 0]
    slack += _ROUNDING * (np.abs(lost) + np.abs(gained)).reshape(-1, 16, 4).max(axis=1)
    # Where gains fall with λ, a class that gains too much at the box's highest λ does so throughout it.
    rounding = _ROUNDING * np.abs(lost).reshape(-1, 16, 4).max(axis=1)
    too_low = (values[:, 1::2].max(axis=1) < -rounding).any(axis=1) & system.returns_positive
    kept = ((values.min(axis=1) <= slack) & (values.max(axis=1) >= -slack)).all(axis=1) & ~too_low
    values, slack = values[kept], slack[kept]
    left, sizes, right = np.linalg.svd(values.mT @ (2.0 * _CORNERS - 1))
    inverse = (left / (sizes[:, None] + 1e-9 * sizes[:, :1, None] + 1e-300)) @ right
    planes = np.concatenate([left, inverse], axis=-1)
    heights, margin = values @ planes, (slack[:, None] @ np.abs(planes))[:, 0]
    kept[kept] = ((heights.min(axis=1) <= margin) & (heights.max(axis=1) >= -margin)).all(axis=1)
    return np.asarray(kept)


def _ceiling(system: Ageless, classes: Indices, least: float) -> float:
    """A growth rate above that of every solution."""
    if not system.returns_positive:
        return 10.0 * system.most_births
    # A couple is two people, so that a population cannot grow faster than half the highest birth rate. Nor can it
    # grow at a rate at which every wedding gives back fewer singles than the two that it takes.
    rates = least + (0.51 * system.most_births - least) * 0.8 ** np.arange(30)
    among = communities_of(system, classes)
    brought = system.transforms(rates)[0][..., among[:, None], among]
    grown = np.exp(np.minimum(-rates * system.maturity_age, 300.0))[:, None] * system.maturing
    gains = brought[:, :2].sum(axis=1) + np.einsum("rc,rcij->rij", grown, brought[:, 2:])
    return float(rates[(rates > 0) & (gains.max(axis=(1, 2)) < 2)].min(initial=rates[0]))


def enclose(system: Ageless, classes: Indices) -> tuple[Array, Array]:
    """The lower and upper corners of boxes that hold every solution of these classes."""
    least = system.floor(classes)
    most = _ceiling(system, classes, least)
    least += 1e-12 * (most - least)
    support = np.isin(np.arange(4), _places(system, communities_of(system, classes), classes))
    low = np.array([[0.0, not support[1], not support[3], least]])
    high = np.array([[1.0, support[0], support[2], most]])
    halves = _CORNERS[((high[0] > low[0]) >= _CORNERS).all(axis=1)].astype(bool)
    for _ in range(_HALVINGS):
        middle = (low + high)[:, None] / 2
        low, high = np.where(halves, middle, low[:, None]), np.where(halves, high[:, None], middle)
        low, high = low.reshape(-1, 4), high.reshape(-1, 4)
        kept = _may_hold_solution(system, classes, low, high)
        low, high = low[kept], high[kept]
        if not 0 < len(low) <= _MOST_BOXES:
            break
    return low, high
