"""The time of every reference case, from its JSON to its answer."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import solvers
from benchmarks.lines import Line, best_time, within
from benchmarks.page import quantity
from solvers.errors import ModelError

CASES = Path(__file__).parent.parent / "tests" / "cases"
NAMED = "communities-ages-and-duration"


def load(name: str) -> dict[str, Any]:
    return json.loads((CASES / f"{name}.json").read_bytes())


def _answer(operation: str, body: bytes, refused: bool) -> None:
    try:
        solvers.solve(solvers.decode(operation, body))
    except ModelError:
        if not refused:
            raise


def lines(folders: Sequence[Path] = ()) -> Iterator[Line]:
    paths = {path.stem: path for folder in (*folders, CASES) for path in folder.glob("*.json")}
    times = {}
    for name, path in sorted(paths.items()):
        case = json.loads(path.read_bytes())
        if "request" in case:
            body = json.dumps(case["request"]).encode()
            work = partial(_answer, case["route"].removeprefix("/v1/"), body, case.get("status", 200) != 200)
            work()
            times[name] = best_time(work, 0.2)
    yield within(f"All {len(times)} reference cases of models", sum(times.values()), 10, "the budget", 1)
    yield within(f"`{NAMED}`", times.pop(NAMED), 1, "the budget", 1)
    slowest = sorted(times, key=times.__getitem__, reverse=True)
    shown = max(1, sum(time > 1 for time in times.values()))
    following = ", ".join(f"`{name}` {quantity(times[name], 's')}" for name in slowest[shown : shown + 3])
    for name in slowest[:shown]:
        note = f"The slowest of the rest. Next: {following}" if name == slowest[shown - 1] else ""
        yield within(f"`{name}`", times[name], 1, "the budget", 1, note=note)
