"""Random life histories of one sex, by age or size.

Every jump and output time is a multiple of the parameter `unit`, a few thousandths of a life: too fine
a grid for the solver to use, but one on which a reference can work.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.decoding import convert
from solvers.rates import Scope
from solvers.spec import Model

Array = NDArray[np.float64]


class Course:
    """Size by age under the growth k·(1 − size), which `factor` multiplies from the age `turn` on."""

    def __init__(self, parameters: dict[str, float]) -> None:
        self.k, self.first = parameters.get("k"), parameters.get("first", 0.0)
        self.turn, self.factor = parameters.get("turn", math.inf), parameters.get("factor", 1.0)

    def place(self, age: Any) -> Any:
        if self.k is None:
            return age
        return 1 - (1 - self.first) * np.exp(-self.k * (age + (self.factor - 1) * np.maximum(age - self.turn, 0)))

    def speed(self, age: Array) -> Array:
        if self.k is None:
            return np.ones_like(age)
        return self.k * (1 - self.place(age)) * np.where(age < self.turn, 1.0, self.factor)


class Drawing:
    """A model whose `definitions` hold its death and birth rates, and whose `parameters` hold `unit` and `last`."""

    def __init__(self, rng: np.random.Generator, by_age: bool) -> None:
        self.rng, self.x = rng, "age" if by_age else "size"
        self.scale = float(rng.choice([0.1, 1.0, 8.0]))
        self.unit = 0.004 * self.scale
        self.round, self.smooth = rng.random() < 0.25, rng.random() < 0.25
        self.parameters = {"unit": self.unit, "last": self.age(7, 12)}
        self.model: dict[str, Any] = {"kind": "one_sex" if by_age else "size_structured", "parameters": self.parameters}
        if not by_age:
            self.parameters |= {"k": rng.uniform(0.1, 0.5) / self.scale, "first": float(rng.choice([0.0, 0.05, 0.2]))}
            self.model |= {"growth": "k*(1 - size)", "birth_size": "first"}
            if not self.smooth and rng.random() < 0.25:
                self.parameters |= {"turn": self.age(1, 5), "factor": rng.uniform(0.4, 1.6)}
                self.model["growth"] += f"*where(size < {self.place(self.parameters['turn'])!r}, 1, factor)"
        if not by_age and (self.smooth or rng.random() < 0.5):
            del self.parameters["last"]
        self.model[f"max_{self.x}"] = self.place(self.parameters["last"]) if "last" in self.parameters else 1.0
        self.model["definitions"] = {"death": self.death(), "birth": self.birth()}
        self.model |= {"mortality": "death", "fertility": "birth"}

    def age(self, low: float, high: float) -> float:
        """An age or a time on the fine grid, between two multiples of the model's scale."""
        grain = 125 if self.round else 1
        return max(round(self.rng.uniform(low, high) / 0.004 / grain), 1) * grain * self.unit

    def place(self, age: float) -> float:
        return float(Course(self.parameters).place(age))

    def rate(self, low: float, high: float) -> float:
        return math.exp(self.rng.uniform(math.log(low), math.log(high))) / self.scale

    def peak(self, low: float, high: float, narrowest: float, widest: float) -> tuple[str, float]:
        """A bell of height 1, and its width in ages of the model's scale."""
        centre, width = self.age(low, high), math.exp(self.rng.uniform(math.log(narrowest), math.log(widest)))
        spread = self.place(centre + width * self.scale) - self.place(centre)
        return f"exp(-(({self.x} - {self.place(centre)!r})/{spread!r})^2)", width

    def table(self, low: float, high: float, value: Callable[[], float], closed: bool) -> dict[str, Any]:
        ages = {self.age(low, high) for _ in range(self.rng.integers(2, 8))} | {self.age(high, high + 1)}
        starts = [self.place(age) for age in sorted(ages if low else ages | {0.0})]
        starts[0] = starts[0] if low else self.parameters.get("first", 0.0)
        return {self.x: starts, "values": [value() for _ in starts[closed:]]}

    def death(self) -> Any:
        base, choice = self.rate(0.02, 0.4), self.rng.integers(2 if self.smooth else 6)
        if choice == 0:
            return f"{base!r} + {self.rate(0.01, 0.3)!r}*{self.x}/{self.place(5 * self.scale)!r}"
        if choice == 1:  # up to 20 deaths in a unit of the scale
            old = self.place(12 * self.scale)
            return f"{base!r} + {self.rate(1, 20)!r}*exp({self.rng.uniform(5, 10) / old!r}*({self.x} - {old!r}))"
        if choice == 2:
            return f"where({self.x} < {self.place(self.age(0.1, 1))!r}, {self.rate(0.3, 2)!r}, {base!r})"
        if choice == 3:
            return f"where({self.x} < {self.place(self.age(5, 7))!r}, {base!r}, {self.rate(2, 40)!r})"
        table = self.table(0, 6, lambda: self.rate(0.02, 0.6), False)
        return table | {"between": "linear"} if choice == 4 else table

    def birth(self) -> Any:
        total, choice = math.exp(self.rng.uniform(-0.7, 1.8)), self.rng.integers(3 if self.smooth else 5)
        if choice == 0:
            return f"{total / 4 / self.scale!r}*({self.x}/{self.place(4 * self.scale)!r})^2"
        if choice <= 2:
            bell, width = self.peak(1.5, 4, *((0.5, 2) if choice == 1 else (0.04, 0.3)))
            return f"{total / (1.77 * width * self.scale)!r}*{bell}"
        if choice == 3:
            first, last = self.place(self.age(0.5, 2.5)), self.place(self.age(3, 6))
            return f"where({first!r} <= {self.x} < {last!r}, {total / 3 / self.scale!r}, 0)"
        return self.table(0.5, 5, lambda: total * self.rate(0.1, 0.7), True)


def definition(model: dict[str, Any], name: str) -> Callable[[Array], Array]:
    """One of a model's definitions, as a function of its only variable."""
    scope = Scope(convert({key: model[key] for key in ("parameters", "definitions")}, Model))
    rate = scope.density(name, "", ("age", "size", "t"))
    return lambda values: rate(**dict.fromkeys(rate.variables or {"t"}, values))
