"""Lotka's equation φ(λ) = ∫β·exp(−λa − ∫c) da = 1, for rates that use neither t nor N.

log φ is convex and falls, so Newton's method on it converges from the left; a bracket guards the
first step, which may land where φ is infinite. Most steps reuse the points of the last walk through
life, so that two walks usually suffice.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.numerics.grids import merged
from solvers.rates import Rate, survey
from solvers.rates.program import assemble
from solvers.rates.survey import feature_bounds, last_feature
from solvers.renewal import lifeline, tallies
from solvers.renewal.lifeline import AGES, BIRTHS, DECAY, ORDER
from solvers.renewal.model import Population

_PRECISIONS = (1e-13, 1e-10, 1e-7)
_ONE = Rate.of(1.0)


class Life(NamedTuple):
    """A newborn's life, discounted at some λ. The logarithms are infinite where the integrals are.

    `doubt` is the error of `log_births`, and `bounded` says whether life has an end.
    """

    panels: Array
    log_years: float
    log_births: float
    log_weight: float
    mean_age: float
    doubt: float
    bounded: bool


class Root(NamedTuple):
    growth_rate: float
    error: float
    life: Life


class LifeTable:
    """The integrals over a newborn's life. The crowding weight is integrated only if `weighed`.

    `work` is what its surveys and walks have cost so far.
    """

    def __init__(self, population: Population, weighed: bool = False) -> None:
        self.population = population
        self.rates = (*population.vital_rates, population.weight if weighed else _ONE)
        self.program = assemble(self.rates, (population.variable,))
        self.by_age = population.speed.constant == 1
        self.precisions = list(_PRECISIONS)
        self.quiet_from, self.work = math.inf, 0.0
        if math.isinf(population.end):
            self.quiet_from = max(last_feature(self.rates, population.variable), population.start)
        self.first_reach = max(4 * (self.quiet_from - population.start), 256.0)
        self.bounds = self._look(min(population.end, population.start + self.first_reach))

    def _look(self, horizon: float) -> Array:
        """The rates' breaks up to an x."""
        x, start = self.population.variable, self.population.start
        found = survey(self.rates, x, {x: (start, horizon)})
        self.work += found.work + 4e3 * len(found.breaks)
        self.widest = max(8 * found.width, (min(horizon, 2 * self.quiet_from - start) - start) / 500)
        return feature_bounds(found, start, horizon)

    def life(
        self,
        growth_rate: float,
        log_scale: float = 0.0,
        edges: Array | None = None,
        longest: tuple[float, float] = (math.inf, 0.0),
    ) -> Life:
        """Panels end at `edges` too, and span at most longest[0] of age up to the age longest[1]."""
        start, end = self.population.start, self.population.end
        while True:
            bounds, quiet_from, fault = self.bounds, self.quiet_from, np.full(3, -1.0)
            if edges is not None:
                bounds = merged(bounds, edges[(edges > start) & (edges < bounds[-1])], apart=0.0)
                quiet_from = max(quiet_from, edges[-1])
            settings = (self.by_age, quiet_from, self.widest, *longest, growth_rate, log_scale, self.precisions[0])
            panels, ending = lifeline.walk(self.program, bounds, *settings, fault)
            self.work += len(panels) * (2e3 + 100 * len(self.program.code))
            if ending == lifeline.BAD_RATE:
                raise self._fault(*fault)
            if ending == lifeline.TOO_MANY:
                if len(self.precisions) == 1:
                    detail = "The rates vary too fast to be integrated. Smooth them, or end life sooner."
                    raise ModelError("/model", detail, "limit")
                del self.precisions[0]
            elif ending == lifeline.ARRIVED and bounds[-1] < end:
                reach = bounds[-1] - start
                if reach > 1e290:
                    raise ModelError("/model/growth", "Size overflows a float. Set max_size.", "overflow")
                further = self._look(start + min(reach * min(max(8.0, reach / self.first_reach), 1e30), 1e300))
                self.bounds = merged(self.bounds, further, apart=0.0)
            else:
                life = Life(panels, *tallies.totals(panels), ending == lifeline.ARRIVED)
                return _without_end(life) if ending == lifeline.ENDLESS else life

    def _fault(self, rate: float, x: float, value: float) -> ModelError:
        if rate < 0:
            detail = "Size grows without bound in a finite time. Set max_size."
            return ModelError(self.population.speed.pointer, detail, "overflow")
        return self.rates[int(rate)].fault(value, {self.population.variable: x})

    def undiscounted(self) -> Life:
        """The life whose births are the net reproduction, however small that is."""
        life = self.life(0.0)
        return self.life(0.0, max(life.log_births, -700.0)) if life.log_births < -3 else life

    def root(self, guess: float = 0.0, life: Life | None = None) -> Root | None:
        """Lotka's λ, from a guess and its life. None where φ stays below 1 for as long as it is finite."""
        low, high, life = -math.inf, math.inf, life or self.life(guess)
        above: Root | None = None
        unceasing = False
        for _ in range(300):
            if life.log_births == -math.inf and not guess:
                return None
            step = life.log_births / life.mean_age if math.isfinite(life.log_births) else math.nan
            error = 2 * (life.doubt / life.mean_age + abs(step)) + 4e-16 * abs(guess)
            if abs(life.log_births) <= life.doubt:
                return Root(guess + step, error, life)
            if life.log_births > 0:
                low, unceasing = guess, life.log_births == math.inf and _is_unceasing(life)
            else:
                high, above = guess, Root(guess, error, life)
            if high - low <= 4e-16 * abs(guess) or abs(step) <= 2e-16 * abs(guess):
                if above and high - low <= 4e-16 * abs(guess) and (unceasing or above.error <= 1e-9 * abs(guess)):
                    return above._replace(error=1e-13 * abs(guess) if unceasing else above.error)
                return Root(guess, error, life) if error <= 1e-9 * abs(guess) else None
            if math.isinf(high) and not step > 0:
                guess += max(3 * abs(guess), self._pace(life))
            else:
                if abs(life.log_births) > 1e-7 and life.log_years < math.inf:
                    shift = tallies.shift_to_root(life.panels, life.log_births, step)
                    step = shift if 0.5 < shift / step < 2 else step
                guess = guess + step if low < guess + step < high else (low + high) / 2
            if not math.isfinite(guess):
                break
            life = self.life(guess)
        return None

    @staticmethod
    def _pace(life: Life) -> float:
        """A rate of the model's own size, for a step where Newton has none."""
        return float(np.max(life.panels[:, lifeline.BORN] / life.panels[:, lifeline.LIVED]).clip(1e-30, 1e3))


