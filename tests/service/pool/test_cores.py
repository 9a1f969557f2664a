from contextlib import suppress

import psutil
import pytest

from service import settings
from service.pool import cores
from service.pool.cores import Cores
from service.settings import Settings, usable_cores
from tests.service.processes import accept, eventually


def test_running_tasks_share_the_cores():
    five = Cores(5)
    with five.task():
        assert five.share.value == 5
        with suppress(KeyError), five.task():
            assert five.share.value == 2
            with five.task(), five.task(), five.task(), five.task():
                assert five.share.value == 1
            raise KeyError
        assert five.share.value == 5


def test_without_shared_memory_there_is_no_share(monkeypatch):
    def missing(*_):
        raise FileNotFoundError

    monkeypatch.setattr(cores, "RawValue", missing)
    with (none := Cores(4)).task():
        assert none.share is None


@pytest.mark.parametrize(
    ("given", "threads"),
    [({"workers": 3}, 3), ({"workers": 20}, 6), ({"worker_memory_mb": 2300}, 2), ({"worker_memory_mb": 500}, 1)],
)
def test_threads_keep_within_the_workers_the_cores_and_the_memory(monkeypatch, given, threads):
    monkeypatch.setattr(settings, "usable_cores", lambda: 6)
    assert Settings(**{"workers": 8} | given).threads == threads


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_a_large_job_alone_takes_a_second_core(start):
    node = start(workers=2, warm="two_sex", max_work_seconds=3000).ready()
    rates = dict.fromkeys(("male_mortality", "female_mortality", "couple_loss", "male_births", "female_births"), 0.05)
    narrow = {"male_births": "0.05 + exp(-((female_age - 30)/0.1)^2)", "marriage": {"rate": 0.2, "gamma": 1}}
    model = {"kind": "two_sex", "max_age": 100} | rates | narrow
    accept(node.client, {"model": model, "initial": {"males": 1, "females": 1}, "times": [1000]}, "/v1/simulate")
    seen = set()

    def threads_come_and_go():
        for solver in node.solvers():
            seen.update(thread.id for thread in psutil.Process(solver.pid).threads())
        return len(seen) > 30

    assert eventually(threads_come_and_go)
