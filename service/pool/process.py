"""One solver process, as its parent sees it.

Each has a socket of its own and shares no lock with the others, so that any of them can die at any
moment. All are forked from one process that has loaded the kernels, so a new one takes milliseconds.
"""

import asyncio
import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from ctypes import c_int
from typing import Any, Self

from service.pool import child
from service.settings import Settings

_NICENESS = 5
_forking, _changing_environment = threading.Lock(), threading.Lock()


class Died(Exception):
    """The process ended in the middle of a task."""


class Raised(Exception):
    """The task raised an exception. The message is its traceback."""


@contextmanager
def _environment(settings: Settings) -> Iterator[None]:
    """A process that `multiprocessing` starts inherits the environment, and can be told things in no other way."""
    wanted = {
        "LOTKA_POOL_WARM": " ".join(settings.warmed),
        "LOTKA_POOL_PARENT": str(os.getpid()),
        # It must import what this process does, and nothing from the current folder.
        "PYTHONSAFEPATH": "1",
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        # The pool uses every core already.
        **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    }
    with _changing_environment:
        before = {name: os.environ[name] for name in wanted if name in os.environ}
        os.environ.update(wanted)
        try:
            yield
        finally:
            for name in wanted:
                del os.environ[name]
            os.environ.update(before)


def _fork(settings: Settings, channel: socket.socket, cores: c_int | None) -> int | None:
    """Blocks for as long as the kernels take to compile."""
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    process = context.Process(target=child.serve, args=(channel, settings.memory_cap, cores), daemon=True)
    with _forking:
        with _environment(settings):
            forkserver.set_forkserver_preload(["service.pool.preload"])
            forkserver.ensure_running()
        process.start()
    return process.pid


def _spawn(settings: Settings, channel: socket.socket, cores: c_int | None) -> int | None:
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=child.serve, args=(channel, settings.memory_cap, cores), daemon=True)
    with _environment(settings):
        process.start()
    return process.pid


def _launch(settings: Settings, cold: bool, cores: c_int | None, launched: Future[tuple[Any, socket.socket]]) -> None:
    if not launched.set_running_or_notify_cancel():
        return
    start = _spawn if cold or "forkserver" not in multiprocessing.get_all_start_methods() else _fork
    try:
        ours, theirs = socket.socketpair()
        with theirs:
            launched.set_result((start(settings, theirs, cores), ours))
    except Exception as error:
        launched.set_exception(error)


class Solver:
    def __init__(self, pid: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.pid = pid
        self.cold = self.yielding = False
        self._reader = reader
        self._writer = writer

    @classmethod
    async def start(cls, settings: Settings, cold: bool = False, cores: c_int | None = None) -> Self:
        """A `cold` one does not wait for the kernels, and compiles those that it needs.

        Raises Died if it does not come up. If this is cancelled, the process ends as its socket is collected.
        """
        launched: Future[tuple[Any, socket.socket]] = Future()
        # A daemon, so that a server which is stopped during a long compilation need not wait for it.
        threading.Thread(target=_launch, args=(settings, cold, cores, launched), daemon=True).start()
        try:
            pid, channel = await asyncio.wrap_future(launched)
        except (OSError, EOFError) as error:
            raise Died(repr(error)) from error
        solver = cls(pid, *await asyncio.open_connection(sock=channel, limit=1 << 20))
        solver.cold = cold
        try:
            await solver._receive()
        except BaseException:
            solver.kill()
            raise
        return solver

    @property
    def alive(self) -> bool:
        return not (self._reader.at_eof() or self._writer.is_closing())

    async def _receive(self) -> tuple[str, Any]:
        try:
            (size,) = child.HEADER.unpack(await self._reader.readexactly(child.HEADER.size))
            return pickle.loads(await self._reader.readexactly(size))
        except (asyncio.IncompleteReadError, OSError):
            raise Died from None

    async def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], hear: Callable[[Any], None]) -> Any:
        if not self.alive:
            raise Died
        self._writer.write(child.frame((function, arguments)))
        while True:
            kind, value = await self._receive()
            if kind == child.RETURNED:
                return value
            if kind == child.RAISED:
                raise Raised(value)
            hear(value)

    def give_way(self) -> None:
        """Lower its priority below that of the server and of quick jobs. This cannot be undone."""
        if not self.yielding:
            self.yielding = True
            with suppress(AttributeError, OSError):
                os.setpriority(os.PRIO_PROCESS, self.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)

    def kill(self) -> None:
        if self.alive:
            with suppress(OSError):
                os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._writer.close()
