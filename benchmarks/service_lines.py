"""The service's lines: cache hits, and sweeps. Each is measured over HTTP, against a real server on loopback."""

import json
import selectors
import socket
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

import solvers
from benchmarks.lines import Line, throughput, within
from service.settings import usable_cores
from tests.service.processes import PATIENCE, Node, accept, eventually, running
from tests.service.requests import long_run

POINTS = 10_000
_CONNECTIONS = 8


def gompertz(level: float) -> dict[str, Any]:
    rates = {"mortality": "0.0005 + 0.00003*exp(0.09*age)", "fertility": "level*exp(-((age-29)/8)^2)"}
    return {"model": {"kind": "one_sex", "parameters": {"level": level}, **rates, "max_age": 120}}


@contextmanager
def serving() -> Iterator[Node]:
    """A server on a new SQLite database, with its default workers, logging every request to a file."""
    with TemporaryDirectory() as folder:
        settings = {"warm": "one_sex", "workers": usable_cores(), "wait_seconds": PATIENCE, "drain_seconds": 0}
        node = Node(Path(folder, "log"), database_url=f"sqlite:///{folder}/lotka.sqlite3", **settings)
        try:
            yield node.ready()
        finally:
            node.stop()


def requests_per_second(node: Node, line: str, body: bytes = b"", seconds: float = 0.4) -> float:
    """Over bare sockets: an HTTP client in Python would be slower than the server, and hide the difference."""
    request = f"{line} HTTP/1.1\r\nHost: lotka\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body
    ending = node.client.request(*line.split(), content=body).content
    with selectors.DefaultSelector() as selector:
        for _ in range(_CONNECTIONS):
            connection = socket.create_connection(("127.0.0.1", node.client.base_url.port))
            selector.register(connection, selectors.EVENT_READ, bytearray())
            connection.sendall(request)
        count, start = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            for ready, _ in selector.select(1):
                connection, received = ready.fileobj, ready.data
                received += connection.recv(1 << 16)
                if received.endswith(ending):
                    count += 1
                    received.clear()
                    connection.sendall(request)
        for ready in selector.get_map().values():
            ready.fileobj.close()
    return count / elapsed


def cache_lines(node: Node) -> Iterator[Line]:
    misses = []
    for level in np.linspace(0.2, 0.3, 101).tolist():
        start = time.perf_counter()
        node.client.post("/v1/growth", json=gompertz(level)).raise_for_status()
        misses.append(time.perf_counter() - start)
    body = json.dumps(gompertz(0.075)).encode()
    rounds = [
        (requests_per_second(node, "POST /v1/growth", body), requests_per_second(node, "GET /healthz"))
        for _ in range(5)
    ]
    hits, static = map(max, zip(*rounds, strict=True))
    note = f"a growth rate never seen before takes {1e3 * statistics.median(misses):.1f} ms"
    yield throughput("A cache hit", hits, static, "GET /healthz", 0.4, "requests/s", note)

    cores = usable_cores()
    locations = [accept(node.client, long_run(2400 + number), "/v1/simulate") for number in range(2 * cores)]
    eventually(lambda: node.metric('lotka_busy_solvers{lane="long"}') == cores)
    hits = max(requests_per_second(node, "POST /v1/growth", body) for _ in range(5))
    busy = [process for process in node.solvers() if process.status() == psutil.STATUS_RUNNING]
    start = time.perf_counter()
    for location in reversed(locations):
        node.client.delete(location).raise_for_status()
    eventually(lambda: not any(map(running, busy)), pause=0.002)
    stopped = time.perf_counter() - start
    yield throughput("A cache hit while the pool is full", hits, static, "GET /healthz, idle", 0.4, "requests/s")
    yield within("Stopping every running kernel with DELETE", stopped, 1.0, "one second", 1)


def _processes(node: Node) -> list[psutil.Process]:
    return [psutil.Process(node.process.pid), *node.descendants()]


def _cpu_seconds(node: Node) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in _processes(node))


def _memory(node: Node) -> int:
    """What the processes do not share, and so what each adds."""
    total = 0
    for process in _processes(node):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().uss
    return total


def sweep(node: Node, start: float, count: int) -> tuple[float, float, int]:
    """The seconds, the service's CPU seconds and the answer's size, for points never seen before."""
    request = {"growth": gompertz(0), "grid": {"level": {"from": start, "to": start + 0.01, "count": count}}}
    cpu, began = _cpu_seconds(node), time.perf_counter()
    reply = node.client.post("/v1/sweeps", json=request)
    seconds = time.perf_counter() - began
    assert [row[-1] for row in reply.json()["rows"]] == [None] * count
    return seconds, _cpu_seconds(node) - cpu, len(reply.content)


def bare_seconds() -> float:
    """The solver's CPU time for the sweep's points, already decoded, going by every tenth."""
    requests = [solvers.decode("growth", gompertz(level)) for level in np.linspace(0.07, 0.08, POINTS // 10)]
    solvers.solve(requests[0])
    start = time.process_time()
    for request in requests:
        solvers.solve(request)
    return 10 * (time.process_time() - start)


def sweep_lines(node: Node) -> Iterator[Line]:
    cores = usable_cores()
    small = min(sweep(node, start, POINTS // 10)[0] for start in (0.03, 0.045, 0.058))
    before = _memory(node)
    bare = bare_seconds()
    seconds, cpu, size = sweep(node, 0.07, POINTS)
    kept = _memory(node) - before
    note = f"{cores} cores; all processes together took {cpu / bare:.2f} times the solver's CPU time"
    yield within(
        "A sweep of 10,000 growth rates", seconds, bare / cores, "the solver alone, divided by the cores", 2, note=note
    )
    note = f"memory grew by {kept / 1e6:.0f} MB, for an answer of {size / 1e6:.1f} MB"
    yield within("Ten times the sweep", seconds, small, "1,000 points", 12, note=note)


def lines() -> Iterator[Line]:
    with serving() as node:
        yield from cache_lines(node)
        yield from sweep_lines(node)
