"""From the friendly form of a communities model to the explicit one."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from solvers.communities.spec import Communities
from solvers.errors import ModelError, child
from solvers.pairs.checks import check_transmission, lived_through, read_max_age
from solvers.pairs.model import COUPLE, PERSON, WEDDING, PairModel
from solvers.rates import Rate, Scope
from solvers.spec import RateSpec


def by_community(spec: Any, pointer: str, count: int, depth: int, read: Callable[[RateSpec, str], Any]) -> Any:
    """Lists nested `depth` deep, each of `count` entries, of `read(rate, pointer)`.

    One rate in place of a list is read once, and stands for every entry.
    """
    if not isinstance(spec, list):
        value = read(spec, pointer)
        for _ in range(depth):
            value = [value] * count
        return value
    if len(spec) != count:
        raise ModelError(
            pointer,
            f"This list has length {len(spec)}, but names has length {count}. "
            "Give one entry for each community, or one rate in place of the list.",
        )
    return [by_community(entry, child(pointer, i), count, depth - 1, read) for i, entry in enumerate(spec)]


def _check_names(names: list[str]) -> None:
    for i, name in enumerate(names):
        if name in names[:i]:
            raise ModelError(f"/model/names/{i}", f"'{name}' is repeated. Each community needs a name of its own.")


def _shares_pointer(spec: Any, *indices: int) -> str:
    """The pointer to a pair's shares, or to the one rate that stands for them."""
    pointer = "/model/transmission"
    for index in indices:
        if isinstance(spec, list):
            spec, pointer = spec[index], child(pointer, index)
    return pointer


def resolve(spec: Communities, horizon: float | None = None) -> PairModel:
    """Check a model and make it explicit. `horizon` is a run's last time; without one, `t` is refused."""
    _check_names(spec.names)
    scope, count = Scope(spec), len(spec.names)
    time = () if horizon is None else ("t",)
    maturity_age = scope.number(spec.maturity_age, "/model/maturity_age")
    max_age = read_max_age(scope, spec.max_age, maturity_age)
    if spec.transmission is None and count > 1:
        raise ModelError(
            "/model/transmission",
            "Several communities need transmission: for each husband's and wife's community, "
            "the shares of their children that join each community.",
        )

    def read(field: str, depth: int, variables: tuple[str, ...]) -> Any:
        def rate(entry: RateSpec, pointer: str) -> Rate:
            if field.endswith("mortality"):
                return scope.mortality(entry, pointer, variables + time, lived_through(maturity_age, max_age, horizon))
            return scope.rate(entry, pointer, variables + time)

        return by_community(getattr(spec, field), f"/model/{field}", count, depth, rate)

    one = scope.rate(1.0, "/model", ())

    doubled = cache(lambda rate: rate * 2.0)
    of_spouse = cache(lambda rate, age: rate.substitute(age=age))
    total = cache(lambda husband, wife, divorce: husband + wife + divorce)

    males, females = read("male_mortality", 1, PERSON), read("female_mortality", 1, PERSON)
    if spec.husband_mortality is None:
        husbands = [[of_spouse(rate, "male_age")] * count for rate in males]
    else:
        husbands = read("husband_mortality", 2, COUPLE)
    if spec.wife_mortality is None:
        wives = [[of_spouse(rate, "female_age") for rate in females]] * count
    else:
        wives = read("wife_mortality", 2, COUPLE)
    divorce = read("divorce", 2, COUPLE)
    model = PairModel(
        scope=scope,
        names=spec.names,
        maturity_age=maturity_age,
        max_age=max_age,
        gamma=0.0,
        male_mortality=males,
        female_mortality=females,
        male_eligibility=[one] * count,
        female_eligibility=[one] * count,
        marriage_rate=[list(map(doubled, row)) for row in read("marriage_rate", 2, WEDDING)],
        husband_mortality=husbands,
        wife_mortality=wives,
        divorce=divorce,
        couple_loss=[list(map(total, *rows)) for rows in zip(husbands, wives, divorce, strict=True)],
        male_births=read("male_births", 2, COUPLE),
        female_births=read("female_births", 2, COUPLE),
        transmission=[[[one]]] if spec.transmission is None else read("transmission", 3, COUPLE),
    )
    pointers = [[_shares_pointer(spec.transmission, i, j) for j in range(count)] for i in range(count)]
    check_transmission(model, pointers, horizon)
    return model
