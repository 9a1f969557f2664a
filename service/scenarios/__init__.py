"""Named requests that ship with Lotka. Each is a file in `data`, named after it."""

from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from service.problems import Problem
from service.views.figures import Panel
from service.work import Work, prepare
from solvers.errors import suggest


class Case(Struct, frozen=True, forbid_unknown_fields=True):
    """One request of a scenario."""

    label: str
    operation: Literal["growth", "simulate"]
    request: dict[str, Any]


class Scenario(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`ranges` are where each parameter is worth moving. `umbridge` is false where there is no λ to offer."""

    title: str
    source: str
    description: str = ""
    requests: Annotated[list[Case], Meta(min_length=1)]
    ranges: dict[str, tuple[float, float]] = {}
    figure: list[Panel] = []
    umbridge: bool = True

    @property
    def model(self) -> dict[str, Any]:
        return self.requests[0].request["model"]


def _natural(name: str) -> list[str]:
    """Sorts figure-2 before figure-10."""
    return [word.zfill(9) if word.isdigit() else word for word in name.split("-")]


@cache
def catalogue() -> dict[str, Scenario]:
    found = {
        file.name.removesuffix(".json"): file
        for file in (files(__name__) / "data").iterdir()
        if file.name.endswith(".json")
    }
    return {name: msgspec.json.decode(found[name].read_bytes(), type=Scenario) for name in sorted(found, key=_natural)}


def find(name: str) -> Scenario:
    if name not in catalogue():
        raise Problem(404, f"There is no scenario '{name[:100]}'. {suggest(name, catalogue())}")
    return catalogue()[name]


@cache
def work_of(name: str) -> tuple[Work, ...]:
    """The requests of a scenario, in their order, with their keys."""
    return tuple(prepare(case.operation, case.request) for case in find(name).requests)
