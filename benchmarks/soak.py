"""A mixed load on loopback, with workers killed throughout: `python -m benchmarks.soak`.

Every answer is checked against a closed form, and every 202 is followed to its end. The exit status
is 1 if a job was lost, an answer was wrong, a reply was unexpected, memory grew or a process was left.
"""

import math
import random
import signal
import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import httpx
import psutil

import solvers
from tests.service.processes import Node, ending

_CALLERS = 4
_SOLVER_KILL_SECONDS, _NODE_KILL_SECONDS = 1.0, 20.0
#: The memory cache is small, so that it is full early and what grows afterwards is a leak. Attempts are many,
#: since a job whose solver is shot five times running cannot be told from one that kills it.
_SETTINGS = {"warm": "one_sex", "memory_cache_mb": 2, "lease_seconds": 5, "max_attempts": 50}
_MOST_GROWTH = 1.05

Check = Callable[[dict[str, Any]], bool]


def _model(births: float) -> dict[str, Any]:
    """λ is b − 0.02. No one dies of old age in a run, so its population is 10·e^{λt}."""
    return {"kind": "one_sex", "parameters": {"b": births}, "mortality": 0.02, "fertility": "b"}


def growth(births: float) -> tuple[str, dict[str, Any], Check]:
    return "growth", {"model": _model(births)}, lambda got: abs(got["solutions"][0]["lambda"] - births + 0.02) < 1e-8


def run(births: float, **more: Any) -> tuple[str, dict[str, Any], Check]:
    request = {"model": _model(births) | {"max_age": 100}, "initial": {"density": "age < 10"}, "times": [80], **more}
    exact = 10 * math.exp(80 * (births - 0.02))
    return "simulate", request, lambda got: abs(got["totals"]["population"][0] / exact - 1) <= max(got["error"], 1e-6)


def sweep(births: float) -> tuple[str, dict[str, Any], Check]:
    def check(got: dict[str, Any]) -> bool:
        at = got["columns"].index("lambda")
        return len(got["rows"]) == 200 and all(row[at] and abs(row[at] - row[0] + 0.02) < 1e-8 for row in got["rows"])

    return "sweeps", {"growth": {"model": _model(0)}, "grid": {"b": {"from": births, "to": 0.2, "count": 200}}}, check


#: Each kind of call: its weight, and its request for a birth rate never seen before.
MIX: dict[str, tuple[int, Callable[[float], tuple[str, dict[str, Any], Check]]]] = {
    "repeated": (50, lambda births: growth(round(births, 3))),
    "growth": (30, growth),
    "run": (12, run),
    "refused": (5, lambda births: growth(-births)),
    "sweep": (2, sweep),
    "long run": (1, lambda births: run(births, method={"name": "ebt", "step": 0.02})),
}


class Caller:
    """One caller, who leaves a third of the work to run while going on with more."""

    def __init__(self, seed: int, clients: list[httpx.Client]) -> None:
        self.tally: Counter[str] = Counter()
        self._draw = random.Random(seed)
        self._clients = clients
        self._accepted: list[tuple[str, str, Check]] = []

    def work(self, until: float) -> None:
        while time.monotonic() < until:
            (name,) = self._draw.choices(list(MIX), [weight for weight, _ in MIX.values()])
            route, request, check = MIX[name][1](self._draw.uniform(0.03, 0.1))
            headers = {"Prefer": "respond-async" if self._draw.random() < 1 / 3 else "wait=1"}
            reply = self._draw.choice(self._clients).post(f"/v1/{route}", json=request, headers=headers)
            self.tally["requests"] += 1
            if reply.status_code == 202:
                self.tally["accepted with 202"] += 1
                self._accepted.append((name, reply.headers["location"], check))
            else:
                self._judge(name, reply, check)
            self._collect(leave=10)
        self._collect(leave=0)

    def _collect(self, leave: int) -> None:
        while len(self._accepted) > leave:
            name, location, check = self._accepted.pop(0)
            reply = ending(self._draw.choice(self._clients), location)
            if reply.status_code in (202, 404):
                self.tally["lost"] += 1
            else:
                self._judge(name, reply, check)

    def _judge(self, name: str, reply: httpx.Response, check: Check) -> None:
        if reply.status_code != (422 if name == "refused" else 200):
            self.tally["unexpected status"] += 1
            print(name, reply.status_code, reply.text[:300], file=sys.stderr)
        elif reply.status_code == 200 and not check(reply.json()):
            self.tally["wrong"] += 1


