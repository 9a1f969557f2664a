"""The OpenAPI document, from what each route says of itself and from the solvers' own structs.

Litestar's generator is not used: it drops the constraints inside unions and lists.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from inspect import cleandoc
from typing import Any

import msgspec
from litestar.handlers import HTTPRouteHandler
from msgspec import Struct

from service.problems import MEDIA_TYPE, ProblemDetails

#: A JSON Schema, in which a Struct type may stand for a reference to its own schema; or such a type.
Schema = Any

JSON = "application/json"
KEY_PATTERN = "^[0-9a-f]{64}$"
KEY_SCHEMA = {"type": "string", "pattern": KEY_PATTERN, "minLength": 64, "maxLength": 64}
KEY = {
    "name": "key",
    "in": "path",
    "required": True,
    "description": "The `key` in the answer to a POST, such as the example of /v1/growth.",
    "schema": KEY_SCHEMA,
}

_PROBLEMS = {
    307: "An upgrade gave the job a new key. See `Location`.",
    401: "The service has keys, and the request carries none of them.",
    404: "There is no such thing.",
    409: "The job is not in a state that allows this.",
    413: "The body is too large.",
    422: "The request has no answer. `errors` says where and why.",
    429: "The caller's rate limit is used up. See `Retry-After`.",
    500: "The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.",
    503: "The queue is full, or the database is unavailable. See `Retry-After`.",
}
_ABOUT = """Describe a structured population and name a tolerance. Lotka chooses the grid, and answers with the
growth rate or the solution in time, and with an error estimate that holds.

A POST waits up to 10 s, then answers 202 with a `Location` to poll. Equal requests have one key and are solved once.
Errors are RFC 9457 problems."""


def content(schema: Schema, example: Any = None, media_type: str = JSON) -> dict[str, Any]:
    return {media_type: {"schema": schema} if example is None else {"schema": schema, "example": example}}


def response(description: str, schema: Schema = None, media_type: str = JSON, **more: Any) -> dict[str, Any]:
    return {
        "description": description,
        **({} if schema is None else {"content": content(schema, None, media_type)}),
        **more,
    }


def describe(
    operation_id: str,
    summary: str,
    *,
    tag: str,
    responses: Mapping[int, dict[str, Any]],
    description: str = "",
    parameters: Iterable[dict[str, Any]] = (),
    body: dict[str, Any] | None = None,
    problems: Iterable[int] = (),
) -> dict[str, Any]:
    """The `opt` of a route. The problems that any route can give are added for it."""
    operation = {
        "operationId": operation_id,
        "summary": summary,
        "description": description,
        "tags": [tag],
        "parameters": list(parameters),
        "requestBody": body and {"required": True, "content": body},
    }
    statuses = {*problems, *([413] if body else [])}
    return {"openapi": ({name: value for name, value in operation.items() if value}, dict(responses), statuses)}


def _operation(handler: HTTPRouteHandler) -> dict[str, Any]:
    operation, responses, problems = handler.opt["openapi"]
    public = handler.opt.get("public")
    if 202 in responses:
        problems = {*problems, 500, *([307] if KEY in operation.get("parameters", []) else [])}
    refusals = {
        status: response(_PROBLEMS.get(status, "A problem."), ProblemDetails, MEDIA_TYPE)
        for status in (problems if public else {*problems, 401, 429, 503})
    }
    return {
        **operation,
        "responses": {str(status): reply for status, reply in sorted((refusals | responses).items())},
        **({"security": []} if public else {}),
    }


def _structs(node: Any) -> Iterator[type]:
    if isinstance(node, type) and issubclass(node, Struct):
        yield node
    elif isinstance(node, dict | list | tuple):
        for value in node.values() if isinstance(node, dict) else node:
            yield from _structs(value)


def _plain(node: Any, references: Mapping[type, Any]) -> Any:
    """Builtins only, with a reference in place of each Struct type."""
    if isinstance(node, type):
        return dict(references[node])
    if isinstance(node, dict):
        # A tuple's `items: false` says no more than its `maxItems`, and client generators reject it.
        kept = ((name, value) for name, value in node.items() if name != "items" or value is not False)
        return {name: _plain(value, references) for name, value in kept}
    if isinstance(node, list | tuple):
        return [_plain(value, references) for value in node]
    return node


def document(routes: Iterable[Any]) -> dict[str, Any]:
    paths: dict[str, dict[str, Any]] = {}
    for handler in routes:
        if isinstance(handler, HTTPRouteHandler) and "openapi" in handler.opt:
            for path in sorted(handler.paths):
                for method in sorted(handler.http_methods - {"HEAD"}):
                    paths.setdefault(re.sub(r":\w+}", "}", path), {})[method.lower()] = _operation(handler)
    structs = list(dict.fromkeys(_structs(paths)))
    references, schemas = msgspec.json.schema_components(structs, ref_template="#/components/schemas/{name}")
    for name, schema in schemas.items():
        # Client generators name classes by title, and two kinds may each have a struct of one name.
        schema["title"] = name
        if "description" in schema:
            schema["description"] = cleandoc(schema["description"])
    whole = {
        "openapi": "3.1.0",
        "info": {
            "title": "Lotka",
            "version": "1",
            "description": _ABOUT,
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "security": [{}, {"bearer": []}],
        "paths": paths,
        "components": {
            "schemas": dict(sorted(schemas.items())),
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer", "description": "Needed where LOTKA_API_KEYS is set."}
            },
        },
    }
    return msgspec.json.decode(msgspec.json.encode(_plain(whole, dict(zip(structs, references, strict=True)))))
