"""Tells a sheet's rows apart: titles, headings, data, and the notes and titles among and after the data."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from service.tables import axes, labels
from service.tables.cells import is_missing, is_number
from service.tables.options import TableError
from service.tables.sheet import Sheet

_MOST_HEADING_ROWS = 6
#: A year, or the number of a column.
_HEADING_NUMBER = re.compile(r"(?:1[6-9]|2[0-2])[0-9]{2}\D*|[(\[-]?[1-9][0-9]?[)\]]?")


@dataclass
class Section:
    """Rows of data under one title. `heading` lists the rows that head its columns, from the top down."""

    title: str
    heading: list[int]
    rows: list[int]


def sections(sheet: Sheet, first: int, is_data: Callable[[int], bool], ages: int | None = None) -> list[Section]:
    """The data from row `first` on, cut wherever a title or other headings come between its rows.

    If `ages` is the column of ages, there is no cut before an age that is new, as after a page break.
    """
    heading = _heading(sheet, list(range(first)))
    above = [row for row in range(first) if row not in heading and _filled(sheet, row) == 1]
    found = [Section(_text(sheet, above[-1:]), heading, [])]
    between: list[int] = []
    seen: set[str] = set()
    for row in range(first, len(sheet.rows)):
        if not is_data(row):
            between.append(row)
            continue
        if between:
            last = found[-1]
            heading = _heading(sheet, between)
            if not any(sheet.rows[at][ages or 0] for at in heading):
                heading = []
            same = not heading or _cells(sheet, heading[-1:]) == _cells(sheet, last.heading[-1:])
            known = _cells(sheet, last.heading)
            title = _text(sheet, [at for at in between if sheet.rows[at] not in known][-1:])
            if not same or (title and (ages is None or sheet.rows[row][ages] in seen)):
                title = _text(sheet, [at for at in between if at not in heading][-1:]) or title
                found.append(Section(title, last.heading if same else heading, []))
                seen = set()
            between = []
        found[-1].rows.append(row)
        if ages is not None:
            seen.add(sheet.rows[row][ages])
    _name_apart(sheet, found)
    return found


def _name_apart(sheet: Sheet, found: list[Section]) -> None:
    titles = [section.title for section in found]
    if len(set(titles)) < len(titles) or not all(titles):
        for section in found:
            section.title = f"{section.title} from line {sheet.lines[section.rows[0]] if section.rows else 1}".strip()


def _heading(sheet: Sheet, rows: list[int]) -> list[int]:
    """Those of `rows`, which lie just above the data, that head its columns."""
    heading: list[int] = []
    for row in reversed(rows):
        lone = _filled(sheet, row) == 1 and bool(sheet.rows[row][0]) and len(sheet.letters) > 1
        if heading and (lone or sheet.lines[heading[0]] - sheet.lines[row] > 1 + _breaks(sheet, row)):
            break
        if not lone:
            heading.insert(0, row)
        if len(heading) == _MOST_HEADING_ROWS:
            break
    return heading


def _breaks(sheet: Sheet, row: int) -> int:
    """The blank lines to allow under a row of headings: some where it is as full as the next, as in double spacing."""
    return 3 if _filled(sheet, row) >= max(2, _filled(sheet, row + 1)) else 0


def headings(sheet: Sheet, rows: list[int]) -> list[list[str]]:
    """Each column's headings. An upper heading also covers the columns to its right that have none, as if merged."""
    found: list[list[str]] = [[] for _ in sheet.letters]
    for level, row in enumerate(rows):
        carried = ""
        for index, cell in enumerate(sheet.rows[row]):
            headed_below = any(sheet.rows[lower][index] for lower in rows[level + 1 :])
            begins_above = any(sheet.rows[upper][index] for upper in rows[:level])
            carried = cell or (carried if headed_below and not begins_above else "")
            if carried and carried not in found[index]:
                found[index].append(carried)
    return found


def require_within_headings(sheet: Sheet, section: Section) -> None:
    """A number past the last heading means that a cell was split, and that its row has shifted."""
    if not section.heading:
        return
    width = max(index + 1 for row in section.heading for index, cell in enumerate(sheet.rows[row]) if cell)
    for row in section.rows if sheet.separator and width < len(sheet.letters) else ():
        if is_number(sheet.rows[row][width]):
            raise TableError(
                "",
                f"Line {sheet.lines[row]} has more cells than there are headings. If its numbers hold commas, "
                "put them in quotation marks or save the file with semicolons; otherwise give each column a heading.",
            )


def has_number(sheet: Sheet, row: int, but: int | None = None) -> bool:
    return any(is_number(cell) for index, cell in enumerate(sheet.rows[row]) if cell and index != but)


def first_of_data(sheet: Sheet, first: int, ages: int) -> int:
    """The row at which the data begin, given that of the first age: totals or mistyped ages may come before it."""
    while first and (_is_total(sheet, first - 1, ages) or _lacks_only_its_age(sheet, first - 1, ages)):
        first -= 1
    return first


def _is_total(sheet: Sheet, row: int, ages: int) -> bool:
    return labels.is_summary(sheet.rows[row][ages]) and not _is_text(sheet, row, ages)


def _lacks_only_its_age(sheet: Sheet, row: int, ages: int) -> bool:
    """Whether a row under the heading of the ages has numbers where the next has, and not such as head columns."""
    if not any(axes.naming(cells[ages], years=False) == 2 for cells in sheet.rows[max(0, row - 6) : row]):
        return False
    pairs = [pair for index, pair in enumerate(zip(*sheet.rows[row : row + 2], strict=True)) if index != ages]
    numbers = [cell for cell, below in pairs if is_number(below)]
    if not numbers or not all(is_number(cell) or (cell and is_missing(cell)) for cell in numbers):
        return False
    return not all(_HEADING_NUMBER.fullmatch(cell) or is_missing(cell) for cell in numbers)


def _is_text(sheet: Sheet, row: int, ages: int) -> bool:
    return not has_number(sheet, row, ages) and not any(cell in (":", ".", "..") for cell in sheet.rows[row])


def _filled(sheet: Sheet, row: int) -> int:
    return sum(map(bool, sheet.rows[row]))


def _cells(sheet: Sheet, rows: list[int]) -> list[list[str]]:
    return [sheet.rows[row] for row in rows]


def _text(sheet: Sheet, rows: list[int]) -> str:
    return " ".join(cell for row in rows for cell in sheet.rows[row] if cell)
