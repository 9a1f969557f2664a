"""How outcomes and pending jobs look over HTTP."""

import re
from typing import Any

import msgspec
from litestar import Request, Response

from service import problems
from service.jobs import Jobs, Outcome, Pending, Work
from service.openapi import JSON, KEY_PATTERN
from service.problems import Problem
from service.settings import Settings
from service.work import ALWAYS

AnyRequest = Request[Any, Any, Any]

_WAIT = re.compile(r'\s*wait\s*=\s*"?0*([0-9]+(?:\.[0-9]*)?)"?\s*')


def jobs_of(request: AnyRequest) -> Jobs:
    return request.app.state.jobs


def patience(request: AnyRequest, settings: Settings, default: float) -> tuple[float, str]:
    """The seconds to wait, by the Prefer header (RFC 7240), and the preferences that were applied."""
    preferences = [
        part.split(";")[0].lower() for line in request.headers.getall("prefer", []) for part in line.split(",")
    ]
    applied = ["respond-async"] if any(part.strip() == "respond-async" for part in preferences) else []
    if wait := next(filter(None, map(_WAIT.fullmatch, preferences)), None):
        seconds = min(float(wait[1]), settings.max_wait_seconds)
        return seconds, ", ".join([*applied, f"wait={seconds:g}"])
    return 0 if applied else default, ", ".join(applied)


def unchanged(request: AnyRequest, etag: str) -> bool:
    """Whether If-None-Match names this ETag."""
    named = {tag.strip().removeprefix("W/") for tag in request.headers.get("if-none-match", "").split(",")}
    return etag in named or "*" in named


def reply(request: AnyRequest, state: Outcome | Pending, headers: dict[str, str] | None = None) -> Response[bytes]:
    headers = headers or {}
    location = f"/v1/results/{state.key}"
    if isinstance(state, Pending):
        headers |= {"Location": location, "Retry-After": "1", "Cache-Control": "no-store"}
        return Response(msgspec.json.encode(state), status_code=202, media_type=JSON, headers=headers)
    if state.status != 200:
        headers |= Problem.decode(state.body).headers | {"Cache-Control": "no-store"}
        return Response(state.body, status_code=state.status, media_type=problems.MEDIA_TYPE, headers=headers)
    headers["ETag"] = state.etag
    if request.method == "POST":
        headers["Content-Location"] = location
    else:
        headers["Cache-Control"] = "private, max-age=31536000, immutable" if state.valid_for == ALWAYS else "no-cache"
        if unchanged(request, state.etag):
            return Response(b"", status_code=304, headers=headers)
    return Response(state.body, status_code=200, media_type=JSON, headers=headers)


def cache_status(state: Outcome | Pending, joined: bool = False) -> dict[str, str]:
    """RFC 9211."""
    if isinstance(state, Outcome) and not state.fresh:
        return {"Cache-Status": "lotka; hit"}
    return {"Cache-Status": "lotka; fwd=miss; collapsed" if joined else "lotka; fwd=miss"}


async def answer(request: AnyRequest, work: Work) -> Response[bytes]:
    """The whole reply to a POST that asks for `work`."""
    jobs = jobs_of(request)
    seconds, applied = patience(request, jobs.settings, jobs.settings.wait_seconds)
    state, joined = await jobs.submit_or_join(work, seconds)
    headers = cache_status(state, joined)
    if applied and isinstance(state, Pending):
        headers["Preference-Applied"] = applied
    return reply(request, state, headers)


def not_found() -> Problem:
    return Problem(404, "Nothing is stored or under way for this key. It may have been cancelled, or pruned.")


async def found(request: AnyRequest, key: str) -> Outcome | Pending:
    """How a key stands. Raises a 404."""
    state = await jobs_of(request).look(key) if re.fullmatch(KEY_PATTERN, key) else None
    if state is None:
        raise not_found()
    return state
