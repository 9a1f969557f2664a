"""Translates rates into a program for the machine that kernels run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.rates.graph import Node
from solvers.rates.machine import BLOCK, OPCODES, Program, address
from solvers.rates.rate import Rate, every_node

_CONSTANT, _SCALAR, _INPUT, _POINT = range(4)
_OPCODE = {op: code for code, op in enumerate(OPCODES)}
_MIRRORED = {">": "<", ">=": "<="}
_TWICE_THE_POWERS = frozenset(range(1, 33))

#: Nanoseconds for one point, roughly; any other instruction takes _PLAIN.
_DEAR = {"exp": 1.0, "logistic": 1.5, "table": 1.5, "^": 15.0, "log": 5.0, "sin": 10.0, "cos": 10.0, "tanh": 12.0}
_PLAIN = 0.25


def assemble(rates: Sequence[Rate], points: Sequence[str], scalars: Sequence[str] = ()) -> Program:
    """A program for `rates`. The rows of the kernel's `points`, and its `scalars`, hold these variables in order."""
    listing = _Listing()
    rows: dict[Node, int] = {}
    for node in every_node(rates):
        op, args = node.op, tuple(map(rows.__getitem__, node.args))
        if op == "number":
            rows[node] = listing.add(op, args, node.value, _CONSTANT)
        elif op == "variable" and node.value in points:
            rows[node] = listing.add("point", args, points.index(node.value), _INPUT)
        elif op == "variable":
            rows[node] = listing.add("scalar", args, scalars.index(node.value), _SCALAR)
        elif op in _MIRRORED:
            rows[node] = listing.add(_MIRRORED[op], args[::-1])
        elif op == "^" and node.args[1].op == "number" and 2 * node.args[1].value in _TWICE_THE_POWERS:
            rows[node] = listing.power(args[0], node.args[1].value)
        else:
            rows[node] = listing.add(op, args, node.value)
    return listing.program([rows[rate.node] for rate in rates])


def work_per_point(program: Program) -> float:
    """The cost of evaluating a program at one more point, in the unit of `Cost.work`."""
    return sum(_DEAR.get(OPCODES[op], _PLAIN) for op in program.code[program.first_point :, 0].tolist())


class _Listing:
    """Instructions in the order of their making. One that is already there is not made again."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, tuple[int, ...], Any], int] = {}
        self.stages: list[int] = []

    def add(self, op: str, args: tuple[int, ...], value: Any = None, stage: int = _SCALAR) -> int:
        stages = self.stages
        row = self.rows.setdefault((op, args, value), len(stages))
        if row == len(stages):
            for arg in args:
                if stages[arg] >= _INPUT:
                    stage = _POINT
            stages.append(stage)
        return row

    def power(self, base: int, exponent: float) -> int:
        """A whole or half power, by products and a square root."""
        if exponent == 1:
            return base
        if exponent == 0.5:
            return self.add("sqrt", (base,))
        first = exponent % 1 or exponent % 2 or exponent / 2
        return self.add("*", (self.power(base, first), self.power(base, exponent - first)))

    def program(self, outputs: list[int]) -> Program:
        instructions = list(self.rows)
        order = sorted(range(len(instructions)), key=self.stages.__getitem__)
        register = dict(zip(order, range(len(order)), strict=True)).__getitem__
        constants = self.stages.count(_CONSTANT)
        registers = np.zeros((len(order), BLOCK))
        registers.T[:, :constants] = [instructions[row][2] for row in order[:constants]]
        code, data, filled = [0] * (4 * len(order)), [], 0
        layout: list[int] = []
        for i in range(constants, len(order)):
            op, args, value = instructions[order[i]]
            operands = list(map(register, args)) or [value]
            if op == "table":
                place = len(layout)
                layout += [len(operands), int(value.linear), filled]
                data.append(value.values.ravel())
                filled += value.values.size
                for source, edges in zip(operands, value.edges, strict=True):
                    layout += [source, filled, len(edges) - 1]
                    data.append(edges)
                    filled += len(edges)
                operands = [place]
            code[4 * i : 4 * i + 1 + len(operands)] = _OPCODE[op], *operands
        return Program(
            np.array(code, np.int64).reshape(-1, 4),
            constants,
            constants + self.stages.count(_SCALAR),
            np.array(list(map(register, outputs)), np.int64),
            np.array(layout, np.int64),
            np.concatenate(data) if data else np.empty(0),
            registers,
            address(),
        )
