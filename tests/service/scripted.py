"""`python -m tests.service.scripted` is `lotka` with one more kind, whose solver obeys the files in a folder.

So a test can hold a job at work for exactly as long as it needs, with no guess at timing. Solver
processes get the kind as well, because `multiprocessing` imports the main module in each.
"""

import os
import signal
import time
from pathlib import Path

from solvers import api
from solvers.errors import ModelError
from solvers.kind import Kind, Operation, Plan
from solvers.kinds import KINDS
from solvers.limits import Cost, report, require_affordable
from solvers.results import GrowthResult, Method, Solution
from solvers.spec import GrowthRequest, Model, SimulateRequest
from tests.service.processes import eventually


class Scripted(Model, tag="scripted"):
    """λ is the parameter x. With `only`, the orders apply at that x alone. `seconds` is the declared work."""

    folder: str
    only: float | None = None
    seconds: float = 0.0


class ScriptedGrowth(GrowthRequest, kw_only=True):
    model: Scripted


class ScriptedRun(SimulateRequest, kw_only=True):
    model: Scripted


def obey(folder):
    while (folder / "hold").exists():
        report(0.25, 1e-3)
        time.sleep(0.02)
    if (folder / "die").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if (folder / "raise").exists():
        raise RuntimeError("a fault in the solver")
    if (folder / "hog").exists():
        bytes(2_000_000_000)


def plan(request):
    model, x = request.model, request.model.parameters["x"]
    if x < 0:
        raise ModelError("/model/parameters/x", "x is negative.")
    cost = Cost(model.seconds * 1e9, 0)
    require_affordable(cost, "/model/seconds", "Ask for fewer seconds.")

    def solve():
        with Path(model.folder, "attempts").open("a") as attempts:
            attempts.write(f"{os.getpid()}\n")
        if model.only in (None, x):
            obey(Path(model.folder))
        solution = Solution(growth_rate=x, error=0.0, finite_rate=None, stable=True)
        return GrowthResult(kind="scripted", solutions=[solution], method=Method("script"))

    return Plan(cost, solve)


class Script:
    """A test's handle on one job. The orders are `hold`, `die`, `raise` and `hog`."""

    def __init__(self, folder, *orders, x=0.5, **fields):
        self.folder, self.x = folder, x
        self.request = {"model": {"kind": "scripted", "folder": str(folder), "parameters": {"x": x}, **fields}}
        folder.mkdir()
        for name in ("attempts", *orders):
            (folder / name).touch()

    def sweep(self, values):
        return {"growth": self.request, "grid": {"x": list(values)}}

    def release(self):
        for order in ("die", "raise", "hog", "hold"):
            (self.folder / order).unlink(missing_ok=True)

    def attempts(self):
        """The process of each attempt so far."""
        return [int(line) for line in (self.folder / "attempts").read_text().split()]

    def started(self, attempt=1):
        """Waits for this attempt, and returns its process."""
        return eventually(lambda: self.attempts()[attempt - 1 :])[0]

    def answered_by(self, reply):
        return reply.status_code == 200 and reply.json()["solutions"][0]["lambda"] == self.x


if __name__ in ("__main__", "__mp_main__"):
    KINDS["scripted"] = Kind(
        "scripted", Operation(ScriptedGrowth, GrowthResult, plan, ()), Operation(ScriptedRun, GrowthResult, plan, ())
    )
    api._by_request.cache_clear()

if __name__ == "__main__":
    from service.cli import main

    main(prog_name="lotka")
