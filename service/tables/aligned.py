"""Text whose columns are set apart by spaces, and whose cells may hold spaces too."""

import re
from bisect import bisect_right
from collections import Counter
from itertools import pairwise

from service.tables import axes, labels
from service.tables.cells import is_missing, is_number
from service.tables.options import TableError
from service.tables.sheet import tidy

_PHRASE = re.compile(r'"[^"]*"|[^ \n]+(?: [^ \n]+)*')
_WORD = re.compile(r'"[^"]*"|[^ \n]+')

#: Where a cell starts and ends in its line, and its text.
Piece = tuple[int, int, str]


def split(lines: list[str]) -> list[tuple[int, list[str]]]:
    """Numbered rows of cells. Rows that have a cell in every column are split by count, and the rest by position."""
    texts = {number: line.expandtabs() for number, line in enumerate(lines, 1) if line.strip()}
    pieces = {number: _cells(text) for number, text in texts.items()}
    data = _data(pieces)
    if not data:
        return [(number, [cell for _, _, cell in found]) for number, found in pieces.items()]
    counts = Counter(len(pieces[number]) for number in data)
    count = max(counts, key=lambda count: (3 * counts[count] > max(counts.values()), count))
    full = [pieces[number] for number in data if len(pieces[number]) == count]
    spans = [(min(cell[0] for cell in cells), max(cell[1] for cell in cells)) for cells in zip(*full, strict=True)]
    lined_up = all(left[1] < right[0] for left, right in pairwise(spans))
    lined_up = lined_up and any("  " in texts[number].strip() for number in data)
    first, last = min(data), max(data)
    heading = max((number for number in texts if number < first), default=0)
    rows = []
    for number, found in pieces.items():
        if number == heading and len(found) < count:
            found = _heading(texts[number], found, count)
        cells: list[str] | None = [cell for _, _, cell in found]
        if len(found) != count:
            cells = _by_position(found, spans) if lined_up else None
        if cells is None and number in data and first < number < last:
            raise TableError(
                "",
                f"Line {number} has {len(found)} cells where others have {count}, and they do not line up. "
                "Put a mark such as '.' in each empty cell, or save the file as CSV.",
            )
        if cells is None and number in data:
            cells = _ragged(number, found, count)
        rows.append((number, cells or [tidy(texts[number])]))
    return rows


def _heading(text: str, found: list[Piece], count: int) -> list[Piece]:
    """Headings that are one space apart. R writes none over its row names, and quotes the others."""
    words = _pieces(_WORD, text)
    if len(words) == count - 1 and text.count('"') == 2 * len(words):
        return [(0, 0, ""), *words]
    if (extra := len(words) - count) > 0 and axes.naming(age := text[: words[extra][1]], years=False) == 2:
        return [(words[0][0], words[extra][1], tidy(age)), *words[extra + 1 :]]
    return words if len(words) == count else found


def _ragged(number: int, found: list[Piece], count: int) -> list[str] | None:
    """A first or last line of numbers that does not line up: ages across without a corner, or no part of the table."""
    cells = [cell for _, _, cell in found]
    if len(cells) == count - 1 and all(map(labels.parse, cells)) and not any(re.search("[.,]", cell) for cell in cells):
        return ["", *cells]
    if labels.parse(cells[0]):
        raise TableError("", f"Line {number} has {len(cells)} cells where others have {count}. Save the file as CSV.")
    return None


def _pieces(pattern: re.Pattern[str], text: str) -> list[Piece]:
    return [(match.start(), match.end(), tidy(match[0].strip('"'))) for match in pattern.finditer(text)]


def _cells(text: str) -> list[Piece]:
    """Two spaces always part cells. One space parts them next to a number that is not part of a label."""
    phrases = _pieces(_PHRASE, text)
    cells: list[Piece] = []
    for start, end, phrase in phrases:
        if " " not in phrase or (len(phrases) > 1 and _is_value(phrase)):
            cells.append((start, end, phrase))
            continue
        words = [(start + left, start + right, word) for left, right, word in _pieces(_WORD, text[start:end])]
        if not _is_value(words[-1][2]) or (len(phrases) > 1 and sum(_is_value(word[2]) for word in words) < 2):
            cells.append((start, end, phrase))
        else:
            cells += _join_words(words)
    return cells


def _join_words(words: list[Piece]) -> list[Piece]:
    """Put labels such as `85 and over`, and names such as `New Zealand`, together again."""
    cells: list[Piece] = []
    at = 0
    while at < len(words):
        size = 1
        for length in range(min(5, len(words) - at - 1), 1, -1):
            if labels.parse(" ".join(word[2] for word in words[at : at + length])) and (
                length > 2 or not is_missing(words[at + 1][2])
            ):
                size = length
                break
        piece = (words[at][0], words[at + size - 1][1], " ".join(word[2] for word in words[at : at + size]))
        if cells and not _is_value(piece[2]) and not _is_value(cells[-1][2]) and len(piece[2] + cells[-1][2]) < 200:
            before = cells.pop()
            piece = (before[0], piece[1], f"{before[2]} {piece[2]}")
        cells.append(piece)
        at += size
    return cells


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or labels.parse(cell) is not None


def _data(pieces: dict[int, list[Piece]]) -> set[int]:
    """The lines of data. A title or a note may hold numbers too, but among more words than the data do."""
    words = {}
    for number, cells in pieces.items():
        values = [cell for _, _, cell in cells if _is_value(cell)]
        if len(values) > 1 and any(map(is_number, values)):
            words[number] = len(cells) - len(values)
    if not words:
        return set()
    [(usual, _)] = Counter(words.values()).most_common(1)
    typical = [number for number, count in words.items() if count <= usual]
    return {number for number, count in words.items() if count <= usual + 1 or typical[0] < number < typical[-1]}


def _by_position(found: list[Piece], spans: list[tuple[int, int]]) -> list[str] | None:
    """Each piece under the column nearest to its middle; None if two fall under one, as the words of a title do."""
    borders = [(left[1] + right[0]) / 2 for left, right in pairwise(spans)]
    cells = [""] * len(spans)
    for start, end, text in found:
        index = 0 if len(found) == 1 and start <= spans[0][1] else bisect_right(borders, (start + end) / 2)
        if cells[index]:
            return None
        cells[index] = text
    return cells
