"""A key's result, its progress, and its cancellation."""

import re
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

import msgspec
from litestar import Response, delete, get
from litestar.params import FromPath
from litestar.response import Stream

from service.jobs import Jobs, Outcome, Pending
from service.openapi import KEY, KEY_PATTERN, describe, response
from service.problems import Cancelled, Problem, Unavailable
from service.routes.answers import ACCEPTED, ETAG, PREFER, results_of
from service.routes.replies import AnyRequest, found, jobs_of, patience, reply

_EVENTS = "text/event-stream"
_EVENT_SECONDS = 0.25
_KEEP_ALIVE_SECONDS = 15


@get(
    "/v1/results/{key:str}",
    opt=describe(
        "getResult",
        "A result, or how its job stands",
        tag="Results",
        description="A request that was refused gives its problem again. With `Prefer: wait=N`, waits for the job.",
        parameters=[KEY, PREFER, {"name": "If-None-Match", "in": "header", "schema": {"type": "string"}}],
        responses={
            200: response("The result.", results_of("growth", "simulate", "sweep", "distance"), headers=ETAG),
            202: ACCEPTED,
            304: response("The caller has this result already."),
        },
        problems=(404, 409, 422),
    ),
)
async def result(request: AnyRequest, key: FromPath[str]) -> Response[bytes]:
    jobs, state = jobs_of(request), await found(request, key)
    if isinstance(state, Pending) and (seconds := patience(request, jobs.settings, 0)[0]):
        state = await jobs.wait(key, seconds) or await found(request, key)
    return reply(request, state)


@delete(
    "/v1/results/{key:str}",
    opt=describe(
        "cancelJob",
        "Cancel unfinished work",
        tag="Results",
        description="Stops the job for everyone who asked for it. A finished result is never removed: that gives 409.",
        parameters=[KEY],
        responses={204: response("The job is cancelled.")},
        problems=(404, 409),
    ),
)
async def cancel(request: AnyRequest, key: FromPath[str]) -> None:
    jobs = jobs_of(request)
    if re.fullmatch(KEY_PATTERN, key) and await jobs.cancel(key):
        return
    await found(request, key)
    raise Problem(409, "This job has finished, and results are not removed over HTTP.")


def _event(name: str, data: Any) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), msgspec.json.encode(data))


async def _events(jobs: Jobs, key: str, state: Outcome | Pending | None) -> AsyncIterator[bytes]:
    last, sent = None, time.monotonic()
    while isinstance(state, Pending):
        if state != last or time.monotonic() > sent + _KEEP_ALIVE_SECONDS:
            yield _event("progress", state) if state != last else b": waiting\n\n"
            last, sent = state, time.monotonic()
        if jobs.waiting.dismissed:
            return
        with suppress(Unavailable):
            try:
                state = await jobs.wait(key, _EVENT_SECONDS) or await jobs.look(key)
            except Cancelled:
                state = None
    status = state.status if state else 404
    ending = "cancelled" if state is None else "done" if status == 200 else "failed"
    yield _event("done", {"key": key, "state": ending, "status": status})


@get(
    "/v1/results/{key:str}/events",
    opt=describe(
        "getEvents",
        "A job's progress, as server-sent events",
        tag="Results",
        description="`progress` events hold what a 202 holds. The last event is `done`, with the `state` (`done`, "
        "`failed` or `cancelled`) and the `status` that the result's address now gives.",
        parameters=[KEY],
        responses={200: response("The events.", {}, _EVENTS)},
        problems=(404,),
    ),
)
async def events(request: AnyRequest, key: FromPath[str]) -> Stream:
    stream = _events(jobs_of(request), key, await found(request, key))
    return Stream(stream, media_type=_EVENTS, headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})


ROUTES = [result, cancel, events]