def _is_unceasing(life: Life) -> bool:
    """Whether fertility keeps up in old age, so that φ passes through 1 on its way to infinity."""
    middle = np.searchsorted(life.panels[:, lifeline.AGE], life.panels[-1, lifeline.AGE] / 2) - 1
    earlier, last = life.panels[[middle, -1], lifeline.BORN] / life.panels[[middle, -1], lifeline.LIVED]
    return bool(last >= 0.9 * earlier > 0)


def _without_end(life: Life) -> Life:
    """Discounted survival does not fall. The births are finite if they have stopped, or fall exponentially."""
    endless = life._replace(log_years=math.inf, log_weight=math.inf)
    if life.log_births == -math.inf:
        return endless
    if _is_unceasing(life):
        return endless._replace(log_births=math.inf, mean_age=math.inf)
    recent = life.panels[len(life.panels) * 3 // 4 :]
    shares = np.exp(np.log(recent[:, BIRTHS:]) - recent[:, DECAY, None] - life.log_births)
    if shares.sum() < 1e-17:
        return endless
    ages = recent[:, AGES + ORDER - 1]
    spans = (ages - recent[:, AGES]) / (lifeline.NODES[-1] - lifeline.NODES[0])
    density = np.log(shares[:, -1] / spans / lifeline.WEIGHTS[-1])
    picks = [0, len(ages) // 2, -1]
    earlier, later = -np.diff(density[picks]) / np.diff(ages[picks])
    if not min(earlier, later) * ages[-1] > 1e-6:
        return endless._replace(log_births=math.inf)
    end = recent[-1, lifeline.AGE] + spans[-1]
    rest = math.exp(density[-1] - later * (end - ages[-1])) / later
    return endless._replace(
        log_births=life.log_births + math.log1p(rest),
        mean_age=(life.mean_age + rest * (end + 1 / later)) / (1 + rest),
        doubt=life.doubt + rest / (1 + rest) * (10 * abs(earlier / later - 1) + 1e-12),
    )
