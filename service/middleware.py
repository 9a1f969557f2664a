"""Around every request: its id, its line in the log and its metric; and HEAD and OPTIONS for every route."""

import os
import re
import time
from typing import Any

from litestar import Litestar
from litestar.exceptions import HTTPException
from litestar.types import ASGIApp
from structlog.contextvars import bind_contextvars, clear_contextvars

from service import metrics
from service.logs import log

_SAFE_ID = re.compile(rb"[\w.:=-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_PROBES = {"/healthz", "/readyz", "/metrics"}


def allowed_methods(app: Litestar, path: str) -> str:
    """For an Allow header. Litestar's own leaves out all but the first handler of a path."""

    def allows(method: Any) -> bool:
        try:
            app.asgi_router.handle_routing(path.rstrip("/") or "/", "GET" if method == "HEAD" else method)
        except HTTPException:
            return False
        return True

    return ", ".join(filter(allows, ("GET", "HEAD", "POST", "DELETE", "OPTIONS")))


def observed(app: Litestar) -> ASGIApp:
    """The log gets the route's pattern and no header, path or query, since any of those may hold a token."""
    handle = app.asgi_handler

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
            if method == "OPTIONS" and (allowed := allowed_methods(app, scope["path"])):
                await send_with_id(
                    {"type": "http.response.start", "status": 204, "headers": [(b"allow", allowed.encode())]}
                )
                await send({"type": "http.response.body"})
            else:
                await handle(scope, receive, send_with_id)
        finally:
            seconds = time.perf_counter() - started
            route = scope.get("path_template") or "unmatched"
            metrics.REQUESTS.labels(method, route, status).observe(seconds)
            write = log.debug if route in _PROBES and status == 200 else log.info
            write("request", method=method, route=route, status=status, seconds=round(seconds, 4))

    return observe
