"""The one explicit form to which both pair models reduce.

Single men m_i(x) and women w_j(y) of communities i and j, once past `maturity_age`, marry at the rate

    marriage_rate[i][j](x, y) · h_i(x) m_i(x) · g_j(y) w_j(y) / (γ + Σ_i ∫ h_i m_i + Σ_j ∫ g_j w_j),

where h and g are the eligibilities and the integrals start at `maturity_age`. A couple ends at the rate
`couple_loss`. The husband is then single again at the rate `couple_loss − husband_mortality`, and the
wife likewise. Whoever reaches `max_age` dies, and a spouse is widowed.

`two_sex` is one community with maturity 0. `communities` has γ = 0, h = g = 1 and a marriage rate of 2m.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.rates import Rate, Scope

PERSON = ("age",)
WEDDING = ("male_age", "female_age")
COUPLE = ("male_age", "female_age", "duration")


@dataclass(frozen=True, slots=True)
class PairModel:
    """Rates by community. Entries that the request gave as one rate are one object.

    Rates of a person are in `age`; those of a couple are in `male_age`, `female_age` and, but for the
    marriage rate, `duration`. In a run any may use `t`. `divorce` is None where the request gave
    `couple_loss` itself; otherwise `couple_loss` is the sum of it and the spouses' mortalities.
    `scope` resolves further rates of the same request, and holds the warnings.
    """

    scope: Scope
    names: list[str]
    maturity_age: float
    max_age: float | None
    gamma: float
    male_mortality: list[Rate]
    female_mortality: list[Rate]
    male_eligibility: list[Rate]
    female_eligibility: list[Rate]
    marriage_rate: list[list[Rate]]
    husband_mortality: list[list[Rate]]
    wife_mortality: list[list[Rate]]
    divorce: list[list[Rate]] | None
    couple_loss: list[list[Rate]]
    male_births: list[list[Rate]]
    female_births: list[list[Rate]]
    transmission: list[list[list[Rate]]]

    @property
    def count(self) -> int:
        return len(self.names)

    def person_rates(self) -> Iterator[Rate]:
        yield from (*self.male_mortality, *self.female_mortality, *self.male_eligibility, *self.female_eligibility)

    def couple_rates(self) -> Iterator[Rate]:
        """Every rate of a couple once it has formed."""
        ending = self.divorce or self.couple_loss
        for matrix in (self.husband_mortality, self.wife_mortality, ending, self.male_births, self.female_births):
            for row in matrix:
                yield from row
        for matrix in self.transmission:
            for row in matrix:
                yield from row

    def rates(self) -> Iterator[Rate]:
        yield from self.person_rates()
        for row in self.marriage_rate:
            yield from row
        yield from self.couple_rates()

    def uses(self, *variables: str) -> bool:
        """Whether any rate depends on any of these variables."""
        return any(variable in rate.variables for rate in self.rates() for variable in variables)
