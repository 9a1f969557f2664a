"""Looking for every solution in which a given set of classes is present."""

from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Array
from solvers.limits import require_affordable
from solvers.numerics.grids import merged
from solvers.pairs.separable import enclosure
from solvers.pairs.separable.ageless import Ageless
from solvers.pairs.separable.equations import State, System
from solvers.pairs.separable.families import NO_SLACK, Branch, branch_through
from solvers.pairs.separable.layout import AgelessLayout, Layout
from solvers.pairs.separable.mesh import Indices
from solvers.pairs.separable.newton import Root, newton, renew
from solvers.pairs.separable.supports import starting_shares

ADVICE = "Use fewer communities, or tables with fewer groups."
#: Solutions whose shares of births and of singles agree to this, relative to each share, are one.
_SAME = 1e-4
#: As λ falls, old singles crowd out the young. The search ends where log ρ(λ) is this much above its least.
_PAST_THE_BEST = 0.5


@dataclass(slots=True)
class Findings:
    """The solutions of one set of `classes` on level 0 of a `layout`, from so many `starts`."""

    layout: Layout | AgelessLayout
    classes: Indices
    branches: list[Branch] = field(default_factory=list)
    starts: int = 0
    #: The growth rate down to which a population of even shares was tried.
    lowest: float = -np.inf

    @property
    def system(self) -> System:
        return self.layout.system(0)

    def add(self, root: Root | None) -> None:
        if root is not None and root.slack < NO_SLACK and not self._knows(root):
            branch = branch_through(self.system, root)
            if not self._knows(branch.root):
                self.branches.append(branch)

    def _knows(self, root: Root) -> bool:
        return any(same(self.system, root.state, branch.root.state) for branch in self.branches)

    @property
    def all_shares_free(self) -> bool:
        present = len(np.unique(self.classes % self.system.count))
        return any(branch.freedom == present - 1 for branch in self.branches)


def same(system: System, first: State, second: State) -> bool:
    sizes = [np.append(state.values[:, 0], state.singles @ system.weights) for state in (first, second)]
    return bool(np.abs(np.log(sizes[0] / sizes[1])).max() < _SAME)


def _renewed(system: System, state: State, shares: Array | None, floor: float, most: int) -> State:
    """Until the population about replaces itself, or a lower λ only makes that worse."""
    best = -np.inf
    for _ in range(most):
        after, excess = renew(system, state, shares, floor)
        if excess < min(best - _PAST_THE_BEST, 0.0):
            break
        state, best = after, max(best, min(excess, 0.0))
        if abs(excess) < 0.2:
            break
    return state


def _look(found: Findings, first: State, budget: float) -> None:
    """Newton's method from ever more mixes of communities, while the work allowed lasts."""
    system, floor = found.system, found.system.floor(found.classes)
    goal, price = 1e-8 if isinstance(system, Ageless) else 1e-5, 12 * system.cost(found.classes).work
    starts = starting_shares(found.classes, system.count)
    for shares in starts[: max(1, int(budget / price))]:
        found.starts += 1
        state = _renewed(system, first, shares, floor, 4)
        found.add(newton(system, state, goal))
        largest = np.argmax(shares)
        ahead = any(system.birth_shares(branch.root.state)[largest] > 0.9 for branch in found.branches)
        if 0.9 < shares[largest] < 1 and not ahead:
            # The others may be too few for Newton's method to find; a generation or two brings them to their size.
            state = _renewed(system, state, np.where(shares > 0.9, 1.0, 1e-40), floor, 2)
            state = _renewed(system, state, None, floor, 2)
            if state.values[:, 0].min() > 1e-30 * state.values[:, 0].max():
                found.add(newton(system, state, goal))
        elif not found.branches:
            for _ in range(3):
                state = renew(system, state, None, floor)[0]
            found.add(newton(system, state, goal))
        if found.all_shares_free:
            break


def search_ageless(layout: AgelessLayout, classes: Indices, budget: float) -> Findings:
    system, found = layout.system(0), Findings(layout, classes)
    floor = system.floor(classes)
    state = State(classes, np.ones((len(classes), 2)), max(0.0, floor + 0.1 * system.most_births))
    even = starting_shares(classes, system.count)[0]
    _look(found, _renewed(system, system.normalised(state), even, floor, 12), budget)
    return found


