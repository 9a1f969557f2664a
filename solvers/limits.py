"""How much a request may cost, and who hears of its progress.

Work is counted, not timed, so that an answer does not depend on the load of the machine.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from solvers.errors import ModelError


@dataclass(frozen=True, slots=True)
class Cost:
    """`work` is in nanoseconds of one core of a recent machine, roughly; `memory` is in bytes at the peak."""

    work: float
    memory: float


@dataclass(frozen=True, slots=True)
class Limits:
    """The most that one request may cost, in the units of `Cost`."""

    work: float = 6e10
    memory: float = 2e9

    def allow(self, cost: Cost) -> bool:
        return cost.work <= self.work and cost.memory <= self.memory


@dataclass(frozen=True, slots=True)
class Progress:
    """An estimate of the share of the work that is done, and the error reached so far."""

    fraction: float
    error: float | None = None


Listener = Callable[[Progress], None]

_DEFAULT = Limits()
_limits: ContextVar[Limits] = ContextVar("limits", default=_DEFAULT)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def running(limits: Limits | None = None, progress: Listener | None = None) -> Iterator[None]:
    """Solve under other limits, or with a listener to progress."""
    limits_before, listener_before = _limits.set(limits or _limits.get()), _listener.set(progress)
    try:
        yield
    finally:
        _limits.reset(limits_before)
        _listener.reset(listener_before)


def current_limits() -> Limits:
    return _limits.get()


def report(fraction: float, error: float | None = None) -> None:
    if listener := _listener.get():
        listener(Progress(min(fraction, 1.0), error))


def require_affordable(cost: Cost, pointer: str, advice: str) -> None:
    """Refuse a cost past the limits. `advice` is a sentence that says what to reduce."""
    limits = current_limits()
    if not cost.memory <= limits.memory:
        excess = f"{cost.memory / 1e9:.3g} GB of memory, and the limit is {limits.memory / 1e9:.3g} GB"
    elif not cost.work <= limits.work:
        excess = f"{cost.work / 1e9:.3g} s of work, and the limit is {limits.work / 1e9:.3g} s"
    else:
        return
    raise ModelError(pointer, f"This needs about {excess}. {advice}", "limit")
