"""Finds the ages (or the years) in a sheet: down a column, or across a row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from service.tables import labels
from service.tables.cells import is_missing, is_number
from service.tables.labels import Label
from service.tables.sheet import Sheet, fold

#: A label from here on is a calendar year.
FIRST_YEAR = 1000
#: A heading is looked for in this many rows.
_TOP = 60
_SAMPLE = 1000

_AGE = (
    "ages?|agegrp|agegroup|edad(?:es)?|alter|altersjahre?|altersgruppen?|eta|idades?|leeftijd|alder|ika|wiek|vek|"
    "varsta|yas|umur|возраст|年齢|年齢階級|年龄|연령"
)
_AGE_WORD = re.compile(rf"{_AGE}|x|size|length|duration")
_YEAR_WORD = re.compile(r"years?|periodo?|periode|time|t|ano|annee|anno|jahr|jaar|ar|год|年")
_FILLER = re.compile(
    r"grp|groups?|class|band|interval|range|start|from|exact|completed|last|birthday|years?|days?|weeks?|months?|"
    r"in|of|at|the|s|de|del|d|grupos?|groupe|anos|jahren|(?:fe)?male|husband|wife|mother|father|(?:wo)?m[ae]n|"
    r"bride|groom|code|label|name|body|[cm]?m|[km]?g"
)


class Evidence(IntEnum):
    """Why cells are taken for ages."""

    REGULAR = 1  # whole numbers that rise in even steps
    CERTAIN = 2  # a heading such as "Age", or labels such as "1-4"


@dataclass(frozen=True)
class Found:
    """The column or row `index` holds labels, of which the first is at `first`."""

    index: int
    first: int
    evidence: Evidence
    named: bool = False


def label(cell: str, years: bool) -> Label | None:
    found = labels.parse(cell)
    return found if found and (found.low >= FIRST_YEAR) == years and found.low < 3000 else None


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])))


def naming(heading: str, years: bool) -> int:
    """2 for a heading such as "Age group", 1 for one that merely mentions age, and otherwise 0."""
    name = _YEAR_WORD if years else _AGE_WORD
    found = words(heading)
    if not any(map(name.fullmatch, found)):
        return 0
    return 2 if all(name.fullmatch(word) or _FILLER.fullmatch(word) for word in found) else 1


def down(sheet: Sheet, years: bool = False, below: int = -1) -> list[Found]:
    """The columns with the best evidence of holding ages, looking under the row `below`."""
    found = [column for index in range(len(sheet.letters)) if (column := _column(sheet, index, years, below))]
    best = max(((column.evidence, column.named) for column in found), default=None)
    found = [column for column in found if (column.evidence, column.named) == best]
    return found[:1] if best and best[0] is Evidence.REGULAR else found


def _column(sheet: Sheet, index: int, years: bool, below: int) -> Found | None:
    cells = sheet.columns[index]
    named = [row for row, cell in enumerate(cells[:_TOP]) if naming(cell, years) == 2 and not label(cell, years)]
    rows = range(max(below, named[0] if named else -1) + 1, len(cells))
    sample = [*rows[:_SAMPLE], *rows[_SAMPLE :: 1 + len(rows) // _SAMPLE]]
    filled = [row for row in sample if cells[row] and sum(map(bool, sheet.rows[row])) > 1]
    parsed = {row: found for row in filled if (found := label(cells[row], years))}
    first, groups = min(parsed, default=0), list(parsed.values())
    if not parsed or 2 * len(parsed) < sum(row >= first and is_number(cells[row]) for row in filled):
        return None
    whole = all(group.low.is_integer() for group in groups)
    if named and (whole or _regular(groups) or any(sheet.rows[named[0]][:index] + sheet.rows[named[0]][index + 1 :])):
        return Found(index, first, Evidence.CERTAIN, named=True)
    mentioned = any(naming(cell, years) for cell in cells[max(0, first - 4) : first])
    if (_worded(groups) and (whole or groups[1].worded)) or (mentioned and whole and _regular(groups)):
        return Found(index, first, Evidence.CERTAIN)
    return Found(index, first, Evidence.REGULAR) if whole and _regular(groups) else None


def across(sheet: Sheet, years: bool = False) -> Found | None:
    """The first row that lists ages, with numbers under them."""
    for index, cells in enumerate(sheet.rows[: min(_TOP, len(sheet.rows) - 1)]):
        parsed = {column: found for column, cell in enumerate(cells) if (found := label(cell, years))}
        if len({group[:3] for group in parsed.values()}) < 2:
            continue
        first, groups = min(parsed), list(parsed.values())
        under = [row[column] for row in sheet.rows[index + 1 : index + 6] for column in parsed]
        if not any(cell and (is_number(cell) or is_missing(cell)) for cell in under):
            continue
        if any(is_number(cell) for column, cell in enumerate(cells) if column > first and column not in parsed):
            continue
        beside = [*cells[:first], *(sheet.rows[index - 1][first:] if index else ())]
        named = any(naming(part, years) == 2 for cell in beside for part in cell.split("\\"))
        rising = _rising(groups)
        if all(group.low.is_integer() for group in groups):
            worded = _worded(groups) and (rising or all(group.worded for group in groups))
            if worded or (named and rising) or (years and len(groups) > 1):
                return Found(index, first, Evidence.CERTAIN, named)
            if _regular(groups):
                return Found(index, first, Evidence.REGULAR)
        elif named and _regular(groups):
            return Found(index, first, Evidence.CERTAIN, named)
    return None


def _worded(groups: Sequence[Label]) -> bool:
    """Whether the labels can only be those of groups. A lone `<5` or `-3` may as well be a value."""
    distinct = {group for group in groups if group.worded and group.form != "under" and not group.dated}
    return len(distinct) > 1 or (len(distinct) == 1 and len(set(groups)) > 1 and _rising(groups))


def _run(groups: Sequence[Label]) -> list[float]:
    """The starts in their order, each once, if every later series repeats the first; oldest first is turned round."""
    starts = list(dict.fromkeys(group.low for group in groups))
    return starts[::-1] if starts[0] > starts[-1] else starts


def _rising(groups: Sequence[Label]) -> bool:
    return all(a < b for a, b in pairwise(_run(groups)))


def _regular(groups: Sequence[Label]) -> bool:
    """Even steps, but for the 0, 1, 5 with which an abridged life table begins."""
    starts = _run(groups)
    if starts[:3] == [0, 1, 5]:
        starts = [0, *starts[2:]]
    elif len(starts) < 3:
        return False
    steps = {round(b - a, 9) for a, b in pairwise(starts)}
    return len(steps) == 1 and 0 < steps.pop() <= 10
