"""Around every request: its id, its line in the log, and its metric."""

import os
import re
import time
from typing import Any

from litestar.types import ASGIApp
from structlog.contextvars import bind_contextvars, clear_contextvars

from service import metrics
from service.logs import log

_SAFE_ID = re.compile(rb"[\w.:=-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_PROBES = {"/healthz", "/readyz", "/metrics"}


def observed(app: ASGIApp) -> ASGIApp:
    """The log gets the route's pattern and no header, path or query, since any of those may hold a token."""

    async def observe(scope: Any, receive: Any, send: Any) -> None:
        started, status = time.perf_counter(), 0
        offered = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        request_id = offered if _SAFE_ID.fullmatch(offered) else os.urandom(8).hex().encode()
        clear_contextvars()
        bind_contextvars(request_id=request_id.decode())

        async def send_with_id(message: Any) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = (b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")
                present = {name for name, _ in message["headers"]}
                message["headers"] = [*message["headers"], *(header for header in added if header[0] not in present)]
            await send(message)

        method = scope.get("method") if scope.get("method") in _METHODS else "other"
        if method == "HEAD":
            # The server, which keeps the original, leaves the body out.
            scope = scope | {"method": "GET"}
        try:
            await app(scope, receive, send_with_id)
        finally:
            seconds = time.perf_counter() - started
            route = scope.get("path_template") or "unmatched"
            metrics.REQUESTS.labels(method, route, status).observe(seconds)
            write = log.debug if route in _PROBES and status == 200 else log.info
            write("request", method=method, route=route, status=status, seconds=round(seconds, 4))

    return observe
