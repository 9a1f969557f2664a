"""The processes that make tables and plots.

They stand apart from the solvers' lanes, so that a plot neither waits for a job nor holds one up, and so that
only they pay for importing Matplotlib.
"""

import asyncio
from collections.abc import Callable
from typing import Any

from service.pool.lanes import Pool
from service.pool.process import Died, Solver
from service.problems import Problem
from service.settings import Settings
from service.views import ViewError, tasks
from solvers.errors import ModelError


class ViewProcesses:
    """Started when first needed. They end with the server."""

    def __init__(self, settings: Settings, pool: Pool) -> None:
        self._settings = settings
        self._pool = pool
        self._seats = asyncio.Semaphore(settings.workers)
        self._idle: list[Solver] = []

    async def make(self, function: Callable[..., bytes], *arguments: Any) -> bytes:
        """The file that `function(*arguments)` gives. Raises ModelError for a view that cannot be had."""
        async with self._seats:
            try:
                made = await self._call(function, *arguments)
            except Died:
                detail = "The process that made this view ended. Send the request again shortly."
                raise Problem(503, detail, headers={"Retry-After": "1"}) from None
            except TimeoutError:
                made = tasks.TOO_LARGE
        if isinstance(made, ViewError):
            raise ModelError(f"/{made.parameter}", made.detail)
        return made

    async def _call(self, *call: Any) -> bytes | ViewError:
        while self._idle and not self._idle[-1].alive:
            self._idle.pop().kill()
        process = self._idle.pop() if self._idle else await Solver.start(self._settings, cold=not self._pool.warm)
        try:
            async with asyncio.timeout(self._settings.time_cap):
                made = await process.call(tasks.attempt, call, lambda _: None)
        except BaseException:
            process.kill()
            raise
        self._idle.append(process)
        return made
