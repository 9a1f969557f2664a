"""Rows that a slip in a key's spelling would part from their series."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from service.tables import labels
from service.tables.frame import Column, Frame
from service.tables.options import quoted
from service.tables.sheet import fold
from solvers.results import Notice

_PUNCTUATION = re.compile(r"""[\s.,;:'’"“”‐‑–—_-]+""")


def unify(key: Column) -> dict[str, list[str]]:
    """Respell the few cells that differ from many only in case or punctuation, and say which became what.

    `lx` and `Lx` stay apart, as each has a full series.
    """
    sizes = Counter(key.cells)
    alike = defaultdict(list)
    for text, _ in sizes.most_common():
        if any(map(str.isalpha, text)):
            alike[_PUNCTUATION.sub("", fold(text))].append(text)
    slips = {usual: [text for text in others if 2 * sizes[text] < sizes[usual]] for usual, *others in alike.values()}
    if meant := {text: usual for usual, texts in slips.items() for text in texts}:
        key.cells = [meant.get(cell, cell) for cell in key.cells]
    return slips


def report_strays(
    frame: Frame, keys: Sequence[Column], axes: Sequence[Column], records: Sequence[int], warnings: list[Notice]
) -> None:
    """Report a row next to the chosen ones that has an age which they lack, and is in no series of any length."""
    if not records or not keys:
        return

    def age(record: int) -> tuple[labels.Label | None, ...]:
        return tuple(labels.parse(axis.cells[record]) for axis in axes)

    ages = set(map(age, records))
    beside = {at for record in records for at in (record - 1, record + 1) if 0 <= at < len(frame.lines)}
    lacking = [record for record in sorted(beside) if all(age(record)) and age(record) not in ages]
    for key in keys if lacking else ():
        sizes, chosen = Counter(key.cells), key.cells[records[0]]
        if strays := [record for record in lacking if 3 * sizes[key.cells[record]] < sizes[chosen]]:
            detail = (
                f"Line {frame.lines[strays[0]]} has an age that the chosen rows lack, but was left out: it has "
                f"{quoted(key.cells[strays[0]])} in place of {quoted(chosen)}."
            )
            warnings.append(Notice("/where", detail))
