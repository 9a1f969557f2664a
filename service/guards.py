"""Who may call, and how often."""

import math
import time
from base64 import b64decode
from hashlib import sha256
from hmac import compare_digest
from typing import Any

from litestar.connection import ASGIConnection
from litestar.handlers import BaseRouteHandler

from service.jobs.memory import Recent
from service.problems import Problem
from service.settings import Settings

#: The `opt` of a route that needs no token. Every other route does.
PUBLIC = {"public": True}


def _password(credentials: bytes) -> bytes:
    """Of Basic authentication, for clients that take a URL and cannot set a header."""
    try:
        return b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""


class Gate:
    """The guard of every route. The rate limit is a bucket for each key, or without keys for each address."""

    def __init__(self, settings: Settings) -> None:
        # Digests are all of one length, so that comparing them says nothing about a key's.
        self._digests = [sha256(token.encode()).digest() for token in settings.tokens]
        self._per_minute = settings.rate_limit
        self._buckets: Recent[object, list[float]] = Recent(10e6)

    async def admit(self, connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
        if handler.opt.get("public"):
            return
        caller = self._identify(connection.headers.get("authorization", "")) if self._digests else None
        if self._per_minute:
            self.spend(caller or (connection.client.host if connection.client else ""))

    def _identify(self, authorization: str) -> bytes:
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() not in ("bearer", "basic"):
            detail = "This service needs a key. Send it as `Authorization: Bearer KEY`."
            raise Problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        secret = token.strip().encode("latin-1")
        offered = sha256(_password(secret) if scheme.lower() == "basic" else secret).digest()
        if not sum(compare_digest(offered, digest) for digest in self._digests):
            raise Problem(401, "The key is not valid.", headers={"WWW-Authenticate": 'Bearer error="invalid_token"'})
        return offered

    def spend(self, caller: object) -> None:
        now, full = time.monotonic(), max(self._per_minute, 1.0)
        bucket = self._buckets.get(caller)
        if bucket is None:
            self._buckets.put(caller, bucket := [full, now], 0)
        bucket[:] = min(full, bucket[0] + (now - bucket[1]) * self._per_minute / 60), now
        if bucket[0] < 1:
            seconds = math.ceil((1 - bucket[0]) * 60 / self._per_minute)
            detail = f"The limit is {self._per_minute:g} requests a minute. Try again in {seconds} s."
            raise Problem(429, detail, headers={"Retry-After": str(seconds)})
        bucket[0] -= 1