def complete(found: Findings, others: list[Findings]) -> bool:
    """Where rates are ageless and at most two communities present, add missed solutions. Say whether that is all."""
    system = found.system
    if not isinstance(system, Ageless) or len(among := enclosure.communities_of(system, found.classes)) > 2:
        return False
    others = [each for each in others if np.isin(each.classes % system.count, among).all()]
    low, high = enclosure.enclose(system, found.classes)
    centres, tried = (low + high) / 2, np.zeros(len(low), bool)
    for _ in range(13):
        roots = [root for each in (found, *others) for one in each.branches for root in (one.root, *one.members)]
        points = np.array([enclosure.point_of(system, among, root.state) for root in roots]).reshape(-1, 3)
        distance = np.abs(centres[:, None, :3] - points).max(axis=2).min(axis=1, initial=np.inf)
        size = (high - low)[:, :3].max(axis=1)
        untried = ~tried & (distance > 4 * size)
        if not untried.any() or any(branch.freedom for branch in found.branches):
            break
        box = np.argmax(distance * untried if len(points) else untried)
        tried |= np.abs(centres - centres[box])[:, :3].max(axis=1) < 4 * size
        found.starts += 1
        found.add(newton(system, enclosure.state_at(system, found.classes, centres[box]), 1e-8, steps=60))
    return bool((distance < (0.25 if any(branch.freedom for branch in found.branches) else 5e-3)).all())


def search_aged(layouts: list[Layout], classes: Indices, budget: float) -> Findings:
    """`layouts` are those made so far, the latest last. One is used again if it suits, and new ones are added."""
    layout, state, settled = _first_state(layouts, classes)
    if not settled and len(classes) == 2:
        return Findings(layout, classes, starts=1, lowest=state.growth)
    lowest = state.growth
    if not settled:
        # Even shares do not replace themselves, but others may; they are looked for nearer to a growth rate of 0.
        layout = layouts[0]
        state = _unstructured(layout, classes)
    found = Findings(layout, classes, lowest=lowest)
    _look(found, state, budget)
    more, caution = np.empty(0), 8.0
    for _ in range(8):
        roots = [branch.root for branch in found.branches]
        states = [root.state for root in roots]
        lacking = [layout.lacks(state) for state in states]
        growths = [root.state.growth for branch in found.branches for root in (branch.root, *branch.members)]
        fits = not any(len(ages) or outlive for ages, outlive in lacking)
        if fits and all(layout.suits(classes, growth) for growth in growths):
            break
        more = merged(more, *(np.append(ages, layout.ages[1:-1]) for ages, _ in lacking if len(ages)))
        caution *= 4 if any(outlive for _, outlive in lacking) else 1
        mesh, layout = (
            layout.system(0).mesh,
            _affordable(Layout.fit(layout.outline, classes, growths, more, caution), classes),
        )
        layouts.append(layout)
        found = replace(found, layout=layout, branches=[])
        for root in roots:
            found.add(newton(layout.system(0), layout.system(0).adopted(root.state, mesh), 1e-7, root.pins))
        if len(found.branches) < len(states):
            _look(found, layout.system(0).adopted(states[0], mesh), budget)
    return found


def _affordable(layout: Layout, classes: Indices) -> Layout:
    require_affordable(layout.cost(1, classes), "/model", ADVICE)
    return layout


def _unstructured(layout: Layout, classes: Indices) -> State:
    """As if nobody married, and all classes were alike."""
    system, lifespans, growth = layout.system(0), layout.outline.lifespans, layout.outline.guess
    shape = np.exp(np.interp(system.years, lifespans.years, lifespans.log_density(classes, growth)))
    return system.normalised(State(classes, np.tile(np.append(1.0, shape), (len(classes), 1)), growth))


def _first_state(layouts: list[Layout], classes: Indices) -> tuple[Layout, State, bool]:
    """A population of even shares, a layout that suits its growth rate, and whether it about replaces itself."""
    layout = layouts[-1]
    outline, system = layout.outline, layout.system(0)
    floor, least = system.floor(classes), outline.lifespans.lowest(classes)
    even = starting_shares(classes, system.count)[0]
    state, settled, best = _unstructured(layout, classes), False, -np.inf
    before, turns = 0.0, 0
    for _ in range(80):
        if not layout.suits(classes, state.growth):
            suited = next((each for each in layouts if each.suits(classes, state.growth)), None)
            if suited is None:
                layouts.append(suited := _affordable(Layout.fit(outline, classes, [state.growth]), classes))
            layout, state = suited, suited.system(0).adopted(state, layout.system(0).mesh)
        elif settled or state.growth < least:
            break
        # A mesh tells little of growth rates far below those that it was made for.
        lowest = state.growth - min(0.9 * (state.growth - floor), 8 / layout.years + 0.5 * abs(state.growth))
        system, tried = layout.system(0), state.growth
        state, excess = renew(system, system.normalised(state), even, lowest)
        if before * excess < 0 and np.isfinite(before * excess):
            # The steps overshoot a rate at which the population replaces itself, and could do so for ever.
            turns += 1
            state = replace(state, growth=tried + (state.growth - tried) / min(turns, 4))
        elif not excess > best - _PAST_THE_BEST:
            return layout, state, False
        settled, best, before = abs(excess) < 0.1 or turns > 8, max(best, min(excess, 0.0)), excess
    return layout, state, settled
