"""Whether a population that starts near a separable solution comes back to its structure.

A disturbance that goes as e^{zt} exists where the linearised equations are singular. The solution is unstable if
there is one with Re z > λ, whether it oscillates or not, and whether or not it brings in an absent community.
Their number is how often the determinant winds about 0 as z goes up the line Re z = λ (Nyquist's criterion).
"""

import cmath
import math

import numpy as np

from solvers.pairs.separable.equations import Linearised, State, System
from solvers.pairs.separable.newton import Root

#: Frequencies are in radians per generation. They go up in even steps, and after these in ever longer ones.
_STEP, _EVEN_STEPS = 1.0, 64
_MOST_POINTS = 400
#: The determinant has come to rest once its logarithm has stayed this small for more than a whole turn.
_CALM, _CALM_STEPS = 0.35, 8


class _Undecided(Exception):
    pass


class _Determinant:
    """Its logarithm, divided by that of the life tables, which has no zeros here, so that it tends to 0."""

    def __init__(self, system: System, root: Root, known: int) -> None:
        values = np.zeros((2 * system.count, root.state.values.shape[1]))
        values[root.state.classes] = root.state.values
        self.state = State(np.arange(len(values)), values, root.state.growth)
        self.system, self.generation, self.known, self.points = system, root.generation, known, 0

    def linearised(self, offset: complex) -> Linearised:
        return Linearised(self.system, self.state, self.state.growth + offset / self.generation)

    def __call__(self, offset: complex) -> tuple[complex, float]:
        """The logarithm with the `known` zeros at λ taken out, and its size with them in."""
        self.points += 1
        linear = self.linearised(offset)
        (sign, size), (signs, sizes) = np.linalg.slogdet(linear.matrix), np.linalg.slogdet(linear.life_tables)
        log = complex(size - sizes.sum(), cmath.phase(sign / signs.prod()))
        if self.points > _MOST_POINTS or not cmath.isfinite(log):
            raise _Undecided
        return log - self.known * cmath.log(offset / (offset + 1)), abs(log)

    def turn(self, low: float, high: float, at_low: complex, at_high: complex) -> float:
        """The change of phase between two frequencies."""
        turn = math.remainder(at_high.imag - at_low.imag, 2 * math.pi)
        if abs(turn) < 1.0 and abs(at_high.real - at_low.real) < 1.5:
            return turn
        middle = (low + high) / 2 if low else high / 4
        at_middle = self(complex(self.system.resolution, middle))[0]
        return self.turn(low, middle, at_low, at_middle) + self.turn(middle, high, at_middle, at_high)


def is_stable(system: System, root: Root, freedom: int = 0) -> bool | None:
    """None where a disturbance neither grows nor dies out, other than along a family with this much `freedom`."""
    determinant, shift = _Determinant(system, root, 1 + freedom), system.resolution
    if system.outlasts(determinant.state):
        return False
    try:
        before = determinant(shift)[0]
        neutral = abs(determinant(4 * shift)[0].real - before.real) > 0.4
        if not neutral and math.cos(before.imag) < 0:
            return False
        low, phase, calm = 0.0, 0.0, 0
        while calm < _CALM_STEPS:
            even = low < _STEP * _EVEN_STEPS
            high = low + min(_STEP, max(low, _STEP / 4)) if even else 1.5 * low
            here, size = determinant(complex(shift, high))
            phase += determinant.turn(low, high, before, here)
            calm = calm + (1 if even else 3) if size < _CALM else 0
            low, before = high, here
    except _Undecided:
        return None
    growing = round((math.remainder(before.imag, 2 * math.pi) - phase) / math.pi)
    return False if growing > 0 else None if neutral or growing else True
