"""Solves through a running service."""

import time
from typing import Any

import httpx

from service.cli.terminal import Interrupted, ServiceFailed, Show
from solvers.errors import Fault, ModelError

#: For this long a service may be away or busy: an accepted job outlives a restart.
PATIENCE_SECONDS = 60.0
_BUSY = (429, 502, 503, 504)


def solve(url: httpx.URL, token: str | None, operation: str, body: bytes, show: Show) -> dict[str, Any]:
    """Post a request, and follow its job to the end. Raises ModelError for a refusal, and ServiceFailed."""
    headers = {"Prefer": "wait=1", "Content-Type": "application/json"}
    if token:
        headers["Authorization"] = f"Bearer {token}"
    where = str(url.copy_with(username=None, password=None)).rstrip("/")
    key = None
    with httpx.Client(base_url=url, headers=headers, timeout=httpx.Timeout(60, connect=10)) as client:
        try:
            status, answer = _call(client, where, f"/v1/{operation}", body, show)
            # A 307 leads to the new key of a job that an upgrade overtook.
            while status in (202, 307) and (found := answer.get("key") or answer.get("location")):
                key = str(found).rpartition("/")[2]
                show(
                    "Queued" if answer.get("state") == "queued" else "Solving",
                    answer.get("progress"),
                    answer.get("error"),
                )
                asked = time.monotonic()
                status, answer = _call(client, where, f"/v1/results/{key}", None, show)
                if status == 202:
                    time.sleep(max(0.0, asked + 0.2 - time.monotonic()))
        except KeyboardInterrupt:
            # Others may be waiting for the same job, so it is not cancelled.
            goes_on = f" The job goes on at {where}/v1/results/{key}; a DELETE there cancels it." if key else ""
            raise Interrupted(f"Interrupted.{goes_on}") from None
    if status == 200 and "kind" in answer:
        return answer
    if status == 422 and answer.get("errors"):
        first, *more = (Fault(fault["pointer"], fault["detail"]) for fault in answer["errors"])
        raise ModelError(first.pointer, first.detail, more=more)
    if status == 401:
        cause = "does not accept the key in LOTKA_TOKEN" if token else "needs a key. Put it in LOTKA_TOKEN"
        raise ServiceFailed(f"{where} {cause}.")
    if status == 413:
        raise ModelError("", str(answer.get("detail", "The request is too large for the service.")))
    detail = answer.get("detail") or "This is not an answer of Lotka's. Check the address."
    raise ServiceFailed(f"{where} answered {status}: {detail}")


def _call(client: httpx.Client, where: str, path: str, body: bytes | None, show: Show) -> tuple[int, dict[str, Any]]:
    """The first reply that is not a request to wait. A service that was never reached is not waited for."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            reply = client.request("GET" if body is None else "POST", path, content=body)
        except httpx.HTTPError as error:
            if body is not None or time.monotonic() > deadline:
                raise ServiceFailed(f"No answer from {where}: {str(error) or type(error).__name__}.") from None
            pause = 1.0
        else:
            retry = reply.headers.get("Retry-After", "")
            pause = max(float(retry), 0.1) if retry.isdecimal() else 1.0
            if reply.status_code not in _BUSY or time.monotonic() + pause > deadline:
                return reply.status_code, _fields(reply)
        show("Waiting for the service", None, None)
        time.sleep(pause)


def _fields(reply: httpx.Response) -> dict[str, Any]:
    try:
        fields = reply.json()
    except ValueError:
        return {"detail": f"It has moved to {reply.headers['location']}."} if reply.has_redirect_location else {}
    return fields if isinstance(fields, dict) else {}
