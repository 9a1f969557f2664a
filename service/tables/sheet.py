"""A file as a rectangle of cells, whatever its format was."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from service.tables.options import MAX_CELLS, TableError

_PACKED_HEADINGS = re.compile(r"[^\W\d]\w*(,[^\W\d]\w*)+(\\\w+)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x1a"))
# Compatibility folding would turn the footnote in "12²" into a digit of the number.
_FOOTNOTES = dict.fromkeys(map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹"), "*")


class Stored(str):
    """A number that a workbook stores as a number, so that its decimal mark is not in doubt."""


@dataclass
class Sheet:
    """Rows of equal length, without blank rows. `lines` and `letters` say where each cell is in the file."""

    rows: list[list[str]]
    lines: list[int]
    letters: list[str]
    name: str | None = None
    separator: str | None = None

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip(*self.rows, strict=True))


def make_sheet(rows: list[tuple[int, list[str]]], name: str | None = None, separator: str | None = None) -> Sheet:
    """A sheet from numbered rows of tidy cells."""
    rows = [(line, cells) for line, cells in rows if any(cells)]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    width = max((len(cells) for _, cells in rows), default=0)
    require_cells(width * len(rows))
    padded = [cells if len(cells) == width else cells + [""] * (width - len(cells)) for _, cells in rows]
    sheet = Sheet(padded, [line for line, _ in rows], [letter(index) for index in range(width)], name, separator)
    _unpack_keys(sheet)
    return sheet


def _unpack_keys(sheet: Sheet) -> None:
    """Split a first column that joins several keys by commas, under a heading such as `unit,age,geo`."""
    for at, row in enumerate(sheet.rows[:20]):
        if _PACKED_HEADINGS.fullmatch(row[0]) and any(row[1:]):
            commas = row[0].count(",")
            if all(below[0].count(",") == commas for below in sheet.rows[at:] if any(below[1:])):
                require_cells((len(row) + commas) * len(sheet.rows))
                for cells in sheet.rows:
                    cells[:1] = cells[0].split(",") if cells[0].count(",") == commas else [cells[0]] + [""] * commas
                sheet.letters[:1] = [f"A{part + 1}" for part in range(commas + 1)]
            return


def require_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise TableError("", f"The file has more than {MAX_CELLS:,} cells. Keep only the rows and columns you need.")


def letter(index: int) -> str:
    """The spreadsheet name of a column: A, B, …, Z, AA."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def tidy(text: str) -> str:
    """A cell with plain digits and single spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", text.translate(_FOOTNOTES)).translate(_INVISIBLE)
    elif " " not in text:
        return text
    return " ".join(text.split())


def fold(text: str) -> str:
    """A form in which case and accents make no difference."""
    if text.isascii():
        return text.lower()
    bare = "".join(char for char in unicodedata.normalize("NFD", text) if not "\u0300" <= char <= "\u036f")
    return unicodedata.normalize("NFC", bare).casefold()
