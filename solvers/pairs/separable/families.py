"""Solutions that are not isolated, such as the family (3.37), along which the birth shares are free."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import qr

from solvers.arrays import Array
from solvers.pairs.separable.equations import System
from solvers.pairs.separable.newton import Root, Step, newton

#: A pin that needs no more slack than this holds of itself.
NO_SLACK = 1e-12


@dataclass(frozen=True, slots=True)
class Branch:
    """One solution; or, with some `freedom`, the member of a family with the most even shares, and `members` of it."""

    root: Root
    freedom: int = 0
    members: list[Root] = field(default_factory=list)


def _directions(system: System, root: Root) -> tuple[list[int], Array]:
    """Communities whose shares are free to first order, and for each how all shares move with its own."""
    present = np.unique(root.state.classes % system.count)
    if len(present) == 1:
        return [], np.empty((0, system.count))
    shares = system.birth_shares(root.state)
    present = present[np.argsort(shares[present], kind="stable")]
    free = len(present) - 1
    step = Step(system, root.state, {i: shares[i] for i in present[:-1].tolist()}, np.zeros(free))
    response = np.array([step.solve(unit)[-free:] for unit in np.eye(free, len(step.rows), len(step.rows) - free)])
    if not np.isfinite(response).all():
        return [], np.empty((0, system.count))
    moves, sizes, _ = np.linalg.svd(response)
    null = np.zeros((int((sizes < 1e-7).sum()), system.count))
    if not len(null):
        return [], null
    null[:, present[:-1]] = moves.T[free - len(null) :]
    null[:, present[-1]] = -null.sum(axis=1)
    pinned = np.sort(qr(null.round(6), pivoting=True)[2][: len(null)])
    return pinned.tolist(), np.linalg.solve(null[:, pinned], null).astype(float)


def _member(system: System, start: Root, pinned: list[int], shares: Array) -> Root | None:
    found = newton(system, start.state, 1e-8, {i: round(float(shares[i]), 12) for i in pinned})
    return found if found and found.slack < NO_SLACK else None


def _room(shares: Array, direction: Array) -> float:
    """How many times `direction` can be added before a share is 0."""
    falling = direction < -1e-9
    return float((shares[falling] / -direction[falling]).min(initial=np.inf))


def branch_through(system: System, root: Root) -> Branch:
    pinned, directions = _directions(system, root)
    if not pinned:
        return Branch(root)
    centre, even = root, (system.birth_shares(root.state) > 0) / np.count_nonzero(system.birth_shares(root.state))
    for _ in range(12):
        shares = system.birth_shares(centre.state)
        move = np.linalg.lstsq(directions.T, even - shares)[0] @ directions
        moved = _member(system, centre, pinned, shares + move * min(1.0, 0.8 * _room(shares, move)))
        if moved is None or len((turned := _directions(system, moved))[0]) != len(pinned):
            break
        centre, (pinned, directions) = moved, turned
        if np.abs(move).max() < 1e-9:
            break
    shares, members = system.birth_shares(centre.state), []
    for direction in (*directions, *-directions):
        last = centre
        for part in (0.2, 0.4, 0.6, 0.8) if len(pinned) == 1 else (0.8,):
            if found := _member(system, last, pinned, shares + part * _room(shares, direction) * direction):
                members.append(last := found)
    if not members or not centre.pins:
        return Branch(root)
    return Branch(centre, len(pinned), members)
