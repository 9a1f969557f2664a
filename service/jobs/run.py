"""One job on its way through the pool: its progress, and the attempts at it."""

from collections.abc import Callable
from math import isfinite
from typing import Any

from msgspec.structs import replace

from service import metrics
from service.logs import log
from service.pool.lanes import Outgrown, Overdue, Pool
from service.pool.process import Died, Raised
from service.pool.tasks import Signal
from service.problems import Problem
from service.settings import Settings
from service.work import Job, Pending
from solvers.errors import ModelError
from solvers.limits import Progress


def crashed(attempts: int) -> Problem:
    detail = (
        f"The worker died on each of {attempts} attempts at this job, so it was given up. It may need too much memory."
    )
    return Problem(500, detail, "crashed")


def internal_error() -> Problem:
    return Problem(500, "The solver failed through a fault in Lotka, not in the request. The service's log has more.")


class Run:
    def __init__(self, job: Job, pool: Pool, settings: Settings) -> None:
        self.job = job
        self.lane = job.lane
        self.state = self.reported = Pending(job.key, attempts=job.attempts)
        self.storing = False
        self._pool = pool
        self._settings = settings

    def advance(self, fraction: float, error: float | None = None) -> None:
        fraction = max(self.state.progress, round(float(fraction), 4)) if isfinite(fraction) else self.state.progress
        error = float(error) if error is not None and isfinite(error) else None
        self.state = replace(self.state, state="running", progress=fraction, error=error)

    def hear(self, note: Any) -> None:
        if note is Signal.STARTED:
            self.advance(0.0)
        elif isinstance(note, Progress):
            self.advance(note.fraction, note.error)

    def forgive(self) -> None:
        self.state = replace(self.state, attempts=0)

    async def once(self, function: Callable[..., Any], *arguments: Any, hear: Callable[[Any], None]) -> Any:
        """One attempt. Raises Died or Outgrown if there should be another, and Problem if there should not."""
        try:
            return await self._pool.run(self.lane, function, *arguments, hear=hear)
        except Outgrown:
            self.lane = "long"
            self.state = Pending(self.job.key, attempts=self.state.attempts)
            raise
        except Died:
            metrics.DEATHS.inc()
            self.state = Pending(self.job.key, attempts=self.state.attempts + 1)
            log.warning("a solver process died", attempts=self.state.attempts)
            if self.state.attempts >= self._settings.max_attempts:
                raise crashed(self.state.attempts) from None
            raise
        except Overdue:
            detail = (
                f"The solver was stopped after {self._settings.time_cap:g} s. Loosen the tolerance, or ask for less."
            )
            raise Problem.refusing(ModelError("", detail, "limit")) from None
        except Raised as error:
            log.error("a solver failed", exception=str(error))
            raise internal_error() from None

    async def call(self, function: Callable[..., Any], *arguments: Any, may_wait: bool = True) -> Any:
        """Try until it returns or raises Problem. Unless it `may_wait` here for the long lane, raises Outgrown."""
        while True:
            try:
                return await self.once(function, *arguments, hear=self.hear)
            except Died:
                continue
            except Outgrown:
                if not may_wait:
                    raise
