"""What the growth answers of both pair models have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from solvers.arrays import Array
from solvers.limits import Cost, require_affordable
from solvers.outputs import counts, finite_rate, group_edges, require_printable, round_edges
from solvers.pairs.model import PairModel
from solvers.pairs.separable import structure
from solvers.pairs.separable.layout import Layout
from solvers.pairs.separable.refinement import Refined
from solvers.pairs.separable.search import ADVICE
from solvers.pairs.separable.solve import Outcome, Problem, sensitivities_of
from solvers.pairs.separable.stability import is_stable
from solvers.results import Axis, Method, Profile
from solvers.spec import GrowthRequest, Model

M = TypeVar("M", bound=Model)

#: Without `max_age`, groups of a given width go on until the population has thinned out by the factor e^−this.
_SHOWN_DEPTH = 14.0


@dataclass(frozen=True, slots=True)
class Described:
    """A solution, the `fields` that every kind's has, and its `totals` for a population of 1."""

    solution: Refined
    fields: dict[str, Any]
    totals: dict[str, Array]


def groups_of(request: GrowthRequest, problem: Problem, growth: float, both_ages: bool) -> structure.Groups:
    outline, start = problem.outline, problem.outline.model.maturity_age
    end = outline.model.max_age
    if end is None:
        alive = np.array([c for c in outline.everyone if outline.lifespans.floor(np.array([c])) < growth])
        end = start + outline.lifespans.reach(outline.lifespans.log_density(alive, growth, 1.0), _SHOWN_DEPTH)
        end = float(np.ceil(end / (width := round_edges(0.0, end)[1])) * width)
    ages = group_edges(request.profiles, "age", 0.0, end)
    durations = group_edges(request.profiles, "duration", 0.0, end - start)
    return structure.Groups(round_edges(0.0, end) if ages is None else ages, durations, both_ages)


def check_size(groups: structure.Groups, count: int, solutions: int) -> None:
    ages, durations = len(groups.ages), 0 if groups.durations is None else len(groups.durations)
    require_printable(solutions * (6 * count * ages + count**2 * (groups.both_ages * ages**2 + durations)))


def describe(
    request: GrowthRequest,
    problem: Problem,
    outcome: Outcome,
    resolve: Callable[[Any], PairModel],
    both_ages: bool,
    by_community: bool,
) -> list[Described]:
    groups = [groups_of(request, problem, each.root.state.growth, both_ages) for each in outcome.solutions]
    for each in groups:
        check_size(each, problem.outline.model.count, len(groups))
    # A test of stability takes about as long as 16 solves on the scout, and the profiles 4 ms for each pair.
    tests = sum(16 * each.layout.cost(0, problem.outline.everyone).work for each in outcome.solutions)
    pairs = sum(len(each.root.state.classes) ** 2 / 4 for each in outcome.solutions)
    require_affordable(Cost(tests + 4e6 * pairs, 0.0), "/model", ADVICE)
    slopes = sensitivities_of(request.model, resolve, outcome.solutions) if request.sensitivities else []
    described, layouts = [], list[Layout]()
    for k, solution in enumerate(outcome.solutions):
        coarse, fine = _structures(solution, groups[k], layouts)
        growth = solution.root.state.growth
        fields: dict[str, Any] = {
            "growth_rate": growth,
            "error": solution.error,
            "finite_rate": finite_rate(growth),
            "stable": is_stable(solution.layout.system(0), solution.branch.root, solution.branch.freedom),
            "profiles": _profiles(coarse, fine, groups[k], problem.outline.model.names if by_community else None),
        }
        if slopes:
            fields["sensitivities"], fields["elasticities"] = slopes[k]
        described.append(Described(solution, fields, fine))
    return described


def _structures(solution: Refined, groups: structure.Groups, layouts: list[Layout]) -> list[dict[str, Array]]:
    """On the last two levels. An ageless solution is given a mesh, one of `layouts` if any suits."""
    layout, root = solution.layout, solution.root
    classes, growth = root.state.classes, root.state.growth
    if isinstance(layout, Layout):
        suited, levels = layout, sorted(solution.roots)[-2:]
    else:
        if not (suiting := [each for each in layouts if each.suits(classes, growth)]):
            layouts += (suiting := [Layout.fit(layout.outline, classes, [growth])])
        suited, levels = suiting[0], [3, 4]
    found = []
    for level in levels:
        system = suited.showing(level, groups.ages) if groups.both_ages else suited.system(level)
        if suited is layout:
            root = solution.roots[level][0]
            state = system.adopted(root.state, suited.system(level).mesh)
        else:
            state = structure.spread_over_ages(system, root.state)
        found.append(structure.count(system, state, root.births, groups))
    return found


def _profiles(
    coarse: dict[str, Array], fine: dict[str, Array], groups: structure.Groups, names: list[str] | None
) -> dict[str, Profile]:
    ages = groups.ages.tolist()
    person = [Axis("community", labels=names)] if names else []
    pair = [Axis(name, labels=names) for name in ("husband", "wife")] if names else []

    def profile(pick: Callable[[dict[str, Array]], Array], *axes: Axis) -> Profile:
        values, before = pick(fine), pick(coarse)
        error = float(np.abs(values - before).max() / (np.abs(values).max() or 1.0))
        shape = [len(axis.labels or ()) or len(axis.edges or ()) - 1 for axis in axes]
        return counts(values.reshape(shape), max(2 * error, 1e-13), *axes)

    profiles = {}
    for prefix, states in (("", ("single", "married")), ("single_", ("single",)), ("married_", ("married",))):
        for sex, name in enumerate(("males", "females")):

            def pick(found: dict[str, Array], sex: int = sex, states: tuple[str, ...] = states) -> Array:
                return np.asarray(np.split(np.sum([found[state] for state in states], axis=0), 2)[sex])

            profiles[prefix + name] = profile(pick, *person, Axis("age", ages))
    if groups.both_ages:
        profiles["couples"] = profile(
            lambda found: found["by_ages"], *pair, Axis("male_age", ages), Axis("female_age", ages)
        )
    if groups.durations is not None:
        by_duration = Axis("duration", groups.durations.tolist())
        profiles["couples_by_duration"] = profile(lambda found: found["by_duration"], *pair, by_duration)
    return profiles


def method_of(problem: Problem) -> Method:
    if not problem.outline.ageless:
        return Method("Galerkin elements in age")
    return Method("algebraic" if problem.layout.exact else "algebraic, with Laplace transforms over duration")
