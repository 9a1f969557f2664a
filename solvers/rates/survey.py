"""Where rates jump, bend or peak along one variable, read from their form.

A solver puts the breaks on its grid or integrates across them, and starts from a step that sees the
narrowest feature, since coarse grids that all step over a peak would agree on a wrong number.
Linear conditions are solved exactly. Others are bracketed on a probe that crowds towards every
zero of a sub-expression, which is where a formula puts its peaks and windows.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.numerics.grids import merged
from solvers.rates.graph import COMPARISONS, Node, Values, evaluate, number, ordered
from solvers.rates.lines import Line, linear_parts
from solvers.rates.rate import Rate, every_node
from solvers.rates.widths import may_peak, sampled_width, width_from_form

MAX_BREAKS = 100_000
_MAX_PROBE_VALUES = 20_000_000
_UNIFORM = np.linspace(0.0, 1.0, 129)
_CROWD = np.concatenate([-(0.6 ** np.arange(7, 55)), [0.0], 0.6 ** np.arange(7, 55)])
#: Where, in their ranges, the other variables are held. No round number, so that no symmetry hides a feature.
_SAMPLES = np.array([[0.113], [0.277], [0.531], [0.859]])
_NO_POINTS = np.empty(0)


@dataclass(frozen=True, slots=True)
class Survey:
    """What was found along one variable, strictly inside its range unless said otherwise.

    `cusps` are where a fractional power, a logarithm or a pole is singular, the range's ends
    included; `cusp_powers` are their exponents (0 for a logarithm). `breaks` are jumps, kinks and cusps
    together. `width` is the shortest distance in which a smooth feature goes through half its height;
    `landmarks` are where such features sit. An oblique break depends on other variables too, and is in
    none of these; `lines` lists the linear ones, which lie where the line is 0. `work` is what the probe cost.
    """

    jumps: Array
    kinks: Array
    cusps: Array
    cusp_powers: tuple[float, ...]
    width: float
    landmarks: Array
    oblique: bool
    oblique_kinks: bool
    lines: tuple[Line, ...]
    breaks: Array
    work: float = 0.0


_FLAT = Survey(_NO_POINTS, _NO_POINTS, _NO_POINTS, (), math.inf, _NO_POINTS, False, False, (), _NO_POINTS)


def survey(rates: Rate | Iterable[Rate], variable: str, ranges: Mapping[str, tuple[float, float]]) -> Survey:
    """Survey rates along `variable`. `ranges` are finite; a variable that has none is held at 0."""
    used = [rate for rate in ([rates] if isinstance(rates, Rate) else rates) if variable in rate.variables]
    if not used:
        return _FLAT
    return _Surveyor(every_node(used), variable, ranges, used[0].pointer).run()


def last_feature(rates: Iterable[Rate], variable: str) -> float:
    """The last break or landmark that the rates' form shows, however far out. It is −∞ where there is none."""
    surveyor = _Surveyor(every_node(rates), variable, {variable: (-math.inf, math.inf)}, "")
    for node in surveyor.moving:
        surveyor.read(node)
    return max((x for points in surveyor.found.values() for x in points if x < 1e100), default=-math.inf)


def feature_bounds(found: Survey, start: float, end: float) -> Array:
    """The ends, the breaks, and points that close in on any narrow feature, which may lie at an end."""
    if 64 * found.width >= end - start or len(found.landmarks) > 1000:
        return merged([start, end], found.breaks, apart=0.0)
    reach = found.width * 4.0 ** np.arange(min(math.log((end - start) / max(found.width, 1e-300), 4) - 1, 24))
    near = (np.append(found.landmarks, [start, end])[:, None] + np.concatenate([-reach, reach])).ravel()
    return merged([start, end], found.breaks, near[(near > start) & (near < end)], apart=0.0)


