"""The initial data: resolved, made compatible if asked, and lumped into the cohorts of a grid."""

from functools import cached_property, partial
from itertools import product

import numpy as np
from msgspec.structs import replace

from solvers.arrays import Array
from solvers.child_care.forms import by_age_at_birth, crossing_lines, where_zero
from solvers.child_care.grid import ON_NODE, Grid, graded, is_legal, under_age_hats, under_hats
from solvers.child_care.model import CARER_VARIABLES, Life, require_habitat, resolve
from solvers.child_care.spec import ChildCare, ChildCareInitial
from solvers.errors import ModelError, suggest
from solvers.numerics.grids import Cells, merged
from solvers.rates import Rate, Scope, Survey, survey
from solvers.rates.graph import Node, Values, evaluate, ordered

#: The variable that stands for the parameter which is solved for. Initial data cannot otherwise use it.
_UNKNOWN = "N"
_INSIDE = 1 - 1e-12


class Start:
    """The density of `singles` by age, and those of `carers` by age at birth and litter age."""

    def __init__(self, life: Life, model: ChildCare, initial: ChildCareInitial) -> None:
        self.life, self.solved = life, initial.compatible
        rates = _densities(life.scope, initial, life.sizes)
        for rate in rates:
            if "position" in rate.variables:
                require_habitat(life, rate.pointer)
        self._warn_of_strays(rates)
        self.guess: dict[str, float] = {}
        if self.solved is not None:
            rates = _with_unknown(life, model, initial, self.solved)
            self.guess = {_UNKNOWN: model.parameters[self.solved]}
        self.singles, *self.given_carers = rates
        self.carers = self.given_carers
        if life.max_age < life.last_birth_age + life.care_period:
            self.carers = [Rate.of("age").apply("<", life.max_age).apply("where", rate, 0.0) for rate in self.carers]
        self.carers = by_age_at_birth(self.carers)
        self.spatial = any("position" in rate.variables for rate in rates)

    def _survey(self, rates: list[Rate], variable: str, youngest: float, oldest: float) -> Survey:
        ranges = self.life.ranges(youngest, oldest) | {"position": (0.0, 1.0)}
        return survey(rates, variable, ranges | {name: (value, value) for name, value in self.guess.items()})

    @cached_property
    def single_features(self) -> Survey:
        return self._survey([self.singles], "age", self.life.care_period, self.life.max_age)

    @cached_property
    def birth_features(self) -> Survey:
        return self._survey(self.carers, "age", self.life.maturity_age, self.life.last_birth)

    @cached_property
    def litter_features(self) -> Survey:
        return self._survey(self.carers, "litter_age", self.life.maturity_age, self.life.last_birth)

    @cached_property
    def position_features(self) -> Survey:
        return self._survey([self.singles, *self.carers], "position", self.life.care_period, self.life.last_care)

    def at(self, positions: Array) -> dict[str, Array]:
        """The arguments, besides ages, of the densities at these positions."""
        if self.solved is None:
            return {"position": positions}
        return {"position": positions, _UNKNOWN: self._compatible(positions)}

    def single_density(self, age: Array, **at: Array) -> Values:
        return self.singles.checked(self.singles.values(age=age, **at), age=age, position=at["position"])

    def carer_density(
        self, k: int, youngest: float, oldest: float, age: Array, litter_age: Array, **at: Array
    ) -> Values:
        """The density of those who bore k + 1 young at `age`, or 0 if that is not between two ages."""
        inside = age.clip(youngest / _INSIDE, oldest * _INSIDE)
        values = self.carers[k].values(age=inside, litter_age=litter_age, **at) * (inside == age)
        if not is_legal(values):
            place = {"age": inside + litter_age, "litter_age": litter_age, "position": at["position"]}
            values = self.given_carers[k].checked(values, **place)
        return values

    def lumped(self, grid: Grid, at: dict[str, Array]) -> tuple[Array, Array]:
        """The masses of singles [position, i] and of carers [position, j, state, p]."""
        life, ages, count = self.life, grid.all_ages, len(at["position"])
        living, columns = np.minimum(ages.points, life.max_age * _INSIDE), {name: x[:, None] for name, x in at.items()}
        density = self.single_density(living, **columns) * (living == ages.points)
        singles = _lumped(ages, density + np.zeros((count, 1)), self.single_features.jumps, grid.cells)
        carers = np.zeros((count, grid.care, len(life.mothers), life.sizes, grid.width))
        if not self._lump_products(grid, columns, carers):
            litter_ages, lines = grid.litter_ages, crossing_lines(self.litter_features)
            for (c, mothers), k in product(enumerate(life.mothers), range(life.sizes)):
                carer_density = partial(self.carer_density, k, mothers.youngest, mothers.oldest)
                by_age = under_age_hats(carer_density, grid.bearing_ages, litter_ages.points, lines, at)
                masses = _lumped(litter_ages, np.swapaxes(by_age, 1, 2), self.litter_features.jumps, grid.care)
                carers[:, :, c, k] = np.swapaxes(masses, 1, 2)
        return singles, carers.reshape(count, grid.care, life.states, grid.width)

    def _lump_products(self, grid: Grid, at: dict[str, Array], carers: Array) -> bool:
        """Fill in `carers` by integrals in one age at a time, if the densities are sums of products and legal."""
        life, ages, litter_ages = self.life, grid.bearing_ages, grid.litter_ages
        sums = [life.products(rate) or [] for rate in self.carers]
        if not all(sums):
            return False
        terms = [term for each in sums for term in each]
        inside = ages.points.clip(life.maturity_age / _INSIDE, life.last_birth * _INSIDE)
        values = evaluate(self._factors, at | {"age": inside, "litter_age": litter_ages.points}, keep=True)
        by_litter_age, by_age = (
            np.empty((len(terms), len(litter_ages.points))),
            np.empty((len(terms), len(carers), 1, len(inside))),
        )
        for i, (f, g) in enumerate(terms):
            by_litter_age[i], by_age[i, :, 0] = values[f.node], values[g.node]
        by_litter_age = _lumped(litter_ages, by_litter_age, self.litter_features.jumps, grid.care)
        by_age, done = under_hats(ages, by_age * grid.classes), 0
        for k, each in enumerate(sums):
            mine, done = slice(done, done + len(each)), done + len(each)
            carers[:, :, :, k] = np.einsum("rj,rxcp->xjcp", by_litter_age[mine], by_age[mine])
        return is_legal(carers + 1e-14 * carers.max())

    @cached_property
    def _factors(self) -> list[Node]:
        return ordered(
            factor.node for rate in self.carers for term in self.life.products(rate) or () for factor in term
        )

    @cached_property
    def _weaning_ages(self) -> Cells:
        """The ages at birth of the litters that are weaned at t = 0."""
        life, found = self.life, self.birth_features
        lines = crossing_lines(found)
        crossings = [where_zero(line, "age", litter_age=life.care_period) for line in lines]
        count = int(min(max((life.last_birth - life.maturity_age) / found.width, 4), 2000))
        cuts = merged(graded(found, life.maturity_age, life.last_birth), crossings)
        return Cells(np.linspace(life.maturity_age, life.last_birth, count + 1), cuts, 6)

    def _compatible(self, positions: Array) -> Array:
        """The parameter for which u₀(T) = ∫ Σ k·uₖ₀(·, T), as in (5) and (23), by the secant method."""
        care, ages = self.life.care_period, self._weaning_ages

        def sides(unknown: Array) -> tuple[Array, Array]:
            at = {"position": positions[:, None], _UNKNOWN: unknown[:, None]}
            densities = (
                k * rate.values(age=ages.points, litter_age=care * _INSIDE, **at)
                for k, rate in enumerate(self.carers, 1)
            )
            weaned = sum(densities, np.zeros((len(positions), len(ages.points)))) @ ages.weights
            youngest = (self.singles.values(age=care, **at) + np.zeros((len(positions), 1)))[:, 0]
            return youngest - weaned, np.abs(youngest) + np.abs(weaned)

        before = np.full(len(positions), self.guess[_UNKNOWN])
        now, (gap_before, _) = before + 0.1 * (abs(self.guess[_UNKNOWN]) or 1.0), sides(before)
        for _ in range(60):
            gap, size = sides(now)
            unmet = ~(np.abs(gap) <= 1e-13 * size + 1e-290)
            if not unmet.any():
                return now
            move = np.where(unmet, gap * (now - before) / (gap - gap_before), 0.0)
            if not np.isfinite(move).all():
                break
            if np.all(np.abs(move) <= 1e-15 * np.abs(now)):
                return now
            before, gap_before, now = now, gap, now - move
        place = f" at position {positions[np.argmax(unmet)]:.3g}" if self.spatial else ""
        detail = (
            f"No value of '{self.solved}' was found{place} for which the youngest singles match the young being weaned."
        )
        raise ModelError("/initial/compatible", f"{detail} Start it from another value, or leave 'compatible' out.")

    def _warn_of_strays(self, rates: list[Rate]) -> None:
        """A formula is cut to the ages that the model has as a matter of course; a table should not be, unremarked."""
        life = self.life
        for rate in rates:
            if rate.node.op != "table":
                continue
            table, names = rate.node.value, [arg.value for arg in rate.node.args]
            starts = dict(zip(names, np.ix_(*(edges[:-1] for edges in table.edges)), strict=True))
            ends = dict(
                zip(names, np.ix_(*(np.where(e[1:] < np.inf, e[1:], e[:-1]) for e in table.edges)), strict=True)
            )
            if "age" not in names:
                continue
            if rate is rates[0]:
                stray = (starts["age"] < life.care_period * _INSIDE) | (ends["age"] * _INSIDE > life.max_age)
                where = f"younger than care_period ({life.care_period:g}) or older than max_age ({life.max_age:g})"
            else:
                youngest = starts["age"] - ends.get("litter_age", life.care_period)
                oldest = ends["age"] - starts.get("litter_age", 0.0)
                stray = (youngest < life.maturity_age * _INSIDE) | (oldest * _INSIDE > life.last_birth)
                where = f"who would have given birth before {life.maturity_age:g} or after {life.last_birth:g}"
            if np.any(stray & (table.values > 0)):
                life.scope.warn(rate.pointer, f"The table holds some {where}. They are left out.")


