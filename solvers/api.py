"""A request's way through the solvers: decode, plan, solve."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import msgspec
import numpy as np

from solvers.decoding import convert, parse_json, unknown_choice
from solvers.errors import ModelError
from solvers.kind import Operation, Plan
from solvers.kinds import KINDS, operations
from solvers.spec import Request

_OPERATIONS = ("growth", "simulate", "distance")


def decode(operation: str, data: Any) -> Request:
    """A request from JSON text or builtins. Raises ModelError with all that is wrong with its form."""
    choices = operations(operation)
    if isinstance(data, Request) and any(type(data) is choice.request for choice in choices):
        return data
    data = parse_json(data) if isinstance(data, bytes | str) else data
    if operation == "distance":
        return convert(data, choices[0].request)
    if not isinstance(data, dict):
        raise ModelError("", 'A request is an object with a "model".')
    if not isinstance(model := data.get("model"), dict):
        advice = ' Wrap the fields in {"model": {…}}.' if "kind" in data else ""
        raise ModelError("/model", f"The field 'model' must be an object with a 'kind'.{advice}")
    if not isinstance(kind := model.get("kind"), str) or kind not in KINDS:
        raise ModelError("/model/kind", unknown_choice("kind", kind, list(KINDS)))
    return convert(data, getattr(KINDS[kind], operation).request)


@contextmanager
def _arithmetic() -> Iterator[None]:
    """NumPy overflows quietly, and the solvers check for that. Python's own floats raise, wherever they are used."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (OverflowError, ZeroDivisionError) as error:
        detail = "A rate, age or time is so large or so small that the arithmetic overflows. Rescale the model's units."
        raise ModelError("/model", detail, "overflow") from error


def plan(request: Request) -> Plan:
    """Check a request's meaning and its cost, without solving it."""
    with _arithmetic():
        return _by_request()[type(request)].plan(request)


def solve(request: Request, made: Plan | None = None) -> dict[str, Any]:
    """The answer to a request, in plain builtins. Every number in it is finite."""
    with _arithmetic():
        return _plain((made or plan(request)).solve())


def growth(request: Any) -> dict[str, Any]:
    """The separable solutions of a model: the body of POST /v1/growth in, its answer out."""
    return solve(decode("growth", request))


def simulate(request: Any) -> dict[str, Any]:
    """The solution of a model in time: the body of POST /v1/simulate in, its answer out."""
    return solve(decode("simulate", request))


def warm(kinds: Iterable[str] | None = None) -> None:
    """Compile or load the kernels of these kinds, or of everything."""
    for name in _OPERATIONS if kinds is None else _OPERATIONS[:2]:
        for operation in operations(name) if kinds is None else [getattr(KINDS[kind], name) for kind in kinds]:
            for example in operation.examples:
                solve(decode(name, example))


@cache
def _by_request() -> dict[type[Request], Operation]:
    return {operation.request: operation for name in _OPERATIONS for operation in operations(name)}


def _plain(result: msgspec.Struct) -> Any:
    def builtin(value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.generic):
            raise TypeError(f"A result holds a {type(value).__name__}.")
        return value.tolist()

    plain = msgspec.to_builtins(result, enc_hook=builtin)
    # NaN and infinity are written as null, so the slow search is needed only where a null shows.
    if b"null" in msgspec.json.encode(plain):
        _require_finite(plain, "")
    return plain


def _require_finite(value: Any, name: str) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        detail = f"The answer's '{name}' overflows a floating-point number. Rescale the model's units."
        raise ModelError("/model", detail, "overflow")
    if isinstance(value, dict):
        for field, item in value.items():
            _require_finite(item, field)
    elif isinstance(value, list | tuple) and b"null" in msgspec.json.encode(value):
        for item in value:
            _require_finite(item, name)
