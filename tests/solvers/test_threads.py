import threading

import numpy as np
import pytest

from solvers import on_cores, threads
from solvers.threads import LEAST_WORK, each, parts_of

LARGE = 100 * LEAST_WORK


def test_parts_are_no_smaller_than_the_least():
    assert [parts_of(LEAST_WORK * x) for x in (0, 1.9, 2, 3.9, 4, 8, 1e9)] == [1, 1, 2, 2, 4, 8, 8]


def test_as_many_parts_run_at_once_as_there_are_cores():
    together = threading.Barrier(3, timeout=60)

    def part(k):
        together.wait()
        return k, threading.current_thread(), np.geterr()["over"]

    with on_cores(3), np.errstate(over="ignore"):
        order, used, overflow = zip(*each(part, range(6), LARGE), strict=True)
    assert (order, len(set(used)), set(overflow)) == ((0, 1, 2, 3, 4, 5), 3, {"ignore"})
    assert {thread for thread in used if thread.is_alive()} == {threading.current_thread()}


def test_no_thread_starts_unasked_or_for_little_work(monkeypatch):
    monkeypatch.setattr(threads, "Thread", None)
    assert each(abs, [-1, -2], LARGE) == [1, 2]
    with on_cores(4):
        assert each(abs, [-1, -2], LEAST_WORK) == [1, 2]


def test_the_caller_does_it_all_if_the_system_gives_no_thread(monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with on_cores(4):
        assert each(abs, [-1, -2], LARGE) == [1, 2]


def test_an_error_in_a_helper_reaches_the_caller():
    together, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def part(_k):
        together.wait()
        if threading.current_thread() is not caller:
            raise MemoryError

    with on_cores(2), pytest.raises(MemoryError):
        each(part, range(2), LARGE)
