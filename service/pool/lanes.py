"""The pool: lanes of solver processes, so that long jobs cannot starve quick ones.

What a job will cost is known only from below, so each starts in the quick lane. One that proves
long moves to the long lane, at a lower priority, or is stopped if that lane is full.
Work for which nobody waits has a lane of one seat to itself.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from itertools import cycle
from typing import Any

from msgspec import Struct

from service import metrics
from service.logs import log
from service.pool.cores import Cores
from service.pool.process import Died, Solver
from service.pool.tasks import QUICK_SECONDS, Signal
from service.settings import WARMABLE, Settings
from service.work import Lane


class Outgrown(Exception):
    """A task proved long while the long lane was full, and was stopped."""


class Overdue(Exception):
    """A task passed the cap on time, and was killed."""


class Seats:
    """A semaphore that can be tried without waiting, and the idle processes that go with it.

    The quick lane serves its oldest and its newest waiter by turns. So a newcomer need not wait until
    a whole flood of jobs has proved long, and still nobody waits for ever.
    """

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        self.size = self.free = size
        self.idle: list[Solver] = []
        self._waiting: deque[asyncio.Future[None]] = deque()
        self._ends = cycle([self._waiting.popleft, *([self._waiting.pop] if name == "quick" else [])])
        metrics.BUSY.labels(name).set_function(lambda: self.size - self.free)

    def try_enter(self) -> bool:
        entered = self.free > 0
        self.free -= entered
        return entered

    async def enter(self) -> None:
        if self.try_enter():
            return
        turn = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self.leave()
            raise

    def leave(self) -> None:
        take = next(self._ends)
        while self._waiting:
            if not (turn := take()).done():
                return turn.set_result(None)
        self.free += 1


class _Place(Struct):
    lane: Seats
    outgrown: bool = False


class Pool:
    """It is `warm` once the kernels are loaded. Until then, tasks run in processes that compile for themselves."""

    def __init__(self, settings: Settings) -> None:
        self.warm = False
        self._settings, self._cores = settings, Cores(settings.threads)
        self._quick, self._long = Seats("quick", settings.workers), Seats("long", settings.workers)
        self._lanes = {"quick": self._quick, "long": self._long, "background": Seats("background", 1)}

    async def fill(self) -> None:
        """Start the quick lane's processes, once the kernels are compiled."""
        started = time.monotonic()
        if self._settings.warmed:
            log.info(
                "loading kernels: the first start compiles them for a minute or two, and answers are slower meanwhile"
            )
        fresh = [await self._start() for _ in range(self._quick.size)]
        self.close()
        self._quick.idle, self.warm = fresh, True
        log.info("kernels loaded", seconds=round(time.monotonic() - started, 1))

    def close(self) -> None:
        """Kill the idle processes. A busy one is killed by cancelling its task."""
        for lane in (self._quick, self._long):
            while lane.idle:
                lane.idle.pop().kill()

    async def run(
        self, lane: Lane, function: Callable[..., Any], *arguments: Any, hear: Callable[[Any], None] = lambda _: None
    ) -> Any:
        """Call `function(tell, *arguments)` in a solver process, and pass what it tells to `hear`.

        Raises Died, Raised, Overdue or Outgrown.
        """
        seat = _Place(self._lanes[lane])
        await seat.lane.enter()
        try:
            solver = await self._take(seat.lane)
            try:
                with self._cores.task():
                    value = await self._watch(seat, solver, function, arguments, hear)
            except BaseException:
                solver.kill()
                raise
            self._rest(solver)
            return value
        finally:
            seat.lane.leave()

    async def _watch(
        self,
        seat: _Place,
        solver: Solver,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        hear: Callable[[Any], None],
    ) -> Any:
        loop = asyncio.get_running_loop()
        deadline = asyncio.timeout(self._settings.time_cap)

        def proves_long() -> None:
            if seat.lane is not self._quick or deadline.expired():
                return
            if self._long.try_enter():
                self._quick.leave()
                seat.lane = self._long
                solver.give_way()
            else:
                seat.outgrown = True
                deadline.reschedule(loop.time())

        def on_note(note: Any) -> None:
            if note is Signal.LONG:
                proves_long()
            elif isinstance(note, list) and not (seat.outgrown or deadline.expired()):
                # Some points of a batch. The cap on time is for each.
                deadline.reschedule(loop.time() + self._settings.time_cap)
            hear(note)

        timer = loop.call_later(QUICK_SECONDS, proves_long)
        try:
            async with deadline:
                hear(Signal.STARTED)
                return await solver.call(function, arguments, on_note)
        except TimeoutError:
            raise (Outgrown if seat.outgrown else Overdue) from None
        finally:
            timer.cancel()

    async def _take(self, lane: Seats) -> Solver:
        idle = [self._quick.idle if lane is self._quick else self._long.idle]
        if not self.warm or self._settings.warmed != WARMABLE:
            # Loading a kernel makes a quick task look long. A new process would only have to load it again.
            idle.append(self._long.idle)
        for solvers in idle:
            while solvers:
                if (solver := solvers.pop()).alive:
                    return solver
                solver.kill()
        solver = await self._start(cold=lane.name != "background" and not self.warm and bool(self._settings.warmed))
        if lane is not self._quick:
            solver.give_way()
        return solver

    async def _start(self, cold: bool = False) -> Solver:
        while True:
            try:
                return await Solver.start(self._settings, cold, self._cores.share)
            except Died as error:
                log.error("a solver process did not start", cause=str(error))
                await asyncio.sleep(0.5)

    def _rest(self, solver: Solver) -> None:
        if solver.cold and self.warm:
            return solver.kill()
        lane = self._long if solver.yielding else self._quick
        lane.idle.append(solver)
        if len(lane.idle) > lane.size:
            lane.idle.pop(0).kill()
