"""Runs of the pair models: the town over HTTP, the sweep over couples, threads, and ten times the horizon."""

import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import solvers
from benchmarks.case_lines import load
from benchmarks.lines import Line, best_time, faster, throughput, within
from benchmarks.page import quantity
from benchmarks.pair_baselines import cohorts_with_rk4
from service.settings import usable_cores
from solvers.communities import simulate as communities
from solvers.pairs.run.grid import Grid, Moment
from solvers.pairs.run.scheme import Run
from solvers.pairs.run.simulation import Simulation
from solvers.two_sex import simulate as two_sex
from tests.service.processes import PATIENCE, Node

TOWN = "two_sex-town-run"


def _error(totals: dict[str, Any], case: dict[str, Any]) -> float:
    pairs = ((totals[name.removeprefix("totals.")], want) for name, want in case["expect"].items())
    return max(float(np.abs(np.divide(got, want) - 1).max()) for got, want in pairs)


def _simulation(request: dict[str, Any]) -> Simulation:
    decoded: Any = solvers.decode("simulate", request)
    return (two_sex if request["model"]["kind"] == "two_sex" else communities).simulation(decoded)


def _over_http(request: dict[str, Any], count: int = 60) -> tuple[float, dict[str, Any]]:
    """The least wall time of a POST, and its totals. Each is made new to the cache by a parameter that nothing uses."""
    with TemporaryDirectory() as folder:
        database = f"sqlite:///{folder}/lotka.sqlite3"
        node = Node(Path(folder, "log"), database_url=database, warm="two_sex", workers=1, wait_seconds=PATIENCE)
        try:
            client, times = node.ready().client, []
            for number in range(count):
                body = request | {"model": request["model"] | {"parameters": {"number": number}}}
                start = time.perf_counter()
                reply = client.post("/v1/simulate", json=body)
                times.append(time.perf_counter() - start)
                assert "hit" not in reply.raise_for_status().headers["cache-status"]
        finally:
            node.stop()
    return min(times), reply.json()["totals"]


def _town() -> Line:
    case = load(TOWN)
    request = case["request"]
    seconds, totals = _over_http(request)
    solvers.simulate(request)
    alone = best_time(partial(solvers.simulate, request))
    theirs = _error(cohorts_with_rk4(request, 0.25), case)
    baseline = best_time(partial(cohorts_with_rk4, request, 0.25), 3.0)
    note = f"errors {_error(totals, case):.0e} and {theirs:.0e}; the solver alone takes {quantity(alone, 's')}"
    work = f"`{TOWN}` at 1e-6, uncached, over HTTP"
    return faster(work, seconds, baseline, "NumPy cohorts with RK4 at step 0.25", 50, note)


def _sweep(cells: int) -> Line:
    """Every pair of ages is occupied, so that the sweep skips nothing."""
    request = load(TOWN)["request"]
    marriage = request["model"]["marriage"] | {"rate": "0.5*exp(-((male_age - female_age)/100)^2)"}
    model = request["model"] | {"marriage": marriage, "male_mortality": 0.01, "female_mortality": 0.01}
    made = _simulation(request | {"model": model, "initial": {"males": 200, "females": 200, "couples": 1}})
    run = Run(made.form, Grid(made.layout, round(cells * made.layout.step / model["max_age"]), False), 1e-9)
    now, sheets = run.coefficients.at(Moment((0.0,))), run.layers[0]
    run.partners[:] = 1e-3
    source, target = np.ones(sheets.held.shape), np.zeros(sheets.held.shape)
    sweep = copy = np.inf
    for _ in range(10):
        sweep = min(sweep, best_time(partial(sheets.advance, now, now, run.partners, 2.0, run.flows), 0.05))
        copy = min(copy, best_time(partial(np.copyto, target, source), 0.05))
    size, note = run.grid.adults.size, "it reads and writes the couples, and reads the marriage rates"
    work = f"The sweep over {size:,} by {size:,} cohorts of couples"
    return throughput(work, 24 * size**2 / sweep, 2 * source.nbytes / copy, "`np.copyto`", 0.5, "B/s", note)


def _threads(name: str, cells: int) -> Line:
    made, cores = _simulation(load(name)["request"] | {"times": [30]}), usable_cores()
    level, seconds = round(cells * made.layout.step / made.form.max_age), {1: np.inf, cores: np.inf}
    for count in 3 * list(seconds):
        with solvers.on_cores(count):
            seconds[count] = min(seconds[count], best_time(partial(made.run, level), 0.0, time.perf_counter))
    work = f"`{name}` to t = 30 at the step {made.layout.step / level:.2g}, on {cores} cores"
    return faster(work, seconds[cores], seconds[1], "on one", None, "by the wall clock")


def _tenfold(name: str, horizon: int) -> Iterator[Line]:
    seconds, peaks = [], []
    for times in (horizon, 10 * horizon):
        work = partial(_simulation(load(name)["request"] | {"times": [times]}).run, 2)
        work()
        seconds.append(best_time(work))
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    note = f"memory peaks at {quantity(peaks[1], 'B')} and {quantity(peaks[0], 'B')}"
    yield within(f"`{name}` to t = {times:,} at one step", seconds[1], seconds[0], f"to t = {horizon}", 12, note=note)


def lines() -> Iterator[Line]:
    yield _town()
    yield _sweep(520)
    yield _sweep(3000)
    yield _threads(TOWN, 2500)
    yield _threads("communities-duration-run", 1500)
    yield from _tenfold(TOWN, 100)
    # A marriage can last 114 years, and until then each step adds a layer of couples to carry.
    yield from _tenfold("communities-duration-run", 400)
