"""The scenarios, with their results and their figures."""

import asyncio
from collections.abc import Sequence
from hashlib import sha256
from typing import Annotated, Any, Literal

import msgspec
from litestar import Response, get
from litestar.params import FromPath
from msgspec import UNSET, Meta, Raw, Struct, UnsetType

from service.jobs import Outcome, Pending
from service.openapi import JSON, describe, response
from service.problems import Problem
from service.routes.answers import ETAG, PREFER
from service.routes.replies import AnyRequest, cache_status, jobs_of, patience, unchanged
from service.routes.views import COLUMNS, SVG, columns_of, file_reply, file_responses, only, query
from service.scenarios import catalogue, find, work_of
from service.views import tasks
from service.views.figures import Panel
from solvers.errors import ModelError

_NAME = {"name": "name", "in": "path", "required": True, "schema": {"type": "string"}, "example": "medfly"}


class ScenarioSummary(Struct):
    name: str
    title: str
    source: str
    description: str
    kind: str
    parameters: Annotated[dict[str, float], Meta(description="Those of the first request.")]


class ScenarioList(Struct):
    scenarios: list[ScenarioSummary]


class ScenarioRequest(Struct):
    label: str
    operation: Literal["growth", "simulate"]
    request: Annotated[dict[str, Any], Meta(description="The body to post to the route of `operation`.")]
    key: str
    result: Annotated[Any, Meta(description="What that route answers. Left out while it is unfinished.")] = UNSET
    pending: Pending | UnsetType = UNSET


class ScenarioDetails(ScenarioSummary):
    ranges: Annotated[dict[str, list[float]], Meta(description="The low and high ends for moving a parameter.")]
    figure: list[Panel]
    requests: list[ScenarioRequest]


def _summary(name: str) -> ScenarioSummary:
    scenario = find(name)
    model = scenario.model
    return ScenarioSummary(
        name, scenario.title, scenario.source, scenario.description, model["kind"], model.get("parameters", {})
    )


async def _states(request: AnyRequest, name: str) -> list[Outcome | Pending]:
    """How each request stands, after waiting as a POST would. Raises the problem of any that was refused."""
    jobs = jobs_of(request)
    seconds, _ = patience(request, jobs.settings, jobs.settings.wait_seconds)
    states = await asyncio.gather(*(jobs.submit(work, wait=seconds) for work in work_of(name)))
    for state in states:
        if isinstance(state, Outcome) and state.status != 200:
            raise Problem.decode(state.body)
    return states


def _hit_or_miss(states: Sequence[Outcome | Pending]) -> dict[str, str]:
    return cache_status(next((state for state in states if isinstance(state, Pending) or state.fresh), states[0]))


def _accepted(request: AnyRequest, body: Any, headers: dict[str, str]) -> Response[bytes]:
    location = request.scope.get("root_path", "") + request.scope["path"]
    location += f"?{request.url.query}" if request.url.query else ""
    headers |= {"Location": location, "Retry-After": "1", "Cache-Control": "no-store"}
    return Response(msgspec.json.encode(body), status_code=202, media_type=JSON, headers=headers)


@get(
    "/v1/scenarios",
    opt=describe(
        "listScenarios", "The scenarios", tag="Scenarios", responses={200: response("All of them.", ScenarioList)}
    ),
)
async def listing() -> Response[bytes]:
    return Response(msgspec.json.encode(ScenarioList([_summary(name) for name in catalogue()])), media_type=JSON)


@get(
    "/v1/scenarios/{name:str}",
    opt=describe(
        "getScenario",
        "A scenario's requests and their results",
        tag="Scenarios",
        description="Results that are not computed yet are waited for, as by a POST.",
        parameters=[_NAME, query("results", "False gives the requests alone, at once.", {"type": "boolean"}), PREFER],
        responses={
            200: response("The scenario.", ScenarioDetails, headers=ETAG),
            202: response("Some results are still pending. Ask again.", ScenarioDetails),
            304: response("The caller has this already."),
        },
        problems=(404, 409, 422),
    ),
)
async def details(request: AnyRequest, name: FromPath[str]) -> Response[bytes]:
    scenario = find(name)
    only(request, "results")
    wanted = request.query_params.get("results", "true").lower()
    if wanted not in ("true", "false"):
        raise ModelError("/results", "Give true or false.")
    entries = [
        ScenarioRequest(case.label, case.operation, case.request, work.key)
        for case, work in zip(scenario.requests, work_of(name), strict=True)
    ]
    states = await _states(request, name) if wanted == "true" else []
    for entry, state in zip(entries, states, strict=False):
        if isinstance(state, Pending):
            entry.pending = state
        else:
            entry.result = Raw(state.body)
    ranges = {parameter: list(ends) for parameter, ends in scenario.ranges.items()}
    whole = ScenarioDetails(
        **msgspec.structs.asdict(_summary(name)), ranges=ranges, figure=scenario.figure, requests=entries
    )
    headers = _hit_or_miss(states) if states else {}
    if any(isinstance(state, Pending) for state in states):
        return _accepted(request, whole, headers)
    body = msgspec.json.encode(whole)
    # Not immutable as a result is: under new solvers the same name has new keys.
    headers |= {"ETag": f'"{sha256(body).hexdigest()[:32]}"', "Cache-Control": "private, no-cache"}
    if unchanged(request, headers["ETag"]):
        return Response(b"", status_code=304, headers=headers)
    return Response(body, media_type=JSON, headers=headers)


@get(
    "/v1/scenarios/{name:str}/plot.svg",
    opt=describe(
        "getScenarioPlot",
        "A scenario's figure",
        tag="Scenarios",
        description="The results of its requests in one picture. A 202 tells of the first that is unfinished.",
        parameters=[_NAME, COLUMNS, PREFER],
        responses=file_responses("The figure.", SVG),
        problems=(404, 409, 422),
    ),
)
async def figure(request: AnyRequest, name: FromPath[str]) -> Response[bytes]:
    scenario = find(name)
    only(request, "columns")
    columns = columns_of(request)
    states = await _states(request, name)
    outcomes = [state for state in states if isinstance(state, Outcome)]
    if len(outcomes) < len(states):
        return _accepted(request, next(state for state in states if isinstance(state, Pending)), _hit_or_miss(states))
    bodies = [(case.label, outcome.body) for case, outcome in zip(scenario.requests, outcomes, strict=True)]
    identity = (name, columns, *(outcome.etag for outcome in outcomes))
    drawn = await file_reply(
        request, SVG, identity, tasks.scenario_figure, scenario.title, scenario.figure, bodies, columns
    )
    drawn.headers.update(_hit_or_miss(states))
    return drawn


ROUTES = [listing, details, figure]
