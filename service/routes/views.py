"""A result as a table or a plot."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

from litestar import Response, get
from litestar.params import FromPath

from service.jobs import Pending
from service.jobs.memory import Recent
from service.openapi import JSON, KEY, describe, response
from service.routes.answers import ACCEPTED, ETAG
from service.routes.replies import AnyRequest, found, jobs_of, reply, unchanged
from service.views import tasks
from service.views.processes import ViewProcesses
from solvers.errors import ModelError, child, suggest

SVG, CSV = "image/svg+xml", "text/csv"
_MOST_COLUMNS = 4
# A plot opened as a page may load nothing and run nothing. Its maps are images within it.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}
#: Files by what they were made from.
_made: Recent[tuple[Any, ...], bytes] = Recent(32e6)


def query(name: str, description: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"name": name, "in": "query", "description": description, "schema": schema}


COLUMNS = query("columns", "Panels in a row.", {"type": "integer", "minimum": 1, "maximum": _MOST_COLUMNS})
_VIEW = query("view", "One of the result's `views`.", {"type": "string"})
_AT = query(
    "at",
    "Fixes an axis, as in `t:50`, `community:north` or `solution:1`.",
    {"type": "array", "items": {"type": "string", "pattern": ":"}},
)


def file_responses(description: str, media_type: str, schema: Any = None) -> dict[int, dict[str, Any]]:
    return {
        200: response(description, schema or {"type": "string"}, media_type, headers=ETAG),
        202: ACCEPTED,
        304: response("The caller has this already."),
    }


def only(request: AnyRequest, *names: str) -> None:
    """Refuse any other query parameter: a misspelt one would give the default view as if it were the one asked for."""
    for name in request.query_params:
        if name not in names:
            raise ModelError(child("", name[:100]), f"There is no such query parameter. {suggest(name, names)}")


def columns_of(request: AnyRequest) -> int | None:
    text = request.query_params.get("columns")
    if text is not None and text not in map(str, range(1, _MOST_COLUMNS + 1)):
        raise ModelError("/columns", f"Give a whole number from 1 to {_MOST_COLUMNS}.")
    return None if text is None else int(text)


async def file_reply(
    request: AnyRequest, media_type: str, identity: tuple[Any, ...], make: Callable[..., bytes], *arguments: Any
) -> Response[bytes]:
    """The file that `make(*arguments)` gives in another process. Equal `identity` means an equal file."""
    identity = (make.__name__, *identity)
    body = _made.get(identity)
    if body is None:
        state, jobs = request.app.state, jobs_of(request)
        if "views" not in state:
            state.views = ViewProcesses(jobs.settings, jobs.runner.pool)
        body = await state.views.make(make, *arguments)
        _made.put(identity, body, len(body) + len(repr(identity)))
    headers = {**_HEADERS, "ETag": f'"{sha256(body).hexdigest()[:32]}"'}
    if unchanged(request, headers["ETag"]):
        return Response(b"", status_code=304, headers=headers)
    return Response(body, media_type=media_type, headers=headers)


async def _view(
    request: AnyRequest, key: str, media_type: str, make: Callable[..., bytes], *options: Any
) -> Response[bytes]:
    state = await found(request, key)
    if isinstance(state, Pending) or state.status != 200:
        return reply(request, state)
    return await file_reply(request, media_type, (state.etag, *options), make, state.body, *options)


@get(
    "/v1/results/{key:str}/views",
    opt=describe(
        "listViews",
        "The tables and plots that a result has",
        tag="Results",
        parameters=[KEY],
        responses=file_responses("Their names.", JSON, tasks.Views),
        problems=(404, 422),
    ),
)
async def listing(request: AnyRequest, key: FromPath[str]) -> Response[bytes]:
    return await _view(request, key, JSON, tasks.listing)


@get(
    "/v1/results/{key:str}/table.csv",
    opt=describe(
        "getTable",
        "A result as tidy CSV",
        tag="Results",
        description="By default the solutions, the totals in time or a sweep's points. `view` can name a profile.",
        parameters=[KEY, _VIEW],
        responses=file_responses("A row for each observation.", CSV),
        problems=(404, 422),
    ),
)
async def table(request: AnyRequest, key: FromPath[str]) -> Response[bytes]:
    only(request, "view")
    return await _view(request, key, CSV, tasks.table, request.query_params.get("view"))


@get(
    "/v1/results/{key:str}/plot.svg",
    opt=describe(
        "getPlot",
        "A result as a plot",
        tag="Results",
        description="By default whatever suits the result: totals in time, a pyramid, couples by both ages, density "
        "over position, or a sweep's curve or map.",
        parameters=[KEY, _VIEW, _AT, COLUMNS],
        responses=file_responses("The plot.", SVG),
        problems=(404, 422),
    ),
)
async def plot(request: AnyRequest, key: FromPath[str]) -> Response[bytes]:
    only(request, "view", "at", "columns")
    view, at = request.query_params.get("view"), tuple(request.query_params.getall("at", []))
    return await _view(request, key, SVG, tasks.plot, view, at, columns_of(request))


ROUTES = [listing, table, plot]
