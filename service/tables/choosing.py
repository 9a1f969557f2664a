"""Picks one column and one series of records from a frame, or asks which."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from service.tables import labels, matching, spellings
from service.tables.frame import Column, Frame
from service.tables.options import MAX_CHOICES, Options, TableError, ask, listed, quoted, together
from solvers.results import Notice


@dataclass
class Series:
    """The `records` of `values` that were chosen, their columns of labels, and the conditions spelled in full.

    `said` are the texts that describe them: the column's headings from the lowest up, and the keys that they share.
    """

    values: Column
    axes: list[Column]
    records: list[int]
    where: list[str]
    said: list[str]


def choose(frame: Frame, options: Options, warnings: list[Notice]) -> Series:
    if not frame.values:
        raise TableError("", "There is no column of numbers beside the ages.")
    records = list(range(len(frame.lines)))
    slips = {key: spellings.unify(key) for key in frame.keys[:40] if key.letter}
    conditions = [_condition(frame, text) for text in options.where]
    if frame.letters and options.column:
        conditions.append(_row_named(frame, options.column))
    where = []
    for key, wanted in conditions:
        present = list(dict.fromkeys(key.cells[record] for record in records))
        found = matching.texts(wanted, present)
        if len(found) != 1:
            cause = "More than one value begins with" if found else "No row is left with"
            raise _which(frame, key, found or present, f"{cause} {quoted(wanted)} under {quoted(key.title)}.")
        records = [record for record in records if key.cells[record] == found[0]]
        where.append(f"{_name(frame, key)}:{found[0]}")

    questions = []
    candidates = [column for column in frame.values if all(column is not key for key, _ in conditions)]
    try:
        values = _column(frame, candidates or list(frame.values), None if frame.letters else options.column)
    except TableError as question:
        questions.append(question)
        values = next(iter(frame.values))
    axes = frame.values.get(values) or next(iter(frame.values.values()))
    aged = [record for record in records if all(labels.parse(axis.cells[record]) for axis in axes)]
    for key in _open_keys(frame, axes, aged):
        present = list(dict.fromkeys(key.cells[record] for record in aged))
        questions.append(_which(frame, key, present, f"The file has a series for each {quoted(key.title)}."))
    if questions:
        raise together(questions)
    _report_mixing(frame, aged, warnings)
    for key, meant in slips.items():
        if aged and (others := meant.get(key.cells[aged[0]])):
            warnings.append(Notice("/where", f"{listed(others)} was read as {quoted(key.cells[aged[0]])}."))
    spellings.report_strays(frame, [key for key, _ in conditions], axes, aged, warnings)
    shared = [cells.pop() for key in frame.keys[:40] if len(cells := {key.cells[record] for record in aged}) == 1]
    return Series(values, axes, records, where, [*reversed(values.headings), *shared])


def _everything(frame: Frame) -> list[Column]:
    return [*frame.keys, *([] if frame.letters else frame.values)]


def _name(frame: Frame, column: Column) -> str:
    return matching.name(column, _everything(frame))


def _condition(frame: Frame, text: str) -> tuple[Column, str]:
    """The column and value of `Heading:Value`, either of which may hold colons."""
    for at in [at for at, char in enumerate(text[:300]) if char == ":"]:
        for among in (frame.keys, _everything(frame)):
            if len(found := matching.columns(text[:at], among)) == 1:
                return found[0], text[at + 1 :]
    names = [_name(frame, key) for key in frame.keys[:40] if key.letter or len(set(key.cells)) > 1]
    cause = "names no one column" if ":" in text else "is not of the form Heading:Value"
    known = f"The headings to choose rows by are {listed(names, 40)}." if names else "This file needs no 'where'."
    raise TableError("/where", f"{quoted(text)} {cause}. {known}")


def _row_named(frame: Frame, wanted: str) -> tuple[Column, str]:
    """Where ages run across, a row's name serves as its heading."""
    for key in reversed(frame.keys):
        if key.letter and matching.texts(wanted, list(set(key.cells))):
            return key, wanted
    raise TableError("/column", f"The ages run across, and no row is named {quoted(wanted)}. Leave 'column' out.")


def _column(frame: Frame, candidates: list[Column], wanted: str | None) -> Column:
    if wanted is None:
        found, cause = candidates, "More than one column holds numbers."
    else:
        found = matching.columns(wanted, _everything(frame))
        found = [column for column in found if column in frame.values] or [c for c in found if c.is_numeric()]
        cause = f"{'More than one' if found else 'No'} column of numbers is called {quoted(wanted)}."
    if len(found) == 1:
        return found[0]
    offered = (found or candidates)[:MAX_CHOICES]
    raise ask(
        "column", cause, [_name(frame, column) if len(frame.values) < 300 else column.letter for column in offered]
    )


def _which(frame: Frame, key: Column, values: Sequence[str], cause: str) -> TableError:
    name = _name(frame, key)
    return ask("where", cause, [f"{name}:{value}" for value in values], name)


def _open_keys(frame: Frame, axes: list[Column], records: list[int]) -> list[Column]:
    """The keys still needed to leave one record for each age: names before codes, and flags only as a last resort."""
    classes: list[object] = [tuple(labels.parse(axis.cells[record]) for axis in axes) for record in records]
    ages = len(set(classes))

    def rank(key: Column) -> tuple[bool, bool, bool]:
        sizes = Counter(key.cells[record] for record in records)
        return not key.letter, "" in sizes or 2 * min(sizes.values()) < ages, key.is_numeric()

    needed = []
    for key in sorted(frame.keys[:40], key=rank) if ages < len(records) else ():
        numbered: dict[object, int] = {}
        finer = [
            numbered.setdefault((old, key.cells[at]), len(numbered)) for old, at in zip(classes, records, strict=True)
        ]
        if len(numbered) > len(set(classes)):
            needed.append(key)
            classes = list(finer)
    return sorted(needed, key=frame.keys.index)


def _report_mixing(frame: Frame, records: list[int], warnings: list[Notice]) -> None:
    """No age is there twice, yet a key that runs over several ages changes on the way."""
    for key in frame.keys:
        sizes = Counter(key.cells[record] for record in records)
        if key.letter and len(sizes) > 1 and "" not in sizes and min(sizes.values()) > 1:
            detail = f"The table joins rows that differ in {quoted(key.title)}: {listed(list(sizes))}."
            warnings.append(Notice("/where", detail))
