"""Evaluates rates inside kernels: a small register machine whose instructions each sweep a block of points.

The machine is compiled once; a request only supplies its `Program`. A kernel calls

    evaluate(program, scalars, points, count, out)

to fill out[r, :count] with rate r at points[v, :count], unchecked.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import entry_point, int64, kernel_in_place
from solvers.numerics.elementary import exp
from solvers.numerics.pointers import call_at, pointer_to

Integers = NDArray[np.int64]

BLOCK = 256

OPCODES = (
    *("+", "-", "*", "/", "negate", "exp", "logistic", "sqrt", "abs", "min", "max", "where"),
    *("<", "<=", "==", "!=", "^", "log", "sin", "cos", "tanh", "table", "scalar", "point"),
)
ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, EXP, LOGISTIC, SQRT, ABS, MIN, MAX, WHERE = range(12)
LESS, AT_MOST, EQUAL, UNEQUAL, POWER, LOG, SIN, COS, TANH, TABLE, SCALAR, POINT = range(12, 24)


class Program(NamedTuple):
    """Row i of `code` is (opcode, a, b, c), and writes register i from the registers a, b and c.

    Constants come first and are already in the `registers`; rows from `first_scalar` are the same at
    every point; rows from `first_point` are not. A table's a is its place in `layout`, which holds
    (axes, linear, start of values), then (register, start of edges, groups) for each axis; the starts
    are places in `data`. The registers are scratch space, so one thread at a time may run a program.
    `machine` is the `address()` of the code that runs it, in this process.
    """

    code: Integers
    first_scalar: int
    first_point: int
    outputs: Integers
    layout: Integers
    data: Array
    registers: Array
    machine: int


@kernel_in_place
def _look_up_line(layout: Integers, data: Array, place: int, registers: Array, target: int, count: int) -> None:
    """A table of one axis. Points come in order, so most lie in the group of the one before."""
    linear, values, edges, groups = layout[place + 1], layout[place + 2], layout[place + 4], layout[place + 5]
    source, row = np.uint64(layout[place + 3]), np.uint64(target)
    start, end, value, slope = math.inf, math.inf, 0.0, 0.0
    for i in range(count):
        x = registers[source, i]
        if not start <= x < end:
            if not data[edges] <= x <= data[edges + groups] or (x == data[edges + groups] and not linear):
                registers[row, i] = 0.0
                continue
            low, high = 0, groups
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (low, middle) if x < data[edges + middle] else (middle, high)
            start, end, value = data[edges + low], data[edges + low + 1], data[values + low]
            slope = (data[values + low + 1] - value) / (end - start) if linear and low + 1 < groups else 0.0
        registers[row, i] = value + slope * (x - start)


@kernel_in_place
def _look_up(layout: Integers, data: Array, place: int, registers: Array, target: int, count: int) -> None:
    axes, linear, values = layout[place], layout[place + 1], layout[place + 2]
    guess = 0
    for i in range(count):
        total = 0.0
        for corner in range(1 << axes if linear else 1):
            index, weight = 0, 1.0
            for axis in range(axes):
                entry = place + 3 + 3 * axis
                x, edges, groups = registers[layout[entry], i], layout[entry + 1], layout[entry + 2]
                low, high = 0, groups
                if not data[edges] <= x <= data[edges + groups] or (x == data[edges + groups] and not linear):
                    weight = 0.0
                elif guess < groups and data[edges + guess] <= x < data[edges + guess + 1]:
                    low = guess
                else:
                    while high - low > 1:
                        middle = (low + high) >> 1
                        if x < data[edges + middle]:
                            high = middle
                        else:
                            low = middle
                    guess = low
                if linear and weight != 0.0:
                    upper = corner >> axis & 1
                    share = 0.0
                    if low + 1 < groups:
                        share = (x - data[edges + low]) / (data[edges + low + 1] - data[edges + low])
                        low += upper
                    weight *= share if upper else 1.0 - share
                index = index * groups + low
            if weight != 0.0:
                total += weight * data[values + index]
        registers[target, i] = total


def _machine(code_at: Any, start: int, stop: int, layout_at: Any, data_at: Any, registers_at: Any, count: int) -> None:
    code, r = carray(code_at, (stop, 4)), carray(registers_at, (stop, BLOCK))
    layout, data = carray(layout_at, 0), carray(data_at, 0)
    for row in range(start, stop):
        op = code[row, 0]
        z, a, b, c = np.uint64(row), np.uint64(code[row, 1]), np.uint64(code[row, 2]), np.uint64(code[row, 3])
        if op == ADD:
            for i in range(count):
                r[z, i] = r[a, i] + r[b, i]
        elif op == SUBTRACT:
            for i in range(count):
                r[z, i] = r[a, i] - r[b, i]
        elif op == MULTIPLY:
            for i in range(count):
                r[z, i] = r[a, i] * r[b, i]
        elif op == DIVIDE:
            for i in range(count):
                r[z, i] = r[a, i] / r[b, i]
        elif op == NEGATE:
            for i in range(count):
                r[z, i] = -r[a, i]
        elif op == EXP:
            for i in range(count):
                r[z, i] = exp(r[a, i])
        elif op == LOGISTIC:
            for i in range(count):
                r[z, i] = 1.0 / (1.0 + exp(-r[a, i]))
        elif op == SQRT:
            for i in range(count):
                r[z, i] = math.sqrt(r[a, i])
        elif op == ABS:
            for i in range(count):
                r[z, i] = abs(r[a, i])
        elif op == WHERE:
            for i in range(count):
                x, y, w = r[a, i], r[b, i], r[c, i]
                r[z, i] = x if x != x else y if x != 0.0 else w
        elif MIN <= op <= MAX:
            for i in range(count):
                x, y = r[a, i], r[b, i]
                r[z, i] = math.nan if (x != x) | (y != y) else x if (x < y) == (op == MIN) else y
        elif LESS <= op <= UNEQUAL:
            below = 0.0 if op == EQUAL else 1.0
            same = 1.0 if AT_MOST <= op <= EQUAL else 0.0
            above = 1.0 if op == UNEQUAL else 0.0
            for i in range(count):
                x, y = r[a, i], r[b, i]
                r[z, i] = below if x < y else same if x == y else above if x > y else math.nan
        elif op == TABLE and layout[code[row, 1]] == 1:
            _look_up_line(layout, data, code[row, 1], r, row, count)
        elif op == TABLE:
            _look_up(layout, data, code[row, 1], r, row, count)
        elif op <= TANH:
            for i in range(count):
                x = r[a, i]
                if op == POWER:
                    r[z, i] = x ** r[b, i]
                elif op == LOG:
                    r[z, i] = math.log(x)
                else:
                    r[z, i] = math.sin(x) if op == SIN else math.cos(x) if op == COS else math.tanh(x)


def address() -> int:
    signature = "void(CPointer(int64), int64, int64, CPointer(int64), CPointer(float64), CPointer(float64), int64)"
    return int(entry_point(_machine, signature).address)


@kernel_in_place
def _execute(program: Program, start: int, stop: int, count: int) -> None:
    code, layout, data = pointer_to(program.code), pointer_to(program.layout), pointer_to(program.data)
    call_at(program.machine, (code, start, stop, layout, data, pointer_to(program.registers), count))


@kernel_in_place
def load(program: Program, scalars: Array, width: int) -> None:
    """Compute what depends on the scalars alone, for sweeps of up to `width` points."""
    code, first_scalar, first_point, _, _, _, registers, _ = program
    for row in range(first_scalar, first_point):
        if code[row, 0] == SCALAR:
            registers[row, 0] = scalars[code[row, 1]]
    _execute(program, first_scalar, first_point, int64(1))
    for row in range(first_scalar, first_point):
        value = registers[row, 0]
        for i in range(min(width, BLOCK)):
            registers[row, i] = value


@kernel_in_place
def sweep(program: Program, points: Array, count: int, out: Array) -> None:
    """Evaluate at the scalars that were loaded last."""
    code, _, first_point, outputs, _, _, registers, _ = program
    for start in range(0, count, BLOCK):
        width = min(BLOCK, count - start)
        offset = np.uint64(start)
        row = first_point
        while row < len(code) and code[row, 0] == POINT:
            source, target = np.uint64(code[row, 1]), np.uint64(row)
            for i in range(width):
                registers[target, i] = points[source, offset + np.uint64(i)]
            row += 1
        _execute(program, row, len(code), width)
        for rate in range(len(outputs)):
            source = np.uint64(outputs[rate])
            for i in range(width):
                out[rate, offset + np.uint64(i)] = registers[source, i]


@kernel_in_place
def evaluate(program: Program, scalars: Array, points: Array, count: int, out: Array) -> None:
    load(program, scalars, count)
    sweep(program, points, count, out)
