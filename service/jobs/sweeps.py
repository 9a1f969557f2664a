"""A sweep is a job that waits for its batches. They are jobs too, and so spread over a pool or a cluster."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable

import msgspec

from service.jobs.run import Run
from service.pool.batches import Batch, Point, points_of, solve_points, split, summarise, tabulate
from service.pool.lanes import Outgrown
from service.pool.process import Died
from service.pool.tasks import Signal
from service.problems import Problem, Unavailable
from service.store import results
from service.store.database import Database
from service.work import ALWAYS, ONCE, Job, Outcome, Work

_FLUSH_SECONDS = 1.0


def _weakest(validities: Iterable[str]) -> str:
    """A table is valid for as long as all its points are."""
    limited = set(validities) - {ALWAYS}
    return ONCE if len(limited) > 1 else next(iter(limited), ALWAYS)


async def run_sweep(run: Run, solve: Callable[[Job], Awaitable[Outcome]], cores: int) -> Outcome:
    """Only a few batches are in the queue at a time, so that other long jobs get their turn."""
    job = run.job
    divided = await run.call(split, job.work, job.limits, cores)
    if isinstance(divided, Outcome):
        return divided
    lane, batches = divided
    todo = iter(enumerate(batches))
    done: dict[int, Outcome] = {}

    async def feed() -> None:
        for index, batch in todo:
            part = Job(batch, job.limits, "background" if job.lane == "background" else lane, parent=job.key)
            while index not in done:
                try:
                    done[index] = await solve(part)
                except Unavailable:
                    await asyncio.sleep(0.5)
            if done[index].status != 200:
                raise Problem.decode(done[index].body)
            run.advance(len(done) / (len(batches) + 1))

    try:
        async with asyncio.TaskGroup() as feeders:
            for _ in range(min(2 * cores + 1, len(batches))):
                feeders.create_task(feed())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
    bodies = [done[index].body for index in range(len(batches))]
    return await run.call(tabulate, job.work, job.limits, bodies, _weakest(part.valid_for for part in done.values()))


class BatchRun:
    """Solves the points that are not stored yet, and stores each under the key that it would have alone."""

    def __init__(self, run: Run, database: Database) -> None:
        self._run = run
        self._database = database
        self._works: list[Work] = []
        self._points: list[Point] = []
        self._unsaved: list[tuple[Outcome, bytes]] = []
        self._refusals: set[bytes | None] = set()

    async def outcome(self) -> Outcome:
        job = self._run.job
        self._works = await self._run.call(points_of, job.work)
        found = await self._database.insist(results.outcomes, [work.key for work in self._works])
        stored = {outcome.key: outcome for outcome in found if outcome.holds(job.limits)}
        saver = asyncio.create_task(self._save_meanwhile())
        try:
            await self._solve([(index, work.key, stored.get(work.key)) for index, work in enumerate(self._works)])
        finally:
            saver.cancel()
        await self._save()
        refusal = self._refusals.pop() if len(self._refusals) == 1 else None
        body = msgspec.json.encode(Batch([msgspec.Raw(point.answer) for point in self._points], refusal))
        return Outcome(job.key, "batch", 200, body, _weakest(point.valid_for for point in self._points))

    async def _solve(self, todo: list[tuple[int, str, Outcome | None]]) -> None:
        """A point that kills its worker, or overruns, fails alone: after a mishap, points are told singly."""
        job, singly = self._run.job, False
        while len(self._points) < len(todo):
            rest = todo[len(self._points) :]
            try:
                await self._run.once(solve_points, job.work, job.limits, rest, singly, hear=self._hear)
            except Outgrown:
                continue
            except (Died, Problem) as mishap:
                if not singly:
                    singly = True
                    self._run.forgive()
                elif isinstance(mishap, Problem) and len(self._points) < len(todo):
                    self._hear([summarise(Outcome.failing(self._works[len(self._points)], mishap))])

    def _hear(self, note: Signal | list[Point]) -> None:
        if isinstance(note, Signal):
            return self._run.hear(note)
        for point in note:
            outcome, point.outcome = point.outcome, None
            if outcome:
                self._unsaved.append((outcome, self._works[len(self._points)].request))
            self._refusals.add(outcome.body if outcome and outcome.status == 422 else None)
            self._points.append(point)
        self._run.forgive()

    async def _save(self) -> None:
        if count := len(self._unsaved):
            await self._database.insist(results.keep, self._unsaved[:count])
            del self._unsaved[:count]

    async def _save_meanwhile(self) -> None:
        while True:
            await asyncio.sleep(_FLUSH_SECONDS)
            await self._save()
