"""Labels of age groups and of periods: `<1`, `1-4 years`, `12-`, `85+`, `Y15`, `de 5 a 9 años`."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from service.tables.sheet import fold

#: `start`: a bare number. `from`: "12-", open only if it comes last. `range`: "1-4", whose end may or may not be
#: included. `exact`: the end is not included. `under`: the same, with no start given. `open`: there is no end.
Form = Literal["start", "from", "range", "exact", "under", "open"]


class Label(NamedTuple):
    """`worded` says that this is more than a number, and `dated` that a spreadsheet had made a date of it."""

    form: Form
    low: float
    high: float = math.inf
    unit: str | None = None
    worded: bool = True
    dated: bool = False


_UNITS = {
    "years": "years?|yrs?|y|anos?|ans?|anni|anno|jahren?|jahr|jaar|ar|lat|let|rok[uy]?|vuotta|лет|года?|歳|岁|세",
    "months": "months?|mes|meses|mois|monate?",
    "weeks": "weeks?|wks?|semanas?|semaines?|wochen?",
    "days": "days?|dias?|jours?|tagen?|tag",
}
_UNIT = re.compile("|".join(rf"(?<![^\W\d])(?P<{unit}>{words})(?![^\W\d])" for unit, words in _UNITS.items()))
_CJK_YEARS = re.compile("[歳岁세]")
_FILLER = re.compile(r"(?<![a-z])(?:of age|aged?s?|old|edad|from|de|von|da|van|entre|between)(?![a-z])|^alter|\bd'")
_FOOTNOTE = re.compile(r"(?: ?(?:[*†‡]+|\([a-z0-9]\)|\[[a-z0-9 ]{1,8}\])| ?\.{2,}|(?: \.){2,})$")
_N = r"([0-9]{1,6}(?:[.,][0-9]{1,17})?)"
_TO = r"(?:-|to|a|au|al|bis|tot|t/m|t|and|y|~|\.\.|_)"
_UNDER = r"(?:<|under|below|less than|younger than|lt|unter|moins|menos|menor(?:es)?|meno di|jonger dan)"
_AND = r"(?:and|or|&|und|oder|u\.?|et|ou|y|o|e|en|of|og|och|eller|i)"
_MORE = r"(?:over|older|above|more|up|upwards|plus|\+|mehr|alter|mas|mais|piu|oltre|ouder|meer|derover|aldre|wiecej)"
_LESS = r"(?:under|younger|less|below|junger|weniger|moins|menos)"
_FORMS: list[tuple[Form, re.Pattern[str], float]] = [
    (form, re.compile(pattern.replace(" ", " ?")), shift)  # type: ignore[misc]
    for form, pattern, shift in [
        ("start", _N, 0),
        ("exact", rf"{_N} (?:{_TO} {_UNDER}|<) {_N}", 0),
        ("exact", rf"\[ {_N} [,;-] {_N} [)\[]", 0),
        ("range", rf"{_N} {_TO} {_N}", 0),
        ("from", rf"{_N} [-~]", 0),
        ("open", rf"{_N} (?:\+|plus|{_AND}? {_MORE}|以上|이상|и старше|- (?:inf|ω|w|\+))", 0),
        ("open", rf"(?:>=|≥|ge|ab|\+) {_N}", 0),
        ("open", rf"\[ {_N} [,;] (?:inf|∞) [)\[\]]", 0),
        ("open", rf"(?:>|gt|over|above|older than|more than|uber|plus|mas) {_N}", 1),
        ("under", rf"{_UNDER} {_N}", 0),
        ("under", rf"{_N} 未満", 0),
        ("under", rf"(?:<=|≤|le|up to|bis) {_N}", 1),
        ("under", rf"{_N} (?:{_AND} {_LESS}|以下)", 1),
        ("under", r"- ([1-9][0-9]?)", 1),
    ]
]
#: What spreadsheets make of 1-4, 5-9 and 10-14 when they take them for dates.
_DATES = {
    (1, 4): r"0?4[- ]jan|jan[- ]0?4|0?1[- ]apr|apr[- ]0?1|\d{4}-(01-04|04-01)|(0?1[/.]0?4|0?4[/.]0?1)[/.]\d{4}",
    (5, 9): r"0?9[- ]ma[yi]|ma[yi][- ]0?9|0?5[- ]sep|sep[- ]0?5|\d{4}-(05-09|09-05)|(0?5[/.]0?9|0?9[/.]0?5)[/.]\d{4}",
    (10, 14): r"o[ck]t[- ]14|14[- ]o[ck]t|2014-10-01|\d{4}-10-14|(10/0?1|0?1[/.]10)[/.]2014|(10/14|14[/.]10)[/.]\d{4}",
}
_DATE_PATTERNS = {ends: re.compile(pattern) for ends, pattern in _DATES.items()}
_SUMMARY = re.compile(
    r"\b(?:totals?|totale|totaal|totalt|all|todas|todos|tous|ensemble|sum|insgesamt|gesamt|zusammen|tfr|"
    r"unk|unknown|not stated|всего)\b|総数|合計"
)


def parse(cell: str) -> Label | None:
    """The group that a cell names, if it names one."""
    return _parse(cell) if 0 < len(cell) < 60 else None


@lru_cache(maxsize=4096)
def _parse(cell: str) -> Label | None:
    if re.fullmatch(rf"{_N}|[0-9](?:[.,][0-9]+)?(?:[eE][-+]?0*[0-4])?", cell):
        return Label("start", float(cell.replace(",", ".")), worded=False)
    text = re.sub("[‐‑‒–—−〜]", "-", fold(cell)).lstrip("'")
    for (low, high), pattern in _DATE_PATTERNS.items():
        if pattern.fullmatch(text):
            return Label("range", float(low), float(high), dated=True)
    text = re.sub(r"(?<=[0-9])_(?=[a-z])|^(?:y|age)_|^x(?=[0-9]+$)", " ", _FOOTNOTE.sub("", text))
    text = re.sub(r"\b(?:un|one)\b", "1", re.sub(r"\by(?= mas)", "&", _CJK_YEARS.sub(" ", text)))
    units = {match.lastgroup for match in _UNIT.finditer(text)}
    if len(units) > 1:
        return None
    unit = units.pop() if units else None
    text = " ".join(_FILLER.sub(" ", _UNIT.sub(" ", text)).split())
    for form, pattern, shift in _FORMS:
        if match := pattern.fullmatch(text):
            ends = [float(end.replace(",", ".")) + shift for end in match.groups()]
            if form == "under":
                ends.insert(0, 0.0)
            if len(ends) == 1:
                return Label(form, ends[0], unit=unit, worded=form != "start" or not _FOOTNOTE.search(cell))
            return Label(form, ends[0], ends[1], unit) if ends[0] < ends[1] + (form == "range") else None
    return None


def is_summary(cell: str) -> bool:
    """Whether a label stands for all ages, or for an unknown age."""
    return _SUMMARY.search(fold(cell)) is not None