def _kill(solving: list[Node], replace: Callable[[], Node] | None, done: threading.Event, tally: Counter[str]) -> None:
    """Kill a solver process, a busy one if there is one, at random times. In a cluster, also whole workers."""
    draw, due = random.Random(0), time.monotonic() + _NODE_KILL_SECONDS / 2
    while not done.wait(draw.expovariate(1 / _SOLVER_KILL_SECONDS)):
        with suppress(psutil.NoSuchProcess, IndexError):
            solvers = [process for node in solving for process in node.solvers()]
            draw.choice([each for each in solvers if each.status() == psutil.STATUS_RUNNING] or solvers).kill()
            tally["solver processes killed"] += 1
        if replace and time.monotonic() > due:
            due += _NODE_KILL_SECONDS
            solving.pop(0).stop(signal.SIGKILL)
            solving.append(replace())
            tally["workers killed"] += 1


def _memory(nodes: list[Node]) -> float:
    """Megabytes resident in these nodes' own processes. Solver processes do not live long enough here to grow."""
    return sum(psutil.Process(node.process.pid).memory_info().rss for node in nodes) / 1e6


@click.command(help=__doc__)
@click.option("--seconds", type=click.FloatRange(10, 3600), default=120, show_default=True)
@click.option(
    "--postgres", metavar="URL", help="Run two replicas and two workers on this database, which should be new."
)
def main(seconds: float, postgres: str | None) -> None:
    # Or each node would compile the same kernels.
    solvers.warm(["one_sex"])
    tally: Counter[str] = Counter()
    nodes: list[Node] = []
    numbers, done, memory = count(), threading.Event(), []
    with TemporaryDirectory() as folder, ThreadPoolExecutor(_CALLERS + 1) as threads:

        def start(*command: str) -> Node:
            where = {"database_url": postgres, "workers": 1} if postgres else {"database_url": f"sqlite:///{folder}/db"}
            nodes.append(Node(Path(folder, f"{next(numbers)}.log"), *command, **_SETTINGS, **where))
            return nodes[-1]

        try:
            servers = [start() for _ in range(2 if postgres else 1)]
            solving = [start("worker"), start("worker")] if postgres else servers
            callers = [Caller(seed, [server.ready().client for server in servers]) for seed in range(_CALLERS)]
            until = time.monotonic() + seconds
            calls = [threads.submit(caller.work, until) for caller in callers]
            killer = threads.submit(_kill, solving, (lambda: start("worker")) if postgres else None, done, tally)
            while time.monotonic() < until:
                memory.append(_memory(servers))
                time.sleep(0.5)
            done.set()
            for future in (*calls, killer):
                future.result()
            tally["unfinished"] = int(servers[0].metric("lotka_jobs{"))
            tally["solver processes killed at work"] = sum(len(node.logged("a solver process died")) for node in nodes)
        finally:
            done.set()
            for node in nodes:
                node.stop()

    for caller in callers:
        tally.update(caller.tally)
    failures = {name: tally.pop(name, 0) for name in ("lost", "unfinished", "wrong", "unexpected status")}
    for name, number in [*sorted(tally.items()), *failures.items()]:
        print(f"{name:<34}{number:>8}")
    quarters = [statistics.median(memory[n * len(memory) // 4 : (n + 1) * len(memory) // 4]) for n in range(4)]
    print("servers' memory by quarter, MB    ", *(f"{size:.0f}" for size in quarters))
    sys.exit(1 if any(failures.values()) or quarters[3] > _MOST_GROWTH * quarters[1] else 0)


if __name__ == "__main__":
    main()
