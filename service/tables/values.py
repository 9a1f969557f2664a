"""The numbers of a chosen series."""

import math
from decimal import Decimal

from service.tables.cells import Number, is_missing, marks_shown, number
from service.tables.choosing import Series
from service.tables.frame import Frame
from service.tables.options import Options, TableError, ask, quoted
from solvers.results import Notice

_MARKS = ["point", "comma"]


def read_values(
    frame: Frame, series: Series, records: list[int], options: Options, separator: str | None, warnings: list[Notice]
) -> list[float]:
    """The value of each record, and NaN where it is missing."""
    cells = series.values.cells

    def show(record: int) -> str:
        return f"{quoted(cells[record])} ({frame.place(series.values, record)})"

    numbers: dict[int, Number] = {}
    for record in records:
        if found := number(cells[record]):
            numbers[record] = found
        elif not is_missing(cells[record]):
            raise TableError("", f"{show(record)} is not a number. Correct it, or empty the cell.")
    if flagged := [record for record, found in numbers.items() if found.flagged]:
        detail = f"The flags on {len(flagged)} of the values were ignored, as in {show(flagged[0])}."
        warnings.append(Notice("", detail))
    if options.per not in (None, 1) and (percent := [record for record, found in numbers.items() if found.percent]):
        raise TableError("/per", f"{show(percent[0])} gives its own unit, which is applied. Leave 'per' out.")

    mark: str | None = options.decimal
    if mark is None:
        shown = marks_shown(cells[record] for record in numbers)
        if len(shown) == 2:
            cause = f"The values mix decimal marks, as in {quoted(shown['point'])} and {quoted(shown['comma'])}."
            raise TableError("", f"{cause} Use one of them throughout.")
        doubtful = [record for record, found in numbers.items() if len(set(found.values.values())) > 1]
        if doubtful and not shown:
            mark = _settle(frame, show(doubtful[0]), cells[doubtful[0]], separator, options.holds == "count", warnings)
        else:
            mark = next(iter(shown), "point")

    values = dict.fromkeys(records, math.nan)
    for record, found in numbers.items():
        if mark not in found.values:
            raise ask("decimal", f"{show(record)} is not a number with a decimal {mark}.", _MARKS)
        # Dividing in decimal keeps 2.3 per 1000 equal to a typed 0.0023.
        values[record] = float(found.values[mark] / Decimal(repr(options.per or 1))) + 0.0
        if not 0 <= values[record] < math.inf:
            raise TableError("", f"{show(record)} is {'negative' if values[record] < 0 else 'too large'}.")
    return [values[record] for record in records]


def _settle(frame: Frame, shown: str, cell: str, separator: str | None, counts: bool, warnings: list[Notice]) -> str:
    """The decimal mark of values such as 1,234, which make sense with both: the rest of the file may tell."""
    stride = 1 + len(frame.lines) * len(frame.values) // 20_000
    elsewhere = marks_shown(cell for column in frame.values for cell in column.cells[::stride])
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    if "," in cell or separator in ("semicolon", None) or (counts and separator != "comma"):
        raise ask("decimal", f"The mark in {shown} may be a decimal mark, or may group thousands.", _MARKS)
    detail = f"The point in {shown} was read as a decimal mark. If it groups thousands, set 'decimal' to 'comma'."
    warnings.append(Notice("/decimal", detail))
    return "point"
