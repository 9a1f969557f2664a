"""A scenario as a UM-Bridge model: one vector of parameters in, λ out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from msgspec import Meta, Struct

from service.scenarios import Scenario, catalogue
from solvers.errors import ModelError, suggest


class UmbridgeConfig(Struct, frozen=True, forbid_unknown_fields=True):
    parameters: Annotated[
        list[str] | None,
        Meta(description="The parameters of the input, in order. By default all, as the scenario lists them."),
    ] = None
    request: Annotated[str | None, Meta(description="The label of the request whose model is used.")] = None
    tolerance: Annotated[
        Annotated[float, Meta(gt=0, le=1)] | None, Meta(description="The largest absolute error in λ.")
    ] = None
    solution: Annotated[int, Meta(ge=0, description="Which solution, counted from the largest λ.")] = 0


def models() -> dict[str, Scenario]:
    return {name: each for name, each in catalogue().items() if each.umbridge and each.model.get("parameters")}


@dataclass(frozen=True, slots=True)
class Bridge:
    """The growth request behind a model, and the names of its inputs."""

    base: dict[str, Any]
    names: list[str]
    solution: int

    @classmethod
    def of(cls, scenario: Scenario, config: UmbridgeConfig) -> "Bridge":
        cases = [case for case in scenario.requests if config.request in (None, case.label)]
        if not cases:
            labels = [case.label for case in scenario.requests]
            raise ModelError("/config/request", f"No request has this label. {suggest(config.request or '', labels)}")
        # The scenario's first model, with the options of a growth request for it if there is one.
        model = cases[0].request["model"]
        growth = (case.request for case in cases if case.operation == "growth" and case.request["model"] == model)
        base = {name: value for name, value in next(growth, {"model": model}).items() if name != "profiles"}
        if config.tolerance is not None:
            base["tolerance"] = config.tolerance
        known = model.get("parameters", {})
        names = list(known) if config.parameters is None else config.parameters
        for n, name in enumerate(names):
            if name not in known:
                raise ModelError(f"/config/parameters/{n}", f"There is no such parameter. {suggest(name, known)}")
            if name in names[:n]:
                raise ModelError(f"/config/parameters/{n}", f"'{name}' is named twice.")
        return cls(base, names, config.solution)

    def request(self, vectors: Sequence[Sequence[float]], sensitivities: bool) -> dict[str, Any]:
        if [len(vector) for vector in vectors] != [len(self.names)]:
            raise ModelError("/input", f"Give one vector of {len(self.names)} numbers: {', '.join(self.names)}.")
        model = self.base["model"]
        parameters = model.get("parameters", {}) | dict(zip(self.names, vectors[0], strict=True))
        return self.base | {"model": model | {"parameters": parameters}, "sensitivities": sensitivities}

    def chosen(self, result: dict[str, Any]) -> dict[str, Any]:
        solutions = result["solutions"]
        if not solutions:
            raise ModelError("/input", f"There is no growth rate at these values. {result.get('reason', '')}".strip())
        if self.solution >= len(solutions):
            raise ModelError("/config/solution", f"At these values the last solution is {len(solutions) - 1}.")
        return solutions[self.solution]

    def gradient(self, result: dict[str, Any]) -> list[float]:
        sensitivities = self.chosen(result).get("sensitivities", {})
        if lacking := [name for name in self.names if sensitivities.get(name) is None]:
            raise ModelError("/input", f"λ has no derivative in {', '.join(lacking)} at these values.")
        return [sensitivities[name] for name in self.names]
