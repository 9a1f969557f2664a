"""Callers who wait for a job to end, wherever it runs."""

import asyncio
from collections.abc import Container
from contextlib import suppress

from service.problems import Cancelled, Unavailable
from service.store import ledger
from service.store.database import Database
from service.work import Outcome

_POLL_SECONDS = 0.25


class Waiting:
    """The jobs in `local` report their own end. One query at a time looks after all the others."""

    def __init__(self, database: Database, local: Container[str]) -> None:
        self._database = database
        self._local = local
        self._waiters: dict[str, set[asyncio.Future[Outcome | None]]] = {}
        self._news = asyncio.Event()
        self._dismissed = False

    async def until_ended(self, key: str, seconds: float | None) -> Outcome | None:
        if self._dismissed:
            return None
        waiter = asyncio.get_running_loop().create_future()
        self._waiters.setdefault(key, set()).add(waiter)
        if key not in self._local:
            self.wake()
        try:
            async with asyncio.timeout(seconds):
                return await waiter
        except TimeoutError:
            return None
        finally:
            self._waiters[key].discard(waiter)
            if not self._waiters[key]:
                del self._waiters[key]

    @property
    def dismissed(self) -> bool:
        return self._dismissed

    def wake(self) -> None:
        """Some job may have ended elsewhere."""
        self._news.set()

    def end(self, key: str, outcome: Outcome | None) -> None:
        """`outcome` is None for a job that was cancelled."""
        _settle(self._waiters.get(key, set()), outcome)

    def dismiss(self) -> None:
        """End every wait, now and from now on, as if its time had run out."""
        self._dismissed = True
        for waiters in self._waiters.values():
            for waiter in waiters:
                if not waiter.done():
                    waiter.set_result(None)

    async def watch(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._news.wait()
            self._news.clear()
            # A copy: whoever starts to wait during the query may be waiting for a new job under the same key.
            if remote := {key: set(waiters) for key, waiters in self._waiters.items() if key not in self._local}:
                with suppress(Unavailable):
                    for key, outcome in (await self._database.read(ledger.ended, list(remote))).items():
                        _settle(remote[key], outcome)


def _settle(waiters: set[asyncio.Future[Outcome | None]], outcome: Outcome | None) -> None:
    for waiter in waiters:
        if waiter.done():
            continue
        if outcome:
            waiter.set_result(outcome)
        else:
            waiter.set_exception(Cancelled())
