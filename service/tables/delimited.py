"""Text to cells: finds the separator, and splits at it."""

import csv
import io
import re
from collections import Counter

from service.tables import aligned, labels
from service.tables.cells import is_number
from service.tables.options import TableError
from service.tables.sheet import Sheet, make_sheet, require_cells, tidy

#: In order of precedence: a file with semicolons may well have commas and spaces inside its cells.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_DECORATION = re.compile(r"\s*(?:```\w*|\"?sep=.\"?|[-=_+|: \t]*[-=_]{3}[-=_+|: \t]*)\s*")
_TWO_NUMBERS = re.compile(r"(?<![\w.,-])[0-9][0-9.,]*(?: *[;|] *| +)[0-9][0-9.,]*(?![\w.,-])")
_SAMPLE = 150

Rows = list[tuple[int, list[str]]]


def read_text(text: str, separator: str | None) -> Sheet:
    require_cells(max(text.count("\n"), text.count("\r")))
    lines = ["\n" if len(line) < 2000 and _DECORATION.fullmatch(line) else line for line in io.StringIO(text, None)]
    separator = separator or _find_separator(lines)
    require_cells(len(re.findall(r"\S+", text)) if separator == "space" else text.count(_SEPARATORS[separator]))
    rows = aligned.split(lines) if separator == "space" else _split(lines, _SEPARATORS[separator])
    rows = [(line, cells) for line, cells in rows if any(cells)]
    if separator == "tab":
        rows = _without_padding(rows)
    _shift_heading_past_row_names(rows)
    return make_sheet(rows, separator=separator)


def _split(lines: list[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 10 or (reader.line_num > line and cells[-1].endswith("\n")):
                raise csv.Error("a quotation mark is never closed")
            rows.append((line, [tidy(cell) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError("", f"Line {line} cannot be split into cells: {error}.") from None
    return rows


def _find_separator(lines: list[str]) -> str:
    """The first separator that makes clean rows of numbers of at least half as many lines as the best one does."""
    with_digits = [line[:2000] for line in lines if re.search("[0-9]", line)]
    sample = with_digits[:: 1 + len(with_digits) // _SAMPLE]
    scores = {name: sum(_is_clean(line, separator) for line in sample) for name, separator in _SEPARATORS.items()}
    best = max(scores.values())
    return next(name for name, score in scores.items() if 2 * score >= best) if best else "semicolon"


def _is_clean(line: str, separator: str) -> bool:
    parts = line.split() if separator == " " else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell for cell in map(tidy, parts) if cell]
    others = [cell for cell in cells if not is_number(cell) and not labels.parse(cell)]
    return len(cells) > max(1, len(others)) and not any(_TWO_NUMBERS.search(cell) for cell in others)


def _without_padding(rows: Rows) -> Rows:
    """Where tabs are repeated to line columns up, empty cells are not cells."""
    full = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    filled = {tuple(index for index, cell in enumerate(cells) if cell) for cells in full}
    if len(filled) > 1 and len({len(cells) for cells in full}) > 1 and len({len(places) for places in filled}) == 1:
        return [(line, [cell for cell in cells if cell]) for line, cells in rows]
    return rows


def _shift_heading_past_row_names(rows: Rows) -> None:
    """R writes a row's number before its cells, and no heading above that number."""
    widths = Counter(len(cells) for _, cells in rows[1:])
    if list(widths) == [len(rows[0][1]) + 1 if rows else 0] and all(
        cells[0] == str(index) and cells[-1] for index, (_, cells) in enumerate(rows[1:], 1)
    ):
        rows[0][1].insert(0, "")
