"""The four routes that solve."""

import asyncio
import re
from hashlib import sha256
from typing import Any

import msgspec
from litestar import Response, post
from msgspec.structs import replace

import solvers
from service.jobs import Jobs, Outcome, Work, prepare
from service.openapi import KEY_PATTERN
from service.routes.answers import describe_solving, requests_of
from service.routes.replies import AnyRequest, answer, cache_status, jobs_of, reply
from service.work import work_for
from solvers import sweeps
from solvers.distance import DISTANCE, Measure, weighted_points
from solvers.errors import ModelError
from solvers.kinds import KINDS

#: A body of up to this many bytes is decoded in less time than it takes to wake a thread for it.
_SMALL = 4096


async def _stored_points(jobs: Jobs, measure: Measure, pointer: str) -> Measure:
    if measure.result is None:
        return measure
    state = await jobs.look(measure.result) if re.fullmatch(KEY_PATTERN, measure.result) else None
    if state is None:
        raise ModelError(f"{pointer}/result", "No result is stored under this key. Post the run to /v1/simulate first.")
    if not isinstance(state, Outcome):
        raise ModelError(f"{pointer}/result", "This run has not finished. Ask again when it has.")
    if state.operation != "simulate" or state.status != 200:
        raise ModelError(f"{pointer}/result", "This is not the key of a run: give one that /v1/simulate has answered.")
    return await asyncio.to_thread(lambda: weighted_points(measure, state.result(), pointer))


async def _prepare(jobs: Jobs, operation: str, body: bytes) -> Work:
    if operation == "distance":
        # It is keyed and solved as weighted points, so that a job depends on no other result.
        asked: Any = await asyncio.to_thread(solvers.decode, operation, body)
        sides = {side: await _stored_points(jobs, getattr(asked, side), f"/{side}") for side in ("first", "second")}
        return await asyncio.to_thread(work_for, operation, replace(asked, **sides))
    if len(body) <= _SMALL and operation != "sweep":
        return prepare(operation, body)
    return await asyncio.to_thread(prepare, operation, body)


async def _solve(request: AnyRequest, operation: str) -> Response[bytes]:
    jobs, keys, body = jobs_of(request), request.app.state.keys_by_body, await request.body()
    seen = operation, sha256(body).digest()
    if (key := keys.get(seen)) and (outcome := jobs.remembered(key)):
        return reply(request, outcome, cache_status(outcome))
    work = await _prepare(jobs, operation, body)
    keys.put(seen, work.key, 0)
    return await answer(request, work)


def _examples(operation: str) -> dict[str, Any]:
    return {name: example for name, kind in KINDS.items() for example in getattr(kind, operation).examples[:1]}


def _sweep_schema() -> dict[str, Any]:
    """The struct leaves the inner request to the decoder of its kind; here each is spelt out."""
    _, schemas = msgspec.json.schema_components([sweeps.SweepRequest])
    grid = schemas["SweepRequest"]["properties"]["grid"]["anyOf"][0]
    grid["additionalProperties"] = {"anyOf": [msgspec.json.schema(sweeps.Values), sweeps.Range]}
    null = {"type": "null"}
    for name in ("growth", "simulate"):
        inner = requests_of(name)
        choices = inner["anyOf"] if isinstance(inner, dict) else [inner]
        schemas["SweepRequest"]["properties"][name] = {"anyOf": [*choices, null], "default": None}
    return schemas["SweepRequest"]


@post(
    "/v1/growth",
    opt=describe_solving(
        "growth",
        "Growth rate and stable structure",
        "Every separable solution of a model, largest λ first, with what follows from each.",
        requests_of("growth"),
        _examples("growth"),
    ),
)
async def growth(request: AnyRequest) -> Response[bytes]:
    return await _solve(request, "growth")


@post(
    "/v1/simulate",
    opt=describe_solving(
        "simulate",
        "Solution in time",
        "Totals, and any profiles, at the given times.",
        requests_of("simulate"),
        _examples("simulate"),
    ),
)
async def simulate(request: AnyRequest) -> Response[bytes]:
    return await _solve(request, "simulate")


@post(
    "/v1/sweeps",
    opt=describe_solving(
        "sweep",
        "Either of these over many values of the parameters",
        "Each point is stored under the key that it would have alone, and one that fails does not fail the rest.",
        _sweep_schema(),
        {"grid": sweeps.EXAMPLE},
    ),
)
async def sweep(request: AnyRequest) -> Response[bytes]:
    return await _solve(request, "sweep")


@post(
    "/v1/distance",
    opt=describe_solving(
        "distance",
        "Flat distance between two measures",
        "Each measure is a list of weighted points, or a stored run at one of its times.",
        DISTANCE.request,
        {"points": DISTANCE.examples[0]},
    ),
)
async def distance(request: AnyRequest) -> Response[bytes]:
    return await _solve(request, "distance")


ROUTES = [growth, simulate, sweep, distance]
