"""A file in, a table out."""

from typing import Annotated, Any
from urllib.parse import parse_qsl

import msgspec
from litestar import Response, post
from msgspec import Meta

from service.jobs import Jobs
from service.openapi import JSON, content, describe, response
from service.pool.lanes import Outgrown, Overdue
from service.pool.process import Died
from service.problems import MEDIA_TYPE, Problem, ProblemDetails
from service.routes.replies import AnyRequest, jobs_of
from service.tables import Choice, Options, Reading, TableError, query
from service.tables.task import read_encoded
from solvers.errors import ModelError

_EXAMPLE = "Age,Female,Male\n<1,0.0031,0.0037\n1-14,0.0002,0.0002\n15-64,0.0021,0.0035\n65+,0.047,0.055\n"
_FILE = {"type": "string", "format": "binary"}


class TableProblem(ProblemDetails, kw_only=True):
    """Why a file gives no table. A pointer names a query parameter, or is empty for the file itself."""

    choices: Annotated[list[Choice], Meta(description="The open questions.")] = msgspec.field(default_factory=list)


async def _read_apart(jobs: Jobs, data: bytes, options: Options) -> bytes | TableError:
    """In a solver process, under its caps on time and memory."""
    pool = jobs.runner.pool
    try:
        try:
            return await pool.run("quick", read_encoded, data, options)
        except (Outgrown, Died):
            return await pool.run("long", read_encoded, data, options)
    except Overdue:
        raise ModelError(
            "", "Reading the file takes too long. Keep only the rows and columns you need.", "limit"
        ) from None
    except Died:
        raise Problem(
            503, "The process that read the file died. Send it again.", headers={"Retry-After": "2"}
        ) from None


def _parameters() -> list[dict[str, Any]]:
    return [
        {"name": name, "in": "query", "description": schema.pop("description"), "schema": schema}
        | ({"example": "Female"} if name == "column" else {})
        for name, schema in query.schemas().items()
    ]


@post(
    "/v1/tables",
    status_code=200,
    opt=describe(
        "readTable",
        "A table from a file",
        tag="Tables",
        description="The body is a CSV, TSV, aligned text or xlsx file. The table in the answer can stand for any "
        "rate of a model. Whatever had to be assumed is in `warnings`. Nothing is stored.",
        parameters=_parameters(),
        body=content(_FILE, _EXAMPLE, "application/octet-stream"),
        responses={
            200: response("The table.", Reading),
            422: response("The file gives no table, or more than one.", TableProblem, MEDIA_TYPE),
        },
    ),
)
async def table(request: AnyRequest) -> Response[bytes]:
    options = query.from_pairs(parse_qsl(request.scope["query_string"].decode(errors="replace"), True))
    data = await request.body()
    if request.content_type[0] == "multipart/form-data":
        raise ModelError("", "The body must be the file itself, not a form. With curl, use --data-binary @FILE.")
    answer = await _read_apart(jobs_of(request), data, options)
    if isinstance(answer, bytes):
        return Response(answer, media_type=JSON)
    problem = TableProblem(**msgspec.structs.asdict(Problem.refusing(answer).details), choices=answer.choices)
    return Response(msgspec.json.encode(problem), status_code=422, media_type=MEDIA_TYPE)


ROUTES = [table]