class _Surveyor:
    def __init__(self, nodes: list[Node], variable: str, ranges: Mapping[str, tuple[float, float]], pointer: str):
        self.nodes, self.variable, self.pointer = nodes, variable, pointer
        self.low, self.high = ranges[variable]
        self.lines = linear_parts(nodes)
        self.others: dict[str, Values] = {}
        for node in nodes:
            if node.op == "variable" and node.value != variable:
                low, high = ranges.get(node.value, (0.0, 0.0))
                self.others[node.value] = low + (high - low) * _SAMPLES
        self.moving = [node for node in nodes if node.args and variable in node.variables]
        self.found: dict[str, list[float]] = {"jump": [], "kink": [], "cusp": [], "landmark": []}
        self.oblique = {"jump": False, "kink": False}
        self.oblique_lines: list[Line] = []
        self.curved: list[tuple[str, Node]] = []
        self.powers: set[float] = set()
        self.width, self.work = math.inf, 0.0

    def run(self) -> Survey:
        for node in self.moving:
            self.read(node)
        shapes = [node for node in self.moving if may_peak(node) or _singular_part(node)]
        widths = [width_from_form(node, self.lines, self.variable, self.low, self.high) for node in shapes]
        if self.curved or None in widths:
            with np.errstate(all="ignore"):
                self.probe(shapes)
        else:
            self.width = min([self.width, *filter(None, widths)])
        jumps, kinks = self.inside("jump"), self.inside("kink")
        breaks = self.inside("jump", "kink", "cusp") if len(kinks) or self.found["cusp"] else jumps
        if len(breaks) > MAX_BREAKS:
            detail = f"The rates break at {len(breaks)} values of {self.variable}, and the limit is {MAX_BREAKS}."
            raise ModelError(self.pointer, detail, "limit")
        return Survey(
            jumps,
            np.setdiff1d(kinks, jumps) if len(kinks) else kinks,
            np.array(sorted(set(self.found["cusp"]))),
            tuple(sorted(self.powers)),
            self.width,
            self.inside("landmark"),
            self.oblique["jump"],
            self.oblique["kink"],
            tuple(self.oblique_lines),
            breaks,
            self.work,
        )

    def inside(self, *kinds: str) -> Array:
        """The points of these kinds inside the range; those that differ by rounding alone count once."""
        kept, before = [], self.low
        for x in sorted([x for kind in kinds for x in self.found[kind] if self.low < x < self.high]):
            if x - before > 1e-14 * abs(x):
                kept.append(x)
            before = x
        return np.array(kept) if kept else _NO_POINTS

    def read(self, node: Node) -> None:
        """Note what can be told from one node's form alone."""
        if node.op in COMPARISONS or node.op in ("min", "max"):
            self.switch("jump" if node.op in COMPARISONS else "kink", *node.args)
        elif node.op == "abs":
            self.switch_at("kink", node.args[0], 0.0)
        elif node.op == "table":
            for arg, edges in zip(node.args, node.value.edges, strict=True):
                if self.variable in arg.variables:
                    self.table(arg, edges[np.isfinite(edges)].tolist(), node.value.linear, math.isfinite(edges[-1]))
        elif node.op in ("+", "-") and node in self.lines:
            self.found["landmark"] += self.zeros(self.lines[node])
        elif node.op in ("sin", "cos") and (line := self.lines.get(node.args[0])) and line.slopes.get(self.variable):
            self.width = min(self.width, 1 / abs(line.slopes[self.variable]))

    def table(self, arg: Node, edges: list[float], linear: bool, closed: bool) -> None:
        jumps = [edges[0], *edges[-1:] * closed] if linear else edges
        for kind, points in (("jump", jumps), ("kink", edges * linear)):
            if arg.op == "variable":
                self.found[kind] += points
            else:
                for edge in points:
                    self.switch_at(kind, arg, edge)

    def switch_at(self, kind: str, node: Node, level: float) -> None:
        constant = number(level)
        self.lines[constant] = Line({}, level)
        self.nodes.append(constant)
        self.switch(kind, node, constant)

    def switch(self, kind: str, a: Node, b: Node) -> None:
        """Note a break where a = b."""
        line = self.lines[a].plus(self.lines[b], -1.0) if a in self.lines and b in self.lines else None
        variables = set(line.slopes) if line else a.variables | b.variables
        if self.variable not in variables:
            return
        if len(variables) > 1:
            self.oblique[kind] = True
            self.oblique_lines += [line] if line and line not in self.oblique_lines[-100:] else []
        elif line:
            self.found[kind] += self.zeros(line)
        else:
            self.curved.append((kind, Node("-", (a, b))))

    def zeros(self, line: Line) -> list[float]:
        if not (slope := line.slopes.get(self.variable)):
            return []
        if len(line.slopes) == 1:
            return [-line.offset / slope]
        rest = sum(line.slopes[name] * x for name, x in self.others.items() if name in line.slopes)
        return np.ravel(-(rest + line.offset) / slope).tolist()

    def spend(self, values: int, passes: int, features: float = 0) -> None:
        if values > _MAX_PROBE_VALUES or features > MAX_BREAKS:
            detail = f"The rates have too many features along {self.variable} to be followed. Use a table."
            raise ModelError(self.pointer, detail, "limit")
        self.work += 15 * values * passes

    def sample(self) -> tuple[Array, dict[Node, Values]]:
        """The probe's points, and every node's values there."""
        span = self.high - self.low
        uniform = _UNIFORM
        if self.width * 32 < span:
            uniform = np.linspace(0.0, 1.0, int(min(4 * span / max(self.width, 1e-300), 4 * MAX_BREAKS)) + 2)
        centres = np.array([self.low, self.high, *{x for x in self.found["landmark"] if self.low < x < self.high}])
        self.spend((len(uniform) + len(centres) * len(_CROWD)) * len(self.moving), 1)
        x = np.concatenate([self.low + span * uniform, (centres[:, None] + span * _CROWD).ravel(), self.found["kink"]])
        x = x[(x >= self.low) & (x <= self.high)]
        x.sort()
        nodes = self.nodes + [node for _, node in self.curved]
        return x, evaluate(nodes, self.others | {self.variable: x}, keep=True)

    def probe(self, shapes: list[Node]) -> None:
        """Find by sampling what the form does not tell."""
        x, values = self.sample()
        inner = {arg: None for node in self.moving if node.op not in ("+", "-") for arg in node.args}
        signed = [node for node in inner if node.op in ("+", "-", "sin", "cos", "log") and node not in self.lines]
        if zeros := [z for node in signed if self.variable in node.variables for z in self.crossings(node, x, values)]:
            self.found["landmark"] += zeros
            if len(zeros) <= 200:  # more are a wave, which the uniform points follow
                x, values = self.sample()
        for kind, node in self.curved:
            self.found[kind] += self.crossings(node, x, values)
        jumps = self.inside("jump")
        for node in shapes:
            if not self.is_unbounded(node, values) and may_peak(node):
                self.width = min(self.width, sampled_width(node, x, values[node], jumps))

    def crossings(self, node: Node, x: Array, values: dict[Node, Values]) -> list[float]:
        """Where a node changes sign, or leaves or reaches 0, each to the last digit."""
        y = np.atleast_2d(values[node])
        if y.min() > 0 or y.max() < 0:
            return []
        sign = _signs(y)
        changes = sign[:, 1:] != sign[:, :-1]
        changes[:, 0] &= sign[:, 0] != 0
        changes[:, -1] &= sign[:, -1] != 0
        row, i = np.nonzero(changes)
        low, high = x[i], x[i + 1]
        nodes, each = ordered([node]), np.arange(len(i))
        self.spend(17 * len(i) * sum(bool(each.args) for each in nodes), 14, len(i) / len(y))
        others = {name: samples[row] for name, samples in self.others.items()}
        for _ in range(14 if len(i) else 0):
            inner = low[:, None] + (high - low)[:, None] * _UNIFORM[::8]
            inner[:, -1] = high
            signs = _signs(evaluate(nodes, others | {self.variable: inner})[node])
            changed = np.maximum(np.argmax(signs != signs[:, :1], axis=1), 1)
            low, high = inner[each, changed - 1], inner[each, changed]
        return list(high.tolist())

    def is_unbounded(self, node: Node, values: dict[Node, Values]) -> bool:
        """Note where the argument of a root, a logarithm or a division reaches 0, and say if the node blows up."""
        if not (part := _singular_part(node)) or self.variable not in part[0].variables:
            return False
        base, power = part
        if not (np.abs(values[base]) < 1e-9).any():
            return False
        marks = np.array([self.low, self.high, *self.inside("landmark", "kink", "jump")])
        around = marks + 1e-6 * (self.high - self.low) * np.array([[[0.0]], [[-1.0]], [[1.0]]])
        near = np.abs(evaluate(ordered([base]), self.others | {self.variable: around})[base])
        zero = (near[0] < 1e-6 * np.fmax(near[1], near[2])).all(axis=0)
        if zero.any():
            self.found["cusp"] += marks[zero].tolist()
            self.powers.add(power)
            return power <= 0
        self.oblique["kink"] |= len(base.variables) > 1
        return len(base.variables) > 1


def _signs(values: Array) -> Array:
    return np.where(np.isnan(values), 2.0, np.sign(values))


def _singular_part(node: Node) -> tuple[Node, float] | None:
    """The argument at whose zeros a node is singular, and the power that it goes with there."""
    if node.op in ("sqrt", "log"):
        return node.args[0], 0.5 if node.op == "sqrt" else 0.0
    if node.op == "/" and node.args[1].variables:
        return node.args[1], -1.0
    if node.op == "^" and node.args[1].op == "number":
        power = node.args[1].value
        return (node.args[0], power) if power < 0 or (power < 8 and not power.is_integer()) else None
    return None
