"""Jumps and kinks that lie along no one variable, such as at an age gap of ten years.

A couple's age gap and its ages at the wedding never change. So couples can be sorted, once and for all, into
bands within which their rates do not jump with these; the jumps then all belong to the marriage rate.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import Cells, gauss, merged
from solvers.pairs.separable.mesh import Mesh
from solvers.pairs.separable.terms import ONE
from solvers.rates import Rate, graph
from solvers.rates.graph import COMPARISONS, Node
from solvers.rates.lines import Line, linear_parts
from solvers.rates.survey import survey

_MOST_CONDITIONS = 5


def _lifelong(nodes: list[Node], lines: dict[Node, Line]) -> dict[Node, bool]:
    """Whether each node stays the same while a marriage lasts."""
    found: dict[Node, bool] = {}
    for node in nodes:
        line = lines.get(node)
        if node.op in COMPARISONS and all(arg in lines for arg in node.args):
            line = lines[node.args[0]].plus(lines[node.args[1]], -1.0)
        found[node] = all(found[arg] for arg in node.args) if line is None else not sum(line.slopes.values())
    return found


def is_lifelong(rate: Rate) -> bool:
    return _lifelong(rate.nodes, linear_parts(rate.nodes))[rate.node]


def _switches(rates: Iterable[Rate]) -> Iterator[tuple[Node, Line | None, bool]]:
    """Each oblique switch, the line on which it lies if there is one, and whether it is the same for life."""
    nodes = graph.ordered(rate.node for rate in rates if len(rate.variables) > 1)
    lines = linear_parts(nodes)
    lifelong = _lifelong(nodes, lines)
    for node in nodes:
        if len(node.variables) > 1 and (node.op in COMPARISONS or node.op in ("min", "max", "abs")):
            line = None
            if all(arg in lines for arg in node.args):
                line = lines[node.args[0]] if node.op == "abs" else lines[node.args[0]].plus(lines[node.args[1]], -1.0)
            yield node, line, lifelong[node]


def bands(rates: list[Rate]) -> Iterator[tuple[Rate, list[Rate]]]:
    """For each band, a rate in the ages at the wedding that is 1 in it and else 0, and `rates` as they are there."""
    conditions: dict[object, list[Node]] = {}
    for node, _, lifelong in _switches(rates):
        if lifelong and node.op in COMPARISONS:
            conditions.setdefault(_form(node), []).append(node)
    if not 0 < len(conditions) <= _MOST_CONDITIONS:
        yield ONE, rates
        return
    for truths in product((0.0, 1.0), repeat=len(conditions)):
        inside, known = ONE, dict[Node, Node]()
        for alike, truth in zip(conditions.values(), truths, strict=True):
            holds = Rate(alike[0]).substitute(duration=0.0)
            inside = inside * (holds if truth else ONE - holds)
            known |= dict.fromkeys(alike, graph.number(truth))
        settled = {rate: _with(rate, known) for rate in rates}
        yield inside, [settled[rate] for rate in rates]


def _form(root: Node) -> object:
    """A key that is equal for expressions that are written alike."""
    place = {node: i for i, node in enumerate(graph.ordered([root]))}
    return tuple((node.op, node.value, *(place[arg] for arg in node.args)) for node in place)


def _with(rate: Rate, known: dict[Node, Node]) -> Rate:
    if known.keys().isdisjoint(rate.nodes):
        return rate
    new = dict(known)
    for node in rate.nodes:
        if node not in new:
            new[node] = graph.apply(node.op, *(new[arg] for arg in node.args), value=node.value) if node.args else node
    return Rate(new[rate.node], rate.pointer)


def straightened(rate: Rate) -> list[Rate]:
    """The rate on either side of its oblique switches. A section of the rate itself would break where no edge helps."""
    switches = [node for node, _, _ in _switches([rate])]
    sides = [
        {
            node: node.args[side] if node.op in ("min", "max") else graph.number(side * (node.op != "abs"))
            for node in switches
        }
        for side in (0, 1)
    ]
    return [_with(_with(rate, side), side) for side in sides] if switches else [rate]


def roughness(marriage: Iterable[Rate], of_couples: Iterable[Rate]) -> float | None:
    """The order of the error that is left by oblique breaks across which nothing integrates exactly."""
    left = [node for node, line, lifelong in _switches(marriage) if line is None and not lifelong]
    left += [node for node, _, _ in _switches(of_couples)]
    return min((1.0 if node.op in COMPARISONS else 2.0 for node in left), default=None)


def lines_of(marriage: Rate, span: float) -> Array:
    """The oblique breaks of a marriage rate, as rows (a, b) for female_age = a·male_age + b."""
    found = set()
    for node, line, lifelong in _switches([marriage]):
        if line is not None and len(line.slopes) == 2:
            across = -line.slopes["female_age"]
            found.add((line.slopes["male_age"] / across, line.offset / across))
        elif lifelong:
            gaps = survey(Rate(node).substitute(male_age=0.0), "female_age", {"female_age": (-span, span)}).breaks
            found |= {(1.0, gap) for gap in gaps.tolist()}
    return np.array(sorted(found)).reshape(-1, 2)


def projected(rate: Rate, mesh: Mesh, cuts: tuple[Array, Array], lines: Array) -> Array:
    """The polynomials in both ages that are nearest to a rate which is smooth between `cuts` and `lines`."""
    slopes, offsets = lines.T
    fixed = merged(mesh.edges, cuts[1].clip(mesh.edges[0], mesh.edges[-1]))
    meetings = np.subtract.outer(offsets, offsets) / -np.subtract.outer(slopes, slopes)
    corners = np.concatenate([cuts[0], ((fixed[:, None] - offsets) / slopes).ravel(), meetings[np.isfinite(meetings)]])
    outer = Cells(mesh.edges, corners, mesh.order + 1)
    nodes, weights = gauss(mesh.order + 1)
    inner = np.zeros((len(outer.points), len(mesh.widths), mesh.order))
    for rows in np.array_split(np.arange(len(inner)), len(inner) * len(fixed) // 20_000 + 1):
        men = outer.points[rows, None]
        edges = np.sort(np.hstack([np.tile(fixed, (len(men), 1)), (men * slopes + offsets).clip(*fixed[[0, -1]])]))
        widths = np.diff(edges)[..., None]
        women, element = edges[:, :-1, None] + widths * nodes, mesh.element_of((edges[:, :-1] + edges[:, 1:]) / 2)
        values = np.where(widths > 0, rate.values(male_age=men[..., None], female_age=women) * widths * weights, 0.0)
        np.add.at(
            inner, (rows[:, None], element), (values[:, :, None] @ mesh.basis(women, element[..., None]))[:, :, 0]
        )
    moments = (mesh.at(outer.points).T * outer.weights) @ inner.reshape(len(inner), -1)
    return np.asarray(moments / np.outer(mesh.weights, mesh.weights))
