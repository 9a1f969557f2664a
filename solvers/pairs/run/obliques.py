"""Breaks of a rate that move with several variables, such as those of `abs(male_age - female_age) < 10`."""

from dataclasses import dataclass

from solvers.rates import Rate
from solvers.rates.graph import COMPARISONS, Node
from solvers.rates.lines import Line

_MAX_BRANCHES = 32
_ZERO = Line({}, 0.0)


@dataclass(frozen=True, slots=True)
class Obliques:
    """Straight breaks lie where one of `lines` is 0; those among them in a single variable are `upright`.

    `jumps` says whether the rate may jump at any break, or only bend, and `curved` whether some break is no line.
    """

    lines: tuple[Line, ...]
    upright: tuple[Line, ...]
    jumps: bool
    curved: bool

    @property
    def axis(self) -> str | None:
        """A variable along which all the lines are crossed, if there is one."""
        names = ("age", "female_age", "male_age", "duration")
        return next((name for name in names if all(name in line.slopes for line in self.lines)), None)

    def split_cohorts(self) -> bool:
        """Whether a line may pass through a cohort. Those between earlier and later birthdays do not."""
        return not all(
            len(line.slopes) == 2
            and "t" in line.slopes
            and "duration" not in line.slopes
            and not sum(line.slopes.values())
            for line in self.lines
        )


def find_obliques(rate: Rate) -> Obliques | None:
    branches: dict[Node, list[Line] | None] = {}
    lines, jumps, curved = {}, False, False
    for node in rate.nodes:
        parts = [branches[arg] for arg in node.args]
        branches[node] = _branches(node, parts)
        if len(node.variables) < 2:
            continue
        if node.op in COMPARISONS or node.op in ("min", "max", "abs"):
            if all(Rate(arg).stepped for arg in node.args):
                continue
            jumps |= node.op in COMPARISONS
            left, right = parts[0], [_ZERO] if node.op == "abs" else parts[1]
            curved |= left is None or right is None
            for line in (a.plus(b, -1.0) for a in left or () for b in right or ()):
                if line.slopes:
                    line = line.times(1 / line.slopes[min(line.slopes)])
                    lines[(*sorted(line.slopes.items()), line.offset)] = line
        elif node.op in ("sqrt", "log", "^") and len(node.args[0].variables) > 1:
            curved |= (
                node.op != "^" or not float(node.args[1].value if node.args[1].op == "number" else 0.5).is_integer()
            )
    if not lines and not curved:
        return None
    slanted, upright = ([line for line in lines.values() if (len(line.slopes) > 1) == side] for side in (True, False))
    return Obliques(tuple(slanted), tuple(upright), jumps, curved)


def _branches(node: Node, parts: list[list[Line] | None]) -> list[Line] | None:
    """Linear functions, of which a node is one or another everywhere."""
    if not node.args:
        return [Line({}, node.value) if node.op == "number" else Line({node.value: 1.0}, 0.0)]
    if node.op in COMPARISONS:
        return [_ZERO, Line({}, 1.0)]
    first, last = parts[1 if node.op == "where" else 0], parts[-1]
    if first is None or last is None or len(first) * len(last) > _MAX_BRANCHES:
        return None
    pairs = [(a, b) for a in first for b in last]
    match node.op:
        case "min" | "max" | "where":
            return first + last
        case "abs" | "negate":
            return [line.times(-1.0) for line in first] + first * (node.op == "abs")
        case "+" | "-":
            return [a.plus(b, 1.0 if node.op == "+" else -1.0) for a, b in pairs]
        case "*" if not any(a.slopes and b.slopes for a, b in pairs):
            return [_ZERO.plus(a, b.offset) if a.slopes else _ZERO.plus(b, a.offset) for a, b in pairs]
        case "/" if all(b.offset and not b.slopes for b in last):
            return [a.times(1 / b.offset) for a, b in pairs]
    return None
