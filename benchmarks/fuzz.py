"""Fuzz expressions, from their text to a growth rate. Anything but an answer or a refusal is a finding."""

import argparse
import ast
import keyword
import math
import random
import re
import sys
import time
import traceback
import warnings
from collections import Counter

import numpy as np

import solvers
from solvers.rates import Scope, machine
from solvers.rates.parser import FUNCTIONS, ExpressionError, Step, normal_form, parse
from solvers.rates.program import assemble
from solvers.spec import Model

_ATOMS = ("age", "age", "age", "N", "pi", "0", "1", "2", "0.5", ".03", "40.", "1e-9", "1E3", "1e308", "5e-324")
_OPERATORS = ("+", "-", "*", "*", "/", "^", "**", "<", "<=", ">", ">=", "==", "!=")
_JUNK = (*"()()-,.e_ \t\n\0'\"[]{}\\%&|=!٣²é−\ud800", "**", "lambda", "__class__", "0x1f", "1_0", "nan", "inf", "1j")
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_TESTS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_AGES = np.array([0.0, 0.731, 2.0, 39.7])


def _expression(rng: random.Random, depth: int) -> str:
    choice = rng.random() if depth else 0
    if choice < 0.2:
        return rng.choice(_ATOMS)
    if choice < 0.6:
        return (
            _expression(rng, depth - 1) + rng.choice(("", " ")) + rng.choice(_OPERATORS) + _expression(rng, depth - 1)
        )
    if choice < 0.75:
        return rng.choice(("({})", "({})", "-{}", "+{}")).format(_expression(rng, depth - 1))
    name = rng.choice(list(FUNCTIONS))
    return f"{name}({', '.join(_expression(rng, depth - 1) for _ in range(FUNCTIONS[name][0]))})"


def draw(rng: random.Random) -> str:
    text = _expression(rng, rng.randint(1, 5))
    for _ in range(rng.choice((0, 0, 1, 3))):
        start = rng.randrange(len(text) + 1)
        stop = start + rng.randrange(4)
        text = text[:start] + rng.choice((rng.choice(_JUNK), text[start:stop] * rng.choice((0, 2, 300)))) + text[stop:]
    return text


def _python_steps(node: ast.expr) -> list[Step]:
    """The steps that Python's own parser implies. Its operators bind as ours do."""
    match node:
        case ast.Constant(value):
            return [Step("number", float(value))]
        case ast.Name(name):
            return [Step("name", name)]
        case ast.UnaryOp(op, operand):
            return _python_steps(operand) + [Step("negate", 1)] * isinstance(op, ast.USub)
        case ast.BinOp(left, op, right):
            return [*_python_steps(left), *_python_steps(right), Step(_SYMBOLS[type(op)], 2)]
        case ast.Compare(left, ops, others):
            tests = tuple(_TESTS[type(op)] for op in ops)
            return [*(step for each in (left, *others) for step in _python_steps(each)), Step("compare", tests)]
        case ast.Call(ast.Name(name), args):
            return [*(step for each in args for step in _python_steps(each)), Step(name, len(args))]
    raise AssertionError(f"Python reads a {type(node).__name__} here.")


def check(text: str, solve: bool) -> str:
    """How far a text gets."""
    try:
        steps = parse(text)
    except ExpressionError:
        return "not parsed"
    assert parse(normal_form(text)) == steps
    if len(text) < 300 and text.isascii() and not any(map(keyword.iskeyword, re.findall(r"[A-Za-z_]\w*", text))):
        assert tuple(_python_steps(ast.parse(normal_form(text).replace("^", "**"), mode="eval").body)) == steps
    try:
        rate, out = Scope(Model()).rate(text, "/rate", ("age", "N")), np.empty((1, len(_AGES)))
        machine.evaluate(assemble([rate], ("age",), ("N",)), np.array([3.0]), _AGES[None], len(_AGES), out)
        values = np.broadcast_to(rate.values(age=_AGES, N=3.0), len(_AGES))
        # Rounding differs between the two, and these can turn it into anything.
        if not re.search(r"sin|cos|[<>=]|e3|e-3|exp.*exp|\^.*\^|where", normal_form(text).replace("e+", "e")):
            assert np.allclose(out[0], values, rtol=1e-6, atol=1e-9, equal_nan=True), (out[0], values)
        if not solve:
            return "evaluated"
        model = {"kind": "one_sex", "mortality": 0.1, "fertility": text, "max_age": 50}
        with solvers.running(solvers.Limits(work=3e9)):
            assert all(math.isfinite(each["lambda"]) for each in solvers.growth({"model": model})["solutions"])
    except solvers.ModelError:
        return "refused"
    return "solved"


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    solvers.growth({"model": {"kind": "one_sex", "mortality": 0.1, "fertility": 0.2}})
    rng, outcomes, deadline = random.Random(options.seed), Counter[str](), time.monotonic() + options.seconds
    while time.monotonic() < deadline:
        text, began = draw(rng), time.process_time()
        try:
            outcomes[check(text, solve=rng.random() < 0.1)] += 1
            assert time.process_time() - began < 10, "slow"
        except Exception as error:
            outcomes["findings"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"{text[:200]!a}: {error!r} in {place.name}, line {place.lineno}", flush=True)
    print(", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common()))
    return bool(outcomes["findings"])


if __name__ == "__main__":
    sys.exit(main())
