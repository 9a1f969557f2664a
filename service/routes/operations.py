"""Health, readiness and metrics."""

from contextlib import suppress

from litestar import Response, get
from msgspec import Struct
from prometheus_client import generate_latest

from service import metrics
from service.guards import PUBLIC
from service.openapi import JSON, describe, response
from service.problems import Problem, Unavailable
from service.routes.replies import AnyRequest, jobs_of
from service.store import ledger


class Health(Struct):
    status: str


@get(
    "/healthz",
    opt=PUBLIC
    | describe("health", "Whether the process lives", tag="Operations", responses={200: response("It does.", Health)}),
)
async def health() -> Response[bytes]:
    return Response(b'{"status":"ok"}', media_type=JSON)


@get(
    "/readyz",
    opt=PUBLIC
    | describe(
        "readiness",
        "Whether to send it requests",
        tag="Operations",
        responses={200: response("The kernels are warm, and the database can be written.", Health)},
        problems=(503,),
    ),
)
async def readiness(request: AnyRequest) -> Health:
    if hindrance := await jobs_of(request).upkeep.hindrance():
        raise Problem(503, hindrance, headers={"Retry-After": "2"})
    return Health("ready")


@get(
    "/metrics",
    opt=describe(
        "metrics",
        "Prometheus metrics",
        tag="Operations",
        responses={200: response("The text format.", {"type": "string"}, "text/plain")},
    ),
)
async def prometheus(request: AnyRequest) -> Response[bytes]:
    with suppress(Unavailable):
        for state, count in (await jobs_of(request).database.read(ledger.census)).items():
            metrics.JOBS.labels(state).set(count)
    return Response(generate_latest(), media_type="text/plain; version=0.0.4")


ROUTES = [health, readiness, prometheus]
