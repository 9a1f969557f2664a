"""Translates rates into a program for the machine that kernels run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.rates.graph import Node
from solvers.rates.machine import BLOCK, OPCODES, Program, address
from solvers.rates.rate import Rate

_CONSTANT, _SCALAR, _INPUT, _POINT = range(4)
_OPCODE = {op: code for code, op in enumerate(OPCODES)}
_MIRRORED = {">": "<", ">=": "<="}

#: Nanoseconds for one point, roughly; any other instruction takes _PLAIN.
_DEAR = {"exp": 1.0, "logistic": 1.5, "table": 1.5, "^": 15.0, "log": 5.0, "sin": 10.0, "cos": 10.0, "tanh": 12.0}
_PLAIN = 0.25


def assemble(rates: Sequence[Rate], points: Sequence[str], scalars: Sequence[str] = ()) -> Program:
    """A program for `rates`. The rows of the kernel's `points`, and its `scalars`, hold these variables in order."""
    listing = _Listing()
    rows: dict[Node, int] = {}
    for node in dict.fromkeys(node for rate in rates for node in rate.nodes):
        args = [rows[arg] for arg in node.args]
        if node.op == "number":
            rows[node] = listing.add("number", (), node.value, _CONSTANT)
        elif node.op == "variable" and node.value in points:
            rows[node] = listing.add("point", (), points.index(node.value), _INPUT)
        elif node.op == "variable":
            rows[node] = listing.add("scalar", (), scalars.index(node.value), _SCALAR)
        elif node.op in _MIRRORED:
            rows[node] = listing.add(_MIRRORED[node.op], args[::-1])
        elif node.op == "^" and node.args[1].op == "number" and 2 * node.args[1].value in range(1, 33):
            rows[node] = listing.power(args[0], node.args[1].value)
        else:
            rows[node] = listing.add(node.op, args, node.value)
    return listing.program([rows[rate.node] for rate in rates])


def work_per_point(program: Program) -> float:
    """The cost of evaluating a program at one more point, in the unit of `Cost.work`."""
    return sum(_DEAR.get(OPCODES[op], _PLAIN) for op in program.code[program.first_point :, 0].tolist())


class _Listing:
    """Instructions in the order of their making. One that is already there is not made again."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, tuple[int, ...], Any], int] = {}
        self.stages: list[int] = []

    def add(self, op: str, args: Sequence[int], value: Any = None, stage: int | None = None) -> int:
        row = self.rows.setdefault((op, tuple(args), value), len(self.rows))
        if row == len(self.stages):
            if stage is None:
                stage = _POINT if max([self.stages[arg] for arg in args]) >= _INPUT else _SCALAR
            self.stages.append(stage)
        return row

    def power(self, base: int, exponent: float) -> int:
        """A whole or half power, by products and a square root."""
        if exponent == 1:
            return base
        if exponent == 0.5:
            return self.add("sqrt", [base])
        first = exponent % 1 or exponent % 2 or exponent / 2
        return self.add("*", [self.power(base, first), self.power(base, exponent - first)])

    def program(self, outputs: list[int]) -> Program:
        instructions = list(self.rows)
        order = sorted(range(len(instructions)), key=self.stages.__getitem__)
        register = {row: i for i, row in enumerate(order)}
        registers = np.zeros((len(order), BLOCK))
        code, data, filled = [], [np.empty(0)], 0
        layout: list[int] = []
        for i, row in enumerate(order):
            op, args, value = instructions[row]
            operands = [register[arg] for arg in args]
            if op == "number":
                registers[i] = value
            elif op == "table":
                place = len(layout)
                layout += [len(operands), int(value.linear), filled]
                data.append(value.values.ravel())
                filled += value.values.size
                for source, edges in zip(operands, value.edges, strict=True):
                    layout += [source, filled, len(edges) - 1]
                    data.append(edges)
                    filled += len(edges)
                operands = [place]
            elif not args:
                operands = [value]
            code.append([_OPCODE.get(op, 0), *operands, 0, 0, 0][:4])
        constants = self.stages.count(_CONSTANT)
        return Program(
            np.array(code, dtype=np.int64),
            constants,
            constants + self.stages.count(_SCALAR),
            np.array([register[row] for row in outputs], dtype=np.int64),
            np.array(layout, dtype=np.int64),
            np.concatenate(data),
            registers,
            address(),
        )
