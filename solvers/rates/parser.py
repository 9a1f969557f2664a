"""Text to postfix steps, against a fixed grammar. Nothing here, or after it, runs the text as code.

comparison = sum (("<" | "<=" | ">" | ">=" | "==" | "!=") sum)*      a < b < c means both
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/") signed)*
signed     = ("+" | "-") signed | atom (("^" | "**") signed)?
atom       = number | name | name "(" comparison ("," comparison)* ")" | "(" comparison ")"
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from solvers.errors import suggest

MAX_NESTING = 200

#: The least and the most arguments of each function.
FUNCTIONS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("exp", "log", "sqrt", "abs", "sin", "cos", "tanh", "logistic"), (1, 1)),
    "min": (2, math.inf),
    "max": (2, math.inf),
    "where": (3, 3),
}
NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^<>(),])|(?P<other>\S)"
)
_COMPARISON, _POWER = 1, 4
_BINDING = {**dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON), "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
_ADVICE = {
    "=": "Compare with '=='.",
    "&": "Multiply two comparisons for 'and', or chain them: 15 <= age < 50.",
    "|": "Use max(a, b) of two comparisons for 'or'.",
    "−": "Use the plain minus sign '-'.",
    "×": "Multiply with '*'.",
    "·": "Multiply with '*'.",
    "%": "Write a percentage as a fraction, such as 0.05.",
}


class ExpressionError(ValueError):
    """Text that is no expression."""


class Token(NamedTuple):
    kind: str
    text: str
    column: int


class Step(NamedTuple):
    """Push a `number` or a `name`, `compare` by a chain of tests, or apply `op` to the last `value` entries."""

    op: str
    value: float | str | tuple[str, ...]


def _tokens(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word, column = str(match.lastgroup), match.group(), match.start() + 1
        if kind == "other":
            advice = _ADVICE.get(word, "An expression holds numbers, names, + - * / ^, comparisons and brackets.")
            raise ExpressionError(f"The character {word!r} at position {column} is not allowed. {advice}")
        if kind == "number" and math.isinf(float(word)):
            raise ExpressionError(f"The number {word[:30]} at position {column} overflows a float.")
        tokens.append(Token(kind, "^" if word == "**" else word, column))
    return [*tokens, Token("end", "", len(text) + 1)]


class _Parser:
    def __init__(self, text: str) -> None:
        self.ahead = _tokens(text)[::-1]
        self.steps: list[Step] = []

    def expression(self, binding: int, depth: int) -> None:
        """Read an operand, and then every operator that binds at least as tightly as `binding`."""
        self.operand(depth)
        comparisons = []
        while _BINDING.get(op := self.ahead[-1].text, 0) >= binding:
            self.ahead.pop()
            self.expression(_POWER if op == "^" else _BINDING[op] + 1, depth + 1)
            if _BINDING[op] == _COMPARISON:
                comparisons.append(op)
            else:
                self.steps.append(Step(op, 2))
        if comparisons:
            self.steps.append(Step("compare", tuple(comparisons)))

    def operand(self, depth: int) -> None:
        token = self.ahead.pop()
        if depth > MAX_NESTING:
            raise ExpressionError(f"The expression nests more than {MAX_NESTING} deep. Use a table, or definitions.")
        if token.kind == "number":
            self.steps.append(Step("number", float(token.text)))
        elif token.kind == "name" and self.ahead[-1].text == "(":
            self.call(token, depth + 1)
        elif token.kind == "name":
            self.steps.append(Step("name", token.text))
        elif token.text in ("+", "-"):
            self.expression(_POWER, depth + 1)
            if token.text == "-":
                self.steps.append(Step("negate", 1))
        elif token.text == "(":
            self.expression(_COMPARISON, depth + 1)
            self.expect(")")
        else:
            raise _unexpected(token, "a number, a name or '('")

    def call(self, function: Token, depth: int) -> None:
        if function.text not in FUNCTIONS:
            advice = "The natural logarithm is 'log'." if function.text == "ln" else suggest(function.text, FUNCTIONS)
            raise ExpressionError(f"'{function.text[:50]}' at position {function.column} is no function. {advice}")
        count = 0
        while count == 0 or self.ahead[-1].text == ",":
            self.ahead.pop()
            self.expression(_COMPARISON, depth)
            count += 1
        self.expect(")")
        least, most = FUNCTIONS[function.text]
        if not least <= count <= most:
            wanted = f"{'at least ' if most > least else ''}{least} argument{'s' if least > 1 else ''}"
            raise ExpressionError(f"{function.text} at position {function.column} takes {wanted}, not {count}.")
        self.steps.append(Step(function.text, count))

    def expect(self, text: str) -> None:
        if (token := self.ahead.pop()).text != text:
            raise _unexpected(token, f"an operator or '{text}'" if text else "an operator")


def _unexpected(token: Token, wanted: str) -> ExpressionError:
    found = "the end" if token.kind == "end" else f"'{token.text[:50]}'"
    advice = ""
    if "operator" in wanted and token.text == ",":
        advice = " The decimal mark is a point."
    elif "operator" in wanted and (token.kind == "name" or token.text == "("):
        advice = " A product needs its '*'."
    return ExpressionError(f"Expected {wanted} at position {token.column}, but found {found}.{advice}")


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[Step, ...]:
    parser = _Parser(text)
    parser.expression(_COMPARISON, 0)
    parser.expect("")
    return tuple(parser.steps)


@lru_cache(maxsize=256)
def normal_form(text: str) -> str:
    """The same expression without spaces, and with one spelling for each number and operator.

    Text that does not parse comes back as it is, so that its error still names the right position.
    """
    try:
        parse(text)
    except ExpressionError:
        return text
    return "".join(_spell(token.text) if token.kind == "number" else token.text for token in _tokens(text))


def _spell(number: str) -> str:
    return repr(float(number)).removesuffix(".0")
