"""Reads a sum of products f(some variables)·g(the others) off the form of an expression."""

from solvers.rates.graph import Node, apply, number

MAX_TERMS = 32

Terms = list[tuple[Node, Node]]

_ONE = number(1)


def sum_of_products(nodes: list[Node], variables: frozenset[str]) -> Terms | None:
    """The terms of the last of `nodes`, which are `ordered`."""
    found: dict[Node, Terms | None] = {}
    for node in nodes:
        terms: Terms | None
        if node.variables.isdisjoint(variables):
            terms = [(_ONE, node)]
        elif node.variables <= variables:
            terms = [(node, _ONE)]
        else:
            parts = [part for arg in node.args if (part := found[arg]) is not None]
            terms = _combine(node, parts, variables) if len(parts) == len(node.args) else None
        found[node] = terms if terms is not None and len(terms) <= MAX_TERMS else None
    return found[nodes[-1]]


def _combine(node: Node, parts: list[Terms], variables: frozenset[str]) -> Terms | None:
    first, last = parts[0], parts[-1]
    match node.op:
        case "+":
            return _gather(first + last)
        case "-":
            return _gather(first + _negated(last))
        case "negate":
            return _negated(first)
        case "*":
            return [(apply("*", f, p), apply("*", g, q)) for f, g in first for p, q in last]
        case "/" if len(last) == 1:
            return [(apply("/", f, last[0][0]), apply("/", g, last[0][1])) for f, g in first]
        case "^" if len(first) == 1 and node.args[1].op == "number" and node.args[1].value.is_integer():
            return [(apply("^", first[0][0], node.args[1]), apply("^", first[0][1], node.args[1]))]
        case "exp" if all(not f.variables or not g.variables for f, g in first):
            inner, outer = _ONE, _ONE
            for f, g in first:
                factor = apply("exp", apply("*", f, g))
                inner, outer = (apply("*", inner, factor), outer) if f.variables else (inner, apply("*", outer, factor))
            return [(inner, outer)]
        case "where" if len(first) == 1 and _ONE in first[0]:
            condition, zero = node.args[0], number(0)
            side = 0 if condition.variables <= variables else 1
            terms = []
            for branch in (1, 2):
                for term in parts[branch]:
                    if any(factor.op == "number" and factor.value == 0 for factor in term):
                        continue
                    kept = apply("where", condition, *((term[side], zero) if branch == 1 else (zero, term[side])))
                    terms.append((kept, term[1]) if side == 0 else (term[0], kept))
            return terms or [(_ONE, zero)]
    return None


def _negated(terms: Terms) -> Terms:
    return [(apply("negate", f), g) if g is _ONE else (f, apply("negate", g)) for f, g in terms]


def _gather(terms: Terms) -> Terms:
    """The same sum, with terms that share a factor joined."""
    joined: Terms = []
    for f, g in terms:
        for i, (p, q) in enumerate(joined):
            if p is f or q is g:
                joined[i] = (p, apply("+", q, g)) if p is f else (apply("+", p, f), q)
                break
        else:
            joined.append((f, g))
    return joined
