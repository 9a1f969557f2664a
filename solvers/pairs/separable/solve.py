"""Every separable solution of a pair model that can be found, each within a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import msgspec
import numpy as np

from solvers.errors import ModelError
from solvers.limits import Cost, report, require_affordable
from solvers.numerics.driver import out_of_reach
from solvers.numerics.sensitivity import sensitivities
from solvers.pairs.model import PairModel
from solvers.pairs.separable import search
from solvers.pairs.separable.families import NO_SLACK
from solvers.pairs.separable.layout import AgelessLayout, Layout
from solvers.pairs.separable.outline import Outline
from solvers.pairs.separable.refinement import Lost, Refined, birth_shares, follow, refined
from solvers.pairs.separable.supports import MOST_SUPPORTS, find_supports
from solvers.spec import Model

M = TypeVar("M", bound=Model)

#: The work that may go into starts beyond the first of each set of communities.
_SEARCH_WORK = 4e9


@dataclass(frozen=True, slots=True)
class Outcome:
    """`solutions` has the largest λ first. `search` says how they were looked for, and `reason` why there is none."""

    solutions: list[Refined]
    complete: bool
    search: str
    reason: str | None


class Problem:
    """A model that has been checked and sized."""

    def __init__(self, model: PairModel) -> None:
        self.outline = outline = Outline(model)
        self.layout = (
            AgelessLayout(outline) if outline.ageless else Layout.fit(outline, outline.everyone, [outline.guess])
        )
        costs = [self.layout.cost(level, outline.everyone) for level in range(1 if outline.ageless else 4)]
        self.cost = Cost(sum(cost.work for cost in costs) + 10 * costs[0].work + 2e7, costs[-1].memory)
        require_affordable(self.cost, "/model", search.ADVICE)

    def solve(self, tolerance: float) -> Outcome:
        supports, too_many = find_supports(self.layout.system(0).bears)
        steps = sum(self.layout.cost(level, classes).work for classes in supports for level in range(4))
        require_affordable(Cost(steps, 0.0), "/model", search.ADVICE)
        layouts, found = [self.layout] if isinstance(self.layout, Layout) else [], []
        for classes in supports:
            budget = _SEARCH_WORK * (0.5 / len(supports) + 0.5 * (classes is supports[0]))
            if isinstance(self.layout, AgelessLayout):
                found.append(search.search_ageless(self.layout, classes, budget))
            else:
                found.append(search.search_aged(layouts, classes, budget))
            report(0.3 * len(found) / len(supports))
        enclosed = [search.complete(each, found) for each in found[::-1]]
        complete = not supports or (all(enclosed) and self.outline.model.count <= 2)

        solutions, lost = list[Refined](), 0
        for each in found:
            for branch in each.branches:
                try:
                    solution = refined(each.layout, branch, tolerance)
                except Lost:
                    lost += 1
                else:
                    solutions += [] if any(_coincide(solution, other) for other in solutions) else [solution]
        if lost and not solutions:
            raise out_of_reach(tolerance, np.inf, "The growth rate may be at the edge of existing.")
        how = _search_in_words(sum(each.starts for each in found), len(supports), too_many, complete and not lost, lost)
        reason = None if solutions else self._reason(found, complete)
        return Outcome(_largest_first(solutions), complete and not lost, how, reason)

    def _reason(self, found: list[search.Findings], complete: bool) -> str:
        if not found:
            return (
                "The population cannot renew itself: no couples form whose sons and daughters grow up to form such "
                "couples again. Look at the marriage rate, the births, and the ages at which they apply."
            )
        floor = min(each.system.floor(each.classes) for each in found)
        lowest = max(each.lowest for each in found)
        verdict = "There is no solution" if complete else "No solution was found"
        theorem = "couples do not replace themselves (ρ(λ) > 1 in Skakauskas's Theorems 1 and 2)"
        if floor < lowest - 0.01 * abs(lowest):
            return (
                f"{verdict}: births are too few. At every λ down to {lowest:.3g}, {theorem}. The faster the "
                "population falls, the more of its singles are old and the fewer of the young marry, so that it dies "
                "out ever faster. simulate shows how."
            )
        return (
            f"{verdict}: births are too few. Without max_age, λ must lie above {floor + 0.0:.6g}, or the longest-lived "
            f"would pile up without end, and at such rates {theorem}. The population ends as ever older survivors. "
            "With max_age, λ may be lower."
        )


def _search_in_words(starts: int, supports: int, too_many: bool, complete: bool, lost: int) -> str:
    if not supports:
        return "The list is complete: no set of communities gives birth to both sexes of itself."
    words = f"Newton's method from {starts} start{'s' * (starts > 1)}"
    if supports > 1:
        words += f", over {'the first ' * too_many}{min(supports, MOST_SUPPORTS)} sets of communities that can persist"
    if complete:
        return f"{words}. Bounds on the equations rule out all other shares and growth rates, so the list is complete."
    dropped = f" {lost} that showed on a coarse mesh did not on finer ones." if lost else ""
    return f"{words}.{dropped} More solutions may exist."


def _coincide(first: Refined, second: Refined) -> bool:
    near = abs(first.root.state.growth - second.root.state.growth) <= first.error + second.error
    return near and np.allclose(first.root.births, second.root.births, rtol=1e-6, atol=0.0)


def _largest_first(solutions: list[Refined]) -> list[Refined]:
    """Of those whose λ cannot be told apart, the one with more communities comes first, then that with the earlier."""
    ordered: list[Refined] = []
    left = sorted(solutions, key=lambda each: -each.root.state.growth)
    while left:
        tied = sum(
            left[0].root.state.growth - each.root.state.growth <= min(left[0].error, each.error) for each in left
        )
        ordered += sorted(left[:tied], key=lambda each: (-len(each.root.state.classes), *-each.birth_shares.round(6)))
        left = left[tied:]
    return ordered


def sensitivities_of(
    spec: M, resolve: Callable[[M], PairModel], solutions: list[Refined]
) -> list[tuple[dict[str, float | None], dict[str, float | None]]]:
    """Each solution is followed into the changed model, on meshes like its own."""

    @cache
    def outline_of(parameters: tuple[tuple[str, float], ...]) -> Outline:
        return Outline(resolve(msgspec.structs.replace(spec, parameters=dict(parameters))))

    def of(solution: Refined) -> tuple[dict[str, float | None], dict[str, float | None]]:
        level = sorted(solution.roots)[-2:][0]
        system = solution.layout.system(level)
        root = follow(solution.roots[level][0], system, system, 1e-8) or solution.roots[level][0]

        def growth_rate(changed: M) -> float:
            outline = outline_of(tuple(changed.parameters.items()))
            before = solution.layout.outline
            if outline.ageless == before.ageless:
                moved = follow(root, system, solution.layout.moved_to(outline).system(level), 1e-6)
                if (
                    moved
                    and not np.delete(moved.births, root.state.classes)[
                        np.delete(root.births, root.state.classes) == 0
                    ].any()
                ):
                    if moved.slack > 100 * NO_SLACK:
                        raise ModelError("/model", "The change breaks the family up.")
                    return moved.state.growth
            # The change lets in a community that was absent, or makes age matter.
            for other in Problem(outline.model).solve(1e-9 / root.generation).solutions:
                if np.abs(other.birth_shares - birth_shares(root)).max() < 0.05:
                    return other.root.state.growth + root.state.growth - solution.root.state.growth
            raise ModelError("/model", "The changed model has no solution near this one.")

        noise = abs(root.state.growth - solution.root.state.growth) + root.error + 1e-13 / root.generation
        return sensitivities(spec, growth_rate, root.state.growth, noise)

    costs = [each.layout.cost(sorted(each.roots)[-2:][0], each.root.state.classes) for each in solutions]
    cost = Cost(4 * len(spec.parameters) * sum(each.work + 5e6 for each in costs), 0.0)
    require_affordable(cost, "/sensitivities", "Write the parameters that are of no interest as numbers.")
    return [of(solution) for solution in solutions]
