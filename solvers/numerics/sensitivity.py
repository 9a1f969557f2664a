"""Sensitivities and elasticities of λ to a model's parameters, by differences.

Differences of a fully solved λ need nothing from a model, and hold for a parameter that moves a jump.
"""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import replace

from solvers.errors import ModelError
from solvers.spec import Model

M = TypeVar("M", bound=Model)


def sensitivities(
    model: M, growth_rate: Callable[[M], float], value: float, noise: float = 1e-15
) -> tuple[dict[str, float | None], dict[str, float | None]]:
    """dλ/dp and (p/λ)·dλ/dp for each parameter p, where `growth_rate(model)` is `value`, give or take `noise`.

    `growth_rate` may raise ModelError for a changed model that is not legal. A figure is None where λ
    has no derivative, and an elasticity also where λ is 0.
    """
    slopes: dict[str, float | None] = {}
    for name, at in sorted(model.parameters.items()):

        def changed(p: float, name: str = name) -> float:
            return growth_rate(replace(model, parameters=model.parameters | {name: p}))

        slopes[name] = derivative(changed, at, value, noise)
    return slopes, {
        name: None if slope is None or abs(value) <= 10 * noise else slope * model.parameters[name] / value
        for name, slope in slopes.items()
    }


def derivative(function: Callable[[float], float], at: float, value: float, noise: float) -> float | None:
    """The slope of `function`, from steps that shrink until two estimates agree.

    It is taken on one side where the other is not legal. At a kink it is the mean of the two slopes.
    """
    step = 2e-3 * abs(at) if abs(at) > 1e-200 else 1e-4
    best: tuple[float, float] | None = None
    for _ in range(7):
        if found := _estimate(function, at, value, step):
            slope, doubt = found
            if doubt <= 1e-5 * abs(slope) + 4 * noise / step:
                return slope
            best = min(best or found, found, key=lambda estimate: estimate[1])
        step /= 8
    return best[0] if best and best[1] <= 1e-3 * abs(best[0]) else None


def _estimate(function: Callable[[float], float], at: float, value: float, step: float) -> tuple[float, float] | None:
    """A slope extrapolated from two steps, and how far it lies from the finer of them."""
    sides = []
    for side in (step, -step):
        try:
            sides.append([(function(at + side * share) - value) / (side * share) for share in (1.0, 0.5)])
        except ModelError:
            continue
    if len(sides) == 2:
        coarse, fine = ((a + b) / 2 for a, b in zip(*sides, strict=True))
        return fine + (fine - coarse) / 3, abs(fine - coarse) / 3
    if sides:
        coarse, fine = sides[0]
        return 2 * fine - coarse, abs(fine - coarse) / 10
    return None
