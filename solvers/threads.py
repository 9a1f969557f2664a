"""Shares the parts of a large step among threads.

How a step is cut depends on its size alone, and the parts' sums are added in one order. So an answer is the same
to the last bit on any number of cores, even if that number changes on the way.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

MAX_PARTS = 8
#: The least work of a part, in the unit of `Cost.work`. Starting and joining a thread takes about half of it.
LEAST_WORK = 2e5

_cores: ContextVar[Callable[[], int]] = ContextVar("cores", default=lambda: 1)


@contextmanager
def on_cores(count: int | Callable[[], int]) -> Iterator[None]:
    """Let a large solve use this many cores, not one. A function is asked anew at every step."""
    before = _cores.set(count if callable(count) else lambda: count)
    try:
        yield
    finally:
        _cores.reset(before)


def parts_of(work: float) -> int:
    """The number of parts to cut this much work into: 1, 2, 4, …"""
    return 1 if work < 2 * LEAST_WORK else min(1 << int(work / LEAST_WORK).bit_length() - 1, MAX_PARTS)


def each(function: Callable[[T], R], parts: Sequence[T], work: float) -> list[R]:
    """The function's values, in order. It should spend its time in kernels, and write nothing that two parts share.

    Threads last for one call, so they have the caller's present priority, and none is left when a process forks.
    """
    waiting, values, errors = deque(enumerate(parts)), dict[int, R](), list[BaseException]()

    def take() -> None:
        while not errors:
            try:
                k, part = waiting.popleft()
            except IndexError:
                return
            try:
                values[k] = function(part)
            except BaseException as error:
                errors.append(error)

    helpers = []
    with suppress(RuntimeError):  # the system gives no more threads
        for _ in range(min(_cores.get()(), len(parts), parts_of(work)) - 1):
            helper = Thread(target=copy_context().run, args=(take,), daemon=True)
            helper.start()
            helpers.append(helper)
    take()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [values[k] for k in range(len(parts))]
