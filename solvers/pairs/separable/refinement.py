"""From a solution on the scout to one within the tolerance, and from there to a model that differs a little."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.limits import Cost
from solvers.numerics.driver import TooCoarse, absolute, out_of_reach, refine
from solvers.numerics.richardson import Outputs
from solvers.pairs.separable.aged import Aged
from solvers.pairs.separable.equations import System
from solvers.pairs.separable.families import Branch
from solvers.pairs.separable.layout import AgelessLayout, Layout
from solvers.pairs.separable.newton import Root, newton

ADVICE = "Loosen the tolerance. Slanted or curved jumps, and tables of divorce by both ages, converge slowly."
#: Each level is taken to gain no more than a halved step does at this order; at the second where the elements' order
#: starts low and rises by one.
_ORDER, _SLOW_ORDER = 4.0, 3.0


class Lost(Exception):
    """A solution on the scout that finer meshes do not have."""


@dataclass(frozen=True, slots=True)
class Refined:
    """`roots[level]` holds a branch's own root and then its members."""

    layout: Layout | AgelessLayout
    branch: Branch
    roots: dict[int, list[Root]]
    error: float

    @property
    def root(self) -> Root:
        return self.roots[max(self.roots)][0]

    @property
    def birth_shares(self) -> np.ndarray:
        return birth_shares(self.root)


def birth_shares(root: Root) -> np.ndarray:
    return np.asarray(root.births.reshape(2, -1).sum(axis=0) / root.births.sum())


def follow(root: Root, source: System, target: System, goal: float) -> Root | None:
    """The solution of `target` that lies near one of `source`."""
    state = root.state
    if isinstance(source, Aged) and isinstance(target, Aged):
        state = target.adopted(state, source.mesh)
    return newton(target, state, goal, root.pins)


def refined(layout: Layout | AgelessLayout, branch: Branch, tolerance: float) -> Refined:
    first, classes = [branch.root, *branch.members], branch.root.state.classes
    if layout.exact:
        error = max(root.error for root in first)
        if error > tolerance:
            raise out_of_reach(tolerance, error, "That is as near as rounding allows.")
        return Refined(layout, branch, {0: first}, error)
    roots, failures = {0: first}, 0
    goal = min(max(0.005 * math.sqrt(tolerance * branch.root.generation), 1e-8), 1e-4)

    def run(n: int) -> Outputs:
        nonlocal failures
        level, last = n.bit_length() - 1, max(roots)
        if level:
            found = [follow(root, layout.system(last), layout.system(level), goal) for root in roots[last]]
            if None in found:
                failures += 1
                raise TooCoarse if failures < 3 else Lost
            roots[level] = [root for root in found if root]
        return {"lambda": np.array([root.state.growth for root in roots[level]])}

    def cost(n: int) -> Cost:
        each = layout.cost(n.bit_length() - 1, classes)
        return Cost(each.work * len(first), each.memory)

    noise = max(1e-4 * tolerance, 1e-14 / branch.root.generation)
    order = layout.rough or (_SLOW_ORDER if isinstance(layout, Layout) and layout.orders()[0] < 5 else _ORDER)
    estimate = refine(run, cost, tolerance, scales=absolute, powers=(), rough=order, noise=noise, advice=ADVICE)
    error = max(estimate.error, 4 * max(root.error for root in roots[max(roots)]))
    if error > tolerance:
        raise out_of_reach(tolerance, error, "That is as near as rounding allows.")
    return Refined(layout, branch, roots, error)
