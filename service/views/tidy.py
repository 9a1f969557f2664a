"""Results as tidy CSV: a row for each observation and a column for each variable."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from service.views import cubes
from service.views.cubes import Cube, Dimension, Result

Record = dict[str, Any]
Table = tuple[Sequence[str], Iterable[Sequence[Any]]]

# Where a cell could start, also for a spreadsheet that splits at semicolons or tabs, and then a formula's sign.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@－＝＋＠])|^(?=[\t\r])""")


def table_views(result: Result) -> list[str]:
    """The names of the tables that `result` has. The first is the default."""
    return list(_tables(result))


def to_csv(result: Result, view: str | None = None) -> str:
    """One table of `result` as RFC 4180 text, with every digit of its numbers."""
    tables = _tables(result)
    columns, rows = tables[cubes.choose_view(view, list(tables))]()
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in itertools.chain([columns], rows))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, dict):
        value = value.get("detail", str(value))
    if isinstance(value, str):
        return _FORMULA.sub(lambda start: f"{start[0]}'", value.replace("\0", "\ufffd"))
    return value


def _tables(result: Result) -> dict[str, Callable[[], Table]]:
    if "rows" in result:
        return {"points": lambda: (result["columns"], result["rows"])}
    if "solutions" in result:
        return _growth_tables(result)
    if "totals" not in result:
        return {"summary": lambda: _records([cubes.scalars(result)])}
    tables: dict[str, Callable[[], Table]] = {"totals": partial(_totals, result)}
    tables |= {name: partial(_stack, [({}, cube)]) for name, cube in cubes.profiles(result).items()}
    if result.get("cohorts"):
        tables["cohorts"] = lambda: _records(list(_cohorts(result)), ["t", "cohorts"])
    return tables


def _growth_tables(result: Result) -> dict[str, Callable[[], Table]]:
    solutions, equilibria = result["solutions"], result.get("equilibria", [])
    tables: dict[str, Callable[[], Table]] = {
        "solutions": partial(_numbered, "solution", solutions, ["lambda", "error"])
    }
    tables |= _stacks("solution", solutions, "")
    if any(solution.get("sensitivities") for solution in solutions):
        tables["sensitivities"] = lambda: _records(list(_sensitivities(solutions)))
    if equilibria:
        tables["equilibria"] = partial(_numbered, "equilibrium", equilibria, [])
        tables |= _stacks("equilibrium", equilibria, "equilibrium_")
    return tables


def _records(records: Sequence[Record], first: Sequence[str] = ()) -> Table:
    columns = list(dict.fromkeys(itertools.chain(first, *records)))
    return columns, ([record.get(column) for column in columns] for record in records)


def _numbered(column: str, holders: Sequence[Result], first: Sequence[str]) -> Table:
    return _records([{column: n, **cubes.scalars(holder)} for n, holder in enumerate(holders)], [column, *first])


def _stacks(column: str, holders: Sequence[Result], prefix: str) -> dict[str, Callable[[], Table]]:
    """For each array that any of `holders` has, the table of it in all of them."""
    parts: dict[str, list[tuple[Record, Cube]]] = {}
    for n, holder in enumerate(holders):
        for name, cube in (cubes.profiles(holder) | cubes.lists(holder)).items():
            parts.setdefault(prefix + name, []).append(({column: n}, cube))
    return {name: partial(_stack, stacked) for name, stacked in parts.items()}


def _headings(dimension: Dimension) -> list[str]:
    return [dimension.name] if dimension.edges is None else [f"{dimension.name}_from", f"{dimension.name}_to"]


def _entries(cube: Cube) -> Iterator[tuple[Any, ...]]:
    """For each value of `cube`, the cells that place it and then the value."""
    cells: list[Iterable[tuple[Any, ...]]] = [
        itertools.pairwise(d.edges.tolist()) if d.edges is not None else zip(d.labels or d.points.tolist())
        for d in cube.dimensions
    ]
    for place, value in zip(itertools.product(*cells), cube.values.ravel().tolist(), strict=True):
        yield *itertools.chain(*place), value


def _stack(parts: Sequence[tuple[Record, Cube]]) -> Table:
    lead, first = parts[0]
    columns = [*lead, *itertools.chain(*map(_headings, first.dimensions)), first.holds]
    return columns, ((*lead.values(), *entry) for lead, cube in parts for entry in _entries(cube))


def _totals(result: Result) -> Table:
    records = []
    for name, cube in cubes.totals(result).items():
        columns = [*itertools.chain(*map(_headings, cube.dimensions)), "value"]
        records += [{"total": name, **dict(zip(columns, entry, strict=True))} for entry in _entries(cube)]
    records.sort(key=lambda record: record["t"])
    axes = [column for column in dict.fromkeys(itertools.chain(*records)) if column != "value"]
    return _records([record | {"error": result.get("error")} for record in records], ["t", *axes, "value", "error"])


def _sensitivities(solutions: Sequence[Result]) -> Iterator[Record]:
    for n, solution in enumerate(solutions):
        for parameter, sensitivity in solution.get("sensitivities", {}).items():
            elasticity = solution.get("elasticities", {}).get(parameter)
            yield {"solution": n, "parameter": parameter, "sensitivity": sensitivity, "elasticity": elasticity}


def _cohorts(result: Result) -> Iterator[Record]:
    for name, in_time in result["cohorts"].items():
        for t, cohorts in zip(result["times"], in_time, strict=True):
            for point, mass in zip(cohorts["points"], cohorts["masses"], strict=True):
                place = {"male_age": point[0], "female_age": point[1]} if isinstance(point, list) else {"point": point}
                yield {"t": t, "cohorts": name, "mass": mass, **place}
