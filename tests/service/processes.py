"""Real servers and workers on loopback, for tests and benchmarks."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parents[2]
#: Long enough for a cold compilation on a busy machine.
PATIENCE = int(os.environ.get("LOTKA_TEST_PATIENCE", 480))


def eventually(condition, seconds=PATIENCE, pause=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(pause)
    return value


def accept(client, request, route="/v1/growth"):
    """Post a request that must get a 202, and return where its result will be."""
    reply = client.post(route, json=request, headers={"Prefer": "respond-async"})
    assert reply.status_code == 202, reply.text
    return reply.headers["location"]


def ending(client, location):
    """The reply for an accepted job once it has ended."""
    return client.get(location, headers={"Prefer": f"wait={PATIENCE}"})


def running(process):
    """Of a psutil process, or of an id."""
    try:
        process = psutil.Process(process) if isinstance(process, int) else process
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def environment(**settings):
    """This process's environment, with these settings in place of its own."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("LOTKA_") or "KERNEL" in name}
    return kept | {f"LOTKA_{name.upper()}": str(value) for name, value in settings.items()}


class Node:
    """`lotka serve` or `lotka worker`. Keywords are settings, as in `api_keys="k"`."""

    def __init__(self, log_path, *command, root=ROOT, module="service", **settings):
        self.settings = {"warm": "none", "precompute": "false", "workers": 2, **settings}
        self.log_path = log_path
        self.client = None
        self._seen = set()
        with log_path.open("wb") as log:
            arguments = [sys.executable, "-m", module, *(command or ("serve", "--port", "0"))]
            self.process = subprocess.Popen(
                arguments, cwd=root, env=environment(**self.settings), stdout=log, stderr=log
            )

    def logged(self, event):
        lines = self.log_path.read_text().split("\n")[:-1]
        return [
            entry for entry in (json.loads(line) for line in lines if line.startswith("{")) if entry["event"] == event
        ]

    def await_log(self, event):
        def found():
            assert self.process.poll() is None, self.log_path.read_text()
            return self.logged(event)

        return eventually(found)[0]

    def listening(self):
        self.url = self.await_log("listening")["url"]
        self.client = self.client or httpx.Client(base_url=self.url, timeout=PATIENCE + 60, trust_env=False)
        return self

    def ready(self):
        self.listening()
        eventually(lambda: self.client.get("/readyz").status_code == 200, pause=0.1)
        return self

    def metric(self, sample, **headers):
        """The value of one line of /metrics, such as `lotka_jobs{state="queued"}`."""
        lines = self.client.get("/metrics", headers=headers).text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(sample))

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            if self.process.poll() is None:
                self._seen.update(psutil.Process(self.process.pid).children(recursive=True))
        return [process for process in self._seen if running(process)]

    def solvers(self):
        """The solver processes: those forked from one of this node's children."""
        found = []
        for process in self.descendants():
            with suppress(psutil.NoSuchProcess):
                if process.ppid() != self.process.pid:
                    found.append(process)
        return found

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status, and fails if any process is left behind."""
        self.descendants()
        self.process.send_signal(how)
        try:
            status = self.process.wait(60)
            eventually(lambda: not self.descendants(), 30)
        finally:
            self.process.kill()
            for process in self.descendants():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            if self.client:
                self.client.close()
        return status
