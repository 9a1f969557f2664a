"""Intermarrying communities: model (2.1)-(2.8) of Skakauskas, Separable Solutions to an Interacting
Human Communities Model (2009)."""

from typing import Annotated

from msgspec import Meta

from solvers.spec import GrowthRequest, Model, Number, RateSpec

MAX_COMMUNITIES = 32

# One rate in place of a list, at any level, stands for every entry of that list.
ByCommunity = RateSpec | list[RateSpec]
#: By the husband's community, then the wife's.
ByPair = RateSpec | list[ByCommunity]
#: By the husband's community, then the wife's, then the child's.
ByPairAndChild = RateSpec | list[ByPair]

Name = Annotated[str, Meta(min_length=1, max_length=100)]


class Communities(Model, kw_only=True, tag="communities"):
    """Communities that intermarry. Nobody changes community, but parents choose their child's.

    Spouses die at the rate of singles unless their own is given. One community needs no `transmission`.
    """

    names: Annotated[list[Name], Meta(min_length=1, max_length=MAX_COMMUNITIES)]
    maturity_age: Number
    male_mortality: ByCommunity
    female_mortality: ByCommunity
    marriage_rate: ByPair
    divorce: ByPair = 0.0
    male_births: ByPair
    female_births: ByPair
    husband_mortality: ByPair | None = None
    wife_mortality: ByPair | None = None
    transmission: ByPairAndChild | None = None
    max_age: Number | None = None


class CommunitiesGrowth(GrowthRequest, kw_only=True):
    """Asks for every separable solution of intermarrying communities."""

    model: Communities
