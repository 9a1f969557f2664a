"""Divides the cores among the tasks that are running, so that a job alone may use them all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_int
from multiprocessing.sharedctypes import RawValue


class Cores:
    """Solvers read their `share` at every step. It is None where there is no shared memory; each then takes one."""

    def __init__(self, count: int) -> None:
        self._count, self._tasks = count, 0
        self.share: c_int | None = None
        with suppress(OSError):
            self.share = RawValue(c_int, 1)

    @contextmanager
    def task(self) -> Iterator[None]:
        self._add(1)
        try:
            yield
        finally:
            self._add(-1)

    def _add(self, tasks: int) -> None:
        self._tasks += tasks
        if self.share is not None:
            self.share.value = max(self._count // max(self._tasks, 1), 1)
