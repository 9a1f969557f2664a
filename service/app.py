"""The Litestar application, and the one place where errors become HTTP."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from litestar import Litestar, Request, Response
from litestar.datastructures import State
from litestar.exceptions import HTTPException

from service.guards import Gate
from service.jobs import Jobs
from service.jobs.memory import Recent
from service.logs import log
from service.middleware import allowed_methods, observed
from service.problems import MEDIA_TYPE, Problem
from service.routes import CHORES, ROUTES
from service.settings import Settings
from solvers.errors import Fault, ModelError


def _as_problem(request: Request[Any, Any, Any], error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, ModelError):
        return Problem.refusing(error)
    if isinstance(error, HTTPException) and error.status_code < 500:
        if error.status_code == 404:
            return Problem(404, "There is no such route. /docs lists them all.")
        if error.status_code == 405:
            allowed = allowed_methods(request.app, request.scope["path"])
            return Problem(405, f"This route takes {allowed}.", headers={"Allow": allowed})
        if error.status_code == 413:
            detail = f"The body is larger than the limit of {request.app.state.jobs.settings.max_body_mb:g} MB."
            return Problem(413, detail, "limit", errors=[Fault("", detail)])
        causes = error.extra if isinstance(error.extra, list) else []
        detail = " ".join(f"{cause.get('key')}: {cause.get('message')}." for cause in causes) or error.detail
        return Problem(422 if causes else error.status_code, detail, headers=error.headers)
    if "client disconnected" in str(error):
        return Problem(400, "The body ended early.")
    log.error("a request failed", exc_info=error)
    return Problem(500, "The request failed through a fault in Lotka. Its X-Request-ID leads to the service's log.")


def _reply_with_problem(request: Request[Any, Any, Any], error: Exception) -> Response[bytes]:
    problem = _as_problem(request, error)
    return Response(problem.encode(), status_code=problem.status, media_type=MEDIA_TYPE, headers=problem.headers)


def create_app(settings: Settings | None = None) -> Litestar:
    """Opens and migrates the database. Raises SetupError."""
    settings = settings or Settings.from_environment()
    jobs = Jobs(settings)

    @asynccontextmanager
    async def running(_app: Litestar) -> AsyncIterator[None]:
        async with jobs:
            for chore in CHORES if jobs.settings.precompute else ():
                jobs.upkeep.spawn(chore(jobs))
            yield

    app = Litestar(
        ROUTES,
        guards=[Gate(settings).admit],
        lifespan=[running],
        exception_handlers={Exception: _reply_with_problem},
        # With `keys_by_body`, a repeated request is not even decoded.
        state=State({"jobs": jobs, "keys_by_body": Recent(settings.memory_cache_mb * 1e6 / 8)}, deep_copy=False),
        request_max_body_size=int(settings.max_body_mb * 1e6),
        openapi_config=None,
        logging_config=None,
    )
    app.asgi_handler = observed(app)
    return app