def _densities(scope: Scope, initial: ChildCareInitial, sizes: int, *more: str) -> list[Rate]:
    singles = scope.density(initial.singles, "/initial/singles", ("age", "position", *more))
    variables = (*CARER_VARIABLES, "position", *more)
    if not isinstance(initial.carers, list):
        return [singles, *[scope.density(initial.carers, "/initial/carers", variables)] * sizes]
    if len(initial.carers) != sizes:
        detail = (
            f"There are {len(initial.carers)} densities for {sizes} sizes of litter. Give one for each, or one for all."
        )
        raise ModelError("/initial/carers", detail)
    return [singles, *(scope.density(spec, f"/initial/carers/{k}", variables) for k, spec in enumerate(initial.carers))]


def _with_unknown(life: Life, model: ChildCare, initial: ChildCareInitial, name: str) -> list[Rate]:
    """The densities, with the parameter `name` as a variable."""
    if name not in model.parameters:
        raise ModelError("/initial/compatible", f"There is no parameter '{name}'. {suggest(name, model.parameters)}")
    parameters = {other: value for other, value in model.parameters.items() if other != name}
    freed = replace(model, parameters=parameters, definitions=model.definitions | {name: _UNKNOWN}, crowding=0.0)
    scope = Scope(freed)
    try:
        resolve(freed, life.horizon, scope)
    except ModelError as error:
        detail = f"'{name}' is used in {error.pointer}. Name a parameter that only the initial data use."
        raise ModelError("/initial/compatible", detail) from None
    rates = _densities(scope, initial, life.sizes, _UNKNOWN)
    if not any(_UNKNOWN in rate.variables for rate in rates):
        raise ModelError(
            "/initial/compatible", f"The initial data do not use '{name}', so it cannot make them compatible."
        )
    return rates


def _lumped(cells: Cells, density: Array, jumps: Array, used: int) -> Array:
    """The mass in each cell. One that has a jump inside lends to a neighbour, so that its centre of mass is kept."""
    masses = cells.integral(density)
    places = (jumps - cells.edges[0]) / cells.widths[0]
    cut = np.unique(places[np.abs(places - places.round()) > ON_NODE].astype(int))
    if len(cut := cut[(cut > 0) & (cut < used - 1)]):
        moments = cells.integral(density * (cells.through - 0.5))[..., cut]
        masses[..., cut] -= np.abs(moments)
        masses[..., cut + 1] += np.maximum(moments, 0.0)
        masses[..., cut - 1] += np.maximum(-moments, 0.0)
    return masses
