"""Results and tables as text for a terminal."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from service.cli.terminal import printable
from service.views import cubes, table_views, to_csv
from service.views.plots import growth_rate

_MOST_ROWS = 40


def _shown(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "-", True: "yes", False: "no"}[value]
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:.7g}" if isinstance(value, int | float) else printable(str(value))


def aligned(rows: Sequence[Sequence[Any]], indent: str = "") -> Iterator[str]:
    texts = [[_shown(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        yield indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _figures(holder: dict[str, Any], *without: str) -> Iterator[str]:
    figures = [
        (cubes.spoken(name), value)
        for name, value in holder.items()
        if name not in without and not isinstance(value, dict)
    ]
    return aligned(figures, "  ")


def _growth(result: dict[str, Any]) -> Iterator[str]:
    if not result["solutions"]:
        yield f"There is no separable solution. {printable(result.get('reason', ''))}"
    for solution in result["solutions"]:
        yield growth_rate(solution)
        yield from _figures(solution, "lambda", "error")
        if slopes := solution.get("sensitivities"):
            rows = [(name, slope, solution.get("elasticities", {}).get(name)) for name, slope in slopes.items()]
            yield ""
            yield from aligned([("parameter", "sensitivity", "elasticity"), *rows], "  ")
    for equilibrium in result.get("equilibria", []):
        yield f"Equilibrium at N = {_shown(equilibrium['N'])}"
        yield from _figures(equilibrium, "N")


def _simulation(result: dict[str, Any]) -> Iterator[str]:
    times = result["times"]
    columns = {"t": times, **result["totals"]}
    rows = [[column[at] for column in columns.values()] for at in cubes.spread(len(times), _MOST_ROWS)]
    yield from aligned([list(columns), *rows])
    if len(rows) < len(times):
        yield f"These are {len(rows)} of {len(times)} times. --format csv gives all."
    yield f"Relative error: {result['error']:.1e}"


def of_result(result: dict[str, Any], view: str | None = None) -> str:
    """The main figures, or else one of the result's tables."""
    if view is None or view == table_views(result)[0]:
        return "\n".join(_growth(result) if "solutions" in result else _simulation(result))
    return "\n".join(aligned([list(map(_number, row)) for row in csv.reader(io.StringIO(to_csv(result, view)))]))


def _number(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
