"""The population at time 0, and the checks on it."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.numerics.grids import Cells
from solvers.pairs.model import COUPLE, PairModel
from solvers.rates import Rate, survey

#: An excess of married over all people counts as rounding below this share of the highest density.
_SLACK = 1e-7
#: Couples that cannot exist are left out in silence below this share of all.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, slots=True)
class Start:
    """Densities by community. With `married_included`, `males` and `females` are all people, and not singles.

    A density of couples that does not use `duration` is by the two ages alone.
    """

    males: list[Rate]
    females: list[Rate]
    couples: list[list[Rate]]
    married_included: bool

    def people(self) -> list[Rate]:
        return list(dict.fromkeys((*self.males, *self.females)))

    def pairs(self) -> list[Rate]:
        """The distinct densities of couples that are not 0."""
        return list(dict.fromkeys(rate for row in self.couples for rate in row if rate.constant != 0))


def require_max_age(model: PairModel) -> float:
    if model.max_age is None:
        raise ModelError("/model/max_age", "A run needs max_age: the age that nobody outlives.")
    return model.max_age


def check_spouses(start: Start, edges: Array, breaks: Array) -> None:
    """Refuse couples that outnumber the men or the women of some age. Cells between `edges` see every feature."""
    couples = start.couples[0][0]
    if couples.constant == 0:
        return
    cells = Cells(edges, breaks[:: len(breaks) // 500 + 1], 2)
    ages = cells.points
    density = couples(male_age=ages[:, None], female_age=ages)
    for people, married, own, other, sex in (
        (start.males[0], density @ cells.weights, "male_age", "female_age", "men"),
        (start.females[0], cells.weights @ density, "female_age", "male_age", "women"),
    ):
        present = people(age=ages)
        slack = _SLACK * max(present.max(), married.max())
        excess = married - present - slack
        if not excess.max() > 0:
            continue
        # The shared points do not follow a break that moves with both ages, so suspects are integrated again.
        suspects = np.flatnonzero(excess > 0)
        for i in dict.fromkeys([np.argmax(excess), *suspects[:: -(-len(suspects) // 12)]]):
            partners = couples.substitute(**{own: float(ages[i])})
            along = Cells(edges, survey(partners, other, {other: (0.0, edges[-1])}).breaks, 8)
            wed = partners(**{other: along.points}) @ along.weights
            if wed > present[i] * (1 + 1e-6) + slack:
                raise ModelError(
                    "/initial/couples",
                    f"The couples outnumber the {sex} at age {ages[i]:.4g}: {wed:.6g} are married, of {present[i]:.6g} "
                    f"{sex} per unit of age. 'males' and 'females' count everyone, the married included.",
                )


def warn_of_losses(model: PairModel, start: Start) -> None:
    """Warn of those whom the densities hold, but the model cannot."""
    low, high = model.maturity_age, require_max_age(model)
    for rate in start.people():
        if rate.stepped and rate.variables and rate.values(age=high * (1 + 1e-9)) > 0:
            model.scope.warn(rate.pointer, f"Those older than max_age, {high:g}, are left out.")
    points = (np.arange(48) + 0.5) * (high / 48)
    at = dict(zip(COUPLE, np.ix_(points, points, points - high / 192), strict=True))
    younger = np.minimum(at["male_age"], at["female_age"])
    for rate in start.pairs():
        timed = "duration" in rate.variables
        if timed or low > 0:
            density, possible = np.broadcast_arrays(rate.values(**at), younger - timed * at["duration"] > low)
            if np.sum(density, where=~possible & (density > 0)) > _NEGLIGIBLE * np.sum(density, where=density > 0):
                detail = (
                    f"Couples with a spouse {'who married' if timed else 'who is'} below maturity_age are left out."
                )
                model.scope.warn(rate.pointer, detail)
