"""Numbers as publishers print them: either decimal mark, grouped digits, flags, and marks for a missing value."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from service.tables.sheet import Stored

_FLAG = r"[a-z]{1,3}|[A-Z]|[*†‡#]+|\(\w{1,3}\)|\[\w{1,8}\]"
_NUMBER = re.compile(
    rf"(?P<bracket>[(\[])?(?P<sign>[-+−]?)(?P<digits>[.,]?[0-9][0-9.,' ’]*?)(?P<exponent>[eE][-+−]?[0-9]{{1,3}})?"
    rf"(?: ?(?P<unit>[%‰]))?(?(bracket)[)\]])(?: ?(?P<flag>{_FLAG}))?"
)
_MISSING = re.compile(
    r"|[-.–—−…:*?/_·x]+|: ?[a-z]{1,3}|n[./]?[ad]\.?|nan|<na>|null|none|nil|missing|#[\w/]+[!?]?|\[[a-z]\]|\([a-z]\)",
    re.IGNORECASE,
)
_SPELLINGS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ’][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}})"
        rf"(?:[{sign}](?:[0-9]*|(?:[0-9]{{3}} )+[0-9]{{1,3}}))?"
    )
    for mark, sign, group in (("point", ".", ","), ("comma", ",", "."))
}
_LONGEST = 60


class Number(NamedTuple):
    """A cell's value under each decimal mark with which it makes sense."""

    values: dict[str, Decimal]
    flagged: bool = False
    percent: bool = False


def is_missing(cell: str) -> bool:
    return len(cell) < _LONGEST and _MISSING.fullmatch(cell) is not None


def number(cell: str) -> Number | None:
    if isinstance(cell, Stored):
        return Number(dict.fromkeys(_SPELLINGS, Decimal(cell)))
    return _printed(cell) if len(cell) < _LONGEST else None


@lru_cache(maxsize=4096)
def _printed(cell: str) -> Number | None:
    if not (match := _NUMBER.fullmatch(cell)):
        return None
    digits, shift = match["digits"], {"%": -2, "‰": -3, None: 0}[match["unit"]]
    values = {}
    for mark, spelling in _SPELLINGS.items():
        sign = "." if mark == "point" else ","
        if spelling.fullmatch(digits) and not (match["exponent"] and re.search(rf"[^0-9{sign}]", digits)):
            plain = re.sub(rf"[^0-9{sign}]", "", digits).replace(sign, ".")
            values[mark] = Decimal(f"{match['sign']}{plain}{match['exponent'] or ''}".replace("−", "-")).scaleb(shift)
    return Number(values, bool(match["flag"] or match["bracket"]), shift != 0) if values else None


def is_number(cell: str) -> bool:
    plain = len(cell) < _LONGEST and cell.isascii() and cell.replace(".", "", 1).isdecimal()
    return plain or number(cell) is not None


def marks_shown(cells: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a cell that makes sense with that mark alone."""
    shown: dict[str, str] = {}
    for cell in cells:
        if (found := number(cell)) and len(found.values) == 1:
            shown.setdefault(next(iter(found.values)), cell)
    return shown
