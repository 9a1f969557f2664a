"""The first start, while kernels are still being compiled."""

import signal

import psutil
import pytest

from tests.service.processes import accept, eventually
from tests.service.requests import long_run


def compiler(node):
    def found():
        return [
            each for each in psutil.Process(node.process.pid).children() if "forkserver" in " ".join(each.cmdline())
        ]

    return eventually(found, pause=0.01)[0]


def test_requests_are_answered_before_it_is_ready(start_scripted, script, tmp_path):
    node, early, late = start_scripted(warm="distance", kernel_cache=tmp_path / "kernels"), script(), script()
    (compiling := compiler(node)).suspend()
    assert early.answered_by(node.listening().client.post("/v1/growth", json=early.request))
    assert "kernels" in node.client.get("/readyz").json()["detail"]
    compiling.resume()
    assert late.answered_by(node.ready().client.post("/v1/growth", json=late.request))
    assert psutil.Process(late.started()).ppid() == compiling.pid


@pytest.mark.parametrize(("how", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_stopping_does_not_wait_for_the_compiler_nor_leave_it_behind(start, tmp_path, how, status):
    node = start(warm="all", kernel_cache=tmp_path / "kernels").listening()
    compiler(node)
    assert node.stop(how) == status
    assert not node.logged("kernels loaded")


def test_a_running_kernel_ends_with_its_killed_server(launch):
    node = launch()
    location = accept(node.client, long_run(), "/v1/simulate")
    eventually(lambda: node.client.get(location).json()["progress"] > 0)
    assert node.solvers()
    node.stop(signal.SIGKILL)
    assert not node.descendants()
