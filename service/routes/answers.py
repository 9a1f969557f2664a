"""The OpenAPI description of what every route that solves has in common."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any

from msgspec import Meta, Struct, defstruct

from service.openapi import JSON, KEY_PATTERN, Schema, describe, response
from service.work import Pending
from solvers.kinds import operations
from solvers.sweeps import SweepResult

_TEXT = {"type": "string"}
_KEY = Annotated[str, Meta(pattern=KEY_PATTERN, description="Where the result is stored: /v1/results/{key}.")]
_LINKS = {
    name: {"operationId": name, "parameters": {"key": "$response.body#/key"}} for name in ("getResult", "cancelJob")
}

PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).",
    "schema": _TEXT,
}
ETAG = {"ETag": {"schema": _TEXT}}
ACCEPTED = response(
    "The job is accepted, and will be finished even if the service restarts.",
    Pending,
    headers={
        "Location": {"required": True, "schema": _TEXT},
        "Retry-After": {"required": True, "schema": {"type": "integer"}},
    },
)


@cache
def _with_key(result: type[Struct]) -> type[Struct]:
    name = result.__name__.removesuffix("Result") + "Answer"
    namespace = {"__doc__": "A result, and the key under which it is stored."}
    return defstruct(
        name, [("key", _KEY)], bases=(result,), kw_only=True, module=result.__module__, namespace=namespace
    )


def any_of(schemas: Iterable[Schema]) -> Schema:
    choices = list(dict.fromkeys(schemas))
    return choices[0] if len(choices) == 1 else {"anyOf": choices}


def requests_of(operation: str) -> Schema:
    return any_of(each.request for each in operations(operation))


def results_of(*names: str) -> Schema:
    types: list[type[Struct]] = []
    for name in names:
        types += [SweepResult] if name == "sweep" else [each.result for each in operations(name)]
    return any_of(map(_with_key, types))


def describe_solving(
    operation: str, summary: str, description: str, request: Schema, examples: Mapping[str, Any]
) -> dict[str, Any]:
    cached = {
        "Cache-Status": {
            "description": "`lotka; hit`, or `lotka; fwd=miss` with `; collapsed` if an equal job was under way.",
            "required": True,
            "schema": _TEXT,
        }
    }
    return describe(
        operation,
        summary,
        tag="Solve",
        description=description,
        parameters=[PREFER],
        body={JSON: {"schema": request, "examples": {name: {"value": value} for name, value in examples.items()}}},
        responses={
            200: response(
                "The result, within its tolerance.", results_of(operation), headers=ETAG | cached, links=_LINKS
            ),
            202: ACCEPTED | {"links": _LINKS},
        },
        problems=(409, 422),
    )
