"""An exponential for kernels, which compiles to vector instructions where the C library's does not.

Call it from `kernel`s only: the reordering that `kernel_with_sums` allows is not for this arithmetic.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from solvers.jit import inlined, intrinsic


@intrinsic
def _power_of_two(_: Any, exponent: Any) -> Any:
    """2^k for a whole float k. Adding 1.5·2⁵² leaves k in the lowest bits, whence it is shifted."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, real = ir.IntType(64), ir.DoubleType()
        bits = builder.bitcast(builder.fadd(args[0], real(1.5 * 2.0**52 + 1023)), word)
        return builder.bitcast(builder.shl(bits, word(52)), real)

    return types.float64(types.float64), generate


@inlined
def exp(x: float) -> float:
    """e^x to within two units in the last place; 0 below −708, and infinite above 709.4."""
    k = np.rint(x * 1.4426950408889634)
    r = (x - k * 0.6931471803691238) - k * 1.9082149292705877e-10
    p = 1 / 479001600 + r * (1 / 6227020800)
    p = 1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * p))
    p = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * p)))
    p = 1.0 + r * (1.0 + r * (0.5 + r * (1 / 6 + r * (1 / 24 + r * p))))
    value = p * _power_of_two(k)
    value = 0.0 if x < -708.0 else value
    return math.inf if x > 709.4 else value
