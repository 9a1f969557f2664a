"""Finds what a caller means by the name of a column, a sheet or a value."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from service.tables.frame import Column
from service.tables.sheet import fold, tidy

T = TypeVar("T")


def _first(candidates: Sequence[T], *tests: Callable[[T], bool]) -> list[T]:
    """The candidates that pass the first test that any passes."""
    return next((found for test in tests if (found := [each for each in candidates if test(each)])), [])


def texts(wanted: str, candidates: Sequence[str]) -> list[str]:
    """Those equal to `wanted`, or else those that begin with it. Case counts first, as lx is not Lx."""
    wanted = tidy(wanted)
    folded = fold(wanted)
    return _first(
        candidates,
        lambda text: text == wanted,
        lambda text: fold(text) == folded,
        lambda text: bool(wanted) and text.startswith(wanted),
        lambda text: bool(wanted) and fold(text).startswith(folded),
    )


def columns(wanted: str, candidates: Sequence[Column]) -> list[Column]:
    """Those with that heading or letter, or else those whose headings have all of its words."""
    wanted = tidy(wanted)
    folded, words = fold(wanted), _words(wanted)
    return _first(
        candidates,
        lambda column: bool(column.headings) and column.title == wanted,
        lambda column: wanted in column.headings,
        lambda column: column.letter == wanted,
        lambda column: folded in map(fold, (column.title, *column.headings)),
        lambda column: bool(words) and words <= _words(column.title),
        lambda column: bool(words) and _words(folded) <= _words(fold(column.title)),
        lambda column: column.letter == wanted.upper(),
    )


def name(column: Column, among: Sequence[Column]) -> str:
    """The plainest text for which `columns` finds this column alone."""
    for text in (column.title, column.letter, column.letter.lower()):
        if columns(text, among) == [column]:
            return text.partition("\\")[0] if columns(text.partition("\\")[0], among) == [column] else text
    return column.letter


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\s,/\\()\[\]]+", text))
