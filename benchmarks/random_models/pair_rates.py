"""Random rates for the two pair models, on the scale of a human life, and what their references share."""

import re
from typing import Any

import numpy as np

import solvers
from benchmarks.random_models import Reference
from solvers.pairs.run.simulation import Simulation


class Rates:
    """Draws the rates of one model.

    In a `smooth` model nothing jumps. In a `round` one jumps are at multiples of 1, 2.5 or 5, and in an `irregular`
    one each is anywhere. Without `by_age` no rate uses an age, and nobody lives to `max_age` within the horizon.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.style = str(rng.choice(["smooth", "round", "irregular"], p=[0.3, 0.4, 0.3]))
        self.by_age = rng.random() < 0.7
        self.grain = float(rng.choice([1.0, 2.5, 5.0]))
        self.horizon = self.point(8, 30) if rng.random() < 0.6 else self.uniform(8, 30)
        self.max_age = self.point(55, 85) if self.by_age else 75.0

    def uniform(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def point(self, low: float, high: float) -> float:
        """Where something starts or ends."""
        x = self.uniform(low, high)
        return x if self.style == "irregular" else max(round(x / self.grain), 1) * self.grain

    def jumps(self, chance: float = 0.5) -> bool:
        return self.style != "smooth" and self.rng.random() < chance

    def times(self) -> list[float]:
        earlier = [self.uniform(0, 1) * self.horizon for _ in range(self.rng.integers(3))]
        if self.rng.random() < 0.6:
            earlier = [float(np.floor(time)) for time in earlier]
        return [*sorted(earlier), self.horizon]

    def in_time(self, rate: str, chance: float = 0.15) -> str:
        if self.rng.random() > chance:
            return rate
        if self.jumps():
            return f"({rate})*where(t < {self.point(2, self.horizon)}, 1, {self.uniform(0.3, 2)})"
        return f"({rate})*(1 + {self.uniform(0.1, 0.6)}*sin(t/{self.uniform(2, 10)}))"

    def mortality(self, age: str = "age") -> str:
        base = self.uniform(0.002, 0.03)
        if not self.by_age:
            return self.in_time(str(base))
        if self.jumps(0.3):
            rate = f"{base} + {self.uniform(0, 0.04)}*({age} < {self.point(1, 8)})"
            return self.in_time(f"{rate} + {10 ** self.uniform(-1.3, 0.5)}*({age} > {self.point(40, 54)})")
        top = 10 ** self.uniform(-1, 1.5)
        return self.in_time(f"{base} + {top}*exp(({age} - {self.max_age})/{self.uniform(5, 12)})")

    def hump(self, x: str, low: float, high: float) -> str:
        """A window, a bell or, rarely, a narrow peak, which all have about the same area."""
        if self.jumps():
            start = self.point(low, low + (high - low) / 3)
            return f"({x} > {start})*({x} < {start + self.point((high - low) / 2, high - low)})"
        width = (high - low) * (self.uniform(0.2, 0.5) if self.rng.random() < 0.92 else self.uniform(0.05, 0.1))
        return f"{min((high - low) / width / 3, 3)}*exp(-(({x} - {self.uniform(low, high)})/{width})^2)"

    def births(self) -> str:
        level = self.uniform(0.02, 0.16)
        if not self.by_age:
            return self.in_time(str(level / 2))
        father = f"*exp(-male_age/{self.uniform(50, 200)})" * (self.rng.random() < 0.15)
        return self.in_time(f"{level}*{self.hump('female_age', 16, 42)}{father}")

    def divorce(self) -> str:
        level = self.uniform(0, 0.08)
        if not self.by_age or self.rng.random() < 0.3:
            return self.in_time(str(level))
        return self.in_time(f"0.002 + {level}*{self.hump(str(self.rng.choice(['male_age', 'female_age'])), 20, 50)}")

    def marriage(self) -> str:
        level = self.uniform(0.05, 0.8)
        if not self.by_age:
            return self.in_time(str(level / 2))
        if self.jumps(0.12):
            gap = f"(abs(male_age - female_age) < {self.point(5, 15)})"
        elif self.rng.random() < 0.6:
            gap = f"exp(-((male_age - female_age - {self.uniform(0, 4)})/{self.uniform(5, 12)})^2)"
        else:
            gap = self.hump("male_age", 16, 50)
        return self.in_time(f"{level}*{gap}*exp(-female_age/{self.uniform(30, 100)})")

    def people(self) -> tuple[float, str]:
        """A density of at least half the returned height up to age 25, and the density."""
        height = self.uniform(50, 150)
        if self.jumps():
            end = self.point(30, 54 if self.by_age else 40)
            return height, f"{height}*(age < {end})*where(age < {self.point(5, 25)}, {self.uniform(0.5, 1.5)}, 1)"
        if self.by_age:
            return height, f"{height}*exp(-(age/{self.uniform(35, 60)})^4)"
        return height, f"{height}*exp(-(age/{self.uniform(26, 28)})^8)"

    def couples(self, height: float) -> str:
        """Young couples, who are fewer than the people of any age."""
        level = height * self.uniform(0.005, 0.03)
        if self.jumps():
            young, old = self.point(18, 21), self.point(24, 26)
            return f"{level}*({young} < male_age < {old})*({young} < female_age < {old})"
        return f"{level / 4}*exp(-((male_age - 22)/4)^4 - ((female_age - 21)/4)^4)" if self.by_age else "0"


def tighter_run(simulation: Simulation, work: float) -> Reference | None:
    """The tightest answer down to the simulation's tolerance that a budget of work allows, if it allows any."""
    run, runs = simulation.run, {}

    def once(level: int, **options: Any) -> Any:
        runs[level] = runs.get(level) or run(level, **options)
        return runs[level]

    simulation.run = once
    with solvers.running(solvers.Limits(work=max(work, simulation.least.work * 4))), np.errstate(all="ignore"):
        try:
            answer = simulation.solve()
        except solvers.ModelError as refusal:
            if refusal.error_reached is None:
                if refusal.cause != "accuracy":
                    raise
                return None
            simulation.tolerance = refusal.error_reached * 1.001
            answer = simulation.solve()
    return Reference(answer.totals, answer.error, "a tighter run")


def uses_ages(request: dict[str, Any]) -> bool:
    return re.search(r"\bage\b", str(request["model"]["female_mortality"])) is not None
