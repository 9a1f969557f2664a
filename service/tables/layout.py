"""Brings a sheet to the long form, whether its ages run down, across, both ways, or are not given."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from service.tables import axes, body, labels, matching
from service.tables.axes import Evidence, Found
from service.tables.body import Section
from service.tables.cells import is_missing, is_number
from service.tables.frame import Column, Frame
from service.tables.options import Options, TableError, ask, quoted
from service.tables.sheet import Sheet, Stored, fold, require_cells
from solvers.results import Notice

_SECTION = "section"


def arrange(sheet: Sheet, options: Options, variables: Sequence[str], warnings: list[Notice]) -> Frame:
    """`variables` are those that the caller named, if any."""
    if not any(body.has_number(sheet, row) for row in range(len(sheet.rows))):
        raise TableError("", "The file has no numbers." if sheet.rows else "The file is empty.")
    years = list(variables) == ["t"]
    row = axes.across(sheet, years)
    columns = [_named_ages(sheet, options.age_column)] if options.age_column else axes.down(sheet, years)
    if row and columns and not options.age_column:
        under = axes.down(sheet, years, below=row.index)
        if row.index > columns[0].first or (row.index == columns[0].first and not _heads(sheet, row, columns[0])):
            row = None
        else:
            columns = [found for found in under if found.index < row.first or found.index not in _at(sheet, row, years)]
    if options.start is not None:
        row = row if row and row.evidence is Evidence.CERTAIN else None
        columns = [found for found in columns if found.evidence is Evidence.CERTAIN]
    if len(variables) == 2 and "t" in variables:
        return _by_age_and_year(sheet, options, columns, row)
    if row and columns and not _is_matrix(sheet, row, columns[0], options, variables):
        row, columns = (row, []) if row.evidence > columns[0].evidence else (None, columns)
    what = "years" if years else "ages"
    if columns and columns[0].evidence is Evidence.REGULAR and not row:
        detail = f"No heading says so, but column {sheet.letters[columns[0].index]} was taken for the {what}."
        warnings.append(Notice("/age_column", detail))
    if row:
        if row.evidence is Evidence.REGULAR and not columns:
            warnings.append(Notice("", f"No heading says so, but line {sheet.lines[row.index]} was taken for {what}."))
        return _across(sheet, row, years, columns[:1])
    if columns:
        return _down(sheet, options, columns, years, pairs=len(variables) != 1)
    if options.start is None:
        hint = " It has years, which axes=t would read." if axes.across(sheet, True) or axes.down(sheet, True) else ""
        raise ask(
            "start",
            f"No {what} were found down a column or across a row, with numbers beside them.{hint} "
            "Name their column in 'age_column'; or, if the file gives none, set 'start' to the first row's age.",
            label="first age",
        )
    return _counted(sheet, options, options.start, variables)


def _heads(sheet: Sheet, row: Found, column: Found) -> bool:
    """Whether a row that holds a column's first age lists ages itself, or is only that age's data."""
    if column.evidence is Evidence.REGULAR:
        return row.evidence is Evidence.CERTAIN
    return (
        not column.named
        and sum(bool((found := labels.parse(cell)) and found.worded) for cell in sheet.rows[row.index]) > 1
    )


def _at(sheet: Sheet, row: Found, years: bool) -> list[int]:
    return [index for index, cell in enumerate(sheet.rows[row.index]) if axes.label(cell, years)]


def _is_matrix(sheet: Sheet, row: Found, column: Found, options: Options, variables: Sequence[str]) -> bool:
    if variables:
        return len(variables) == 2
    if options.column:
        return False
    # Columns 1, 2, 3 beside ages from 15 are orders of birth, or the like.
    oldest = max(found.low for cell in sheet.rows[row.index] if (found := axes.label(cell, False)))
    youngest = labels.parse(sheet.rows[column.first][column.index])
    return youngest is not None and oldest >= youngest.low


def _named_ages(sheet: Sheet, wanted: str) -> Found:
    candidates = [
        Column([cell for cell in cells[:20] if cell and not is_number(cell)], letter, cells)
        for letter, cells in zip(sheet.letters, sheet.columns, strict=True)
    ]
    for column in matching.columns(wanted, candidates)[:1]:
        index = candidates.index(column)
        for row, cell in enumerate(column.cells):
            if labels.parse(cell) and body.has_number(sheet, row, index):
                return Found(index, row, Evidence.CERTAIN, named=True)
    raise ask("age_column", f"There is no column {quoted(wanted)} with ages in it.", sheet.letters)


def _by_age_and_year(sheet: Sheet, options: Options, ages: list[Found], age_row: Found | None) -> Frame:
    year_row, years = axes.across(sheet, True), axes.down(sheet, True)
    if ages and year_row and year_row.index < ages[0].first:
        return _across(sheet, year_row, True, ages[:1])
    if age_row and years:
        return _across(sheet, age_row, False, years[:1])
    if ages and years:
        return _down(sheet, options, [ages[0], years[0]], False, pairs=True)
    raise TableError("/axes", f"The file has no {'years' if ages or age_row else 'ages'}, so it gives no such table.")


def _down(sheet: Sheet, options: Options, found: list[Found], years: bool, pairs: bool) -> Frame:
    at = [column.index for column in found]
    start = min(column.first for column in found)
    first = body.first_of_data(sheet, start, at[0])
    top = sheet.rows[first - 1] if first else []

    def is_data(row: int) -> bool:
        cells = sheet.rows[row]
        if any(labels.parse(cells[index]) for index in at):
            return True
        is_heading = cells == top or (bool(top) and bool(cells[at[0]]) and cells[at[0]] == top[at[0]])
        return not is_heading and body.has_number(sheet, row, at[0])

    sections = body.sections(sheet, first, is_data, at[0])
    sections = _alike(sheet, sections, options)
    columns, keys, lines = _columns(sheet, sections)
    ages = [columns[index] for index in at]
    _fill_down(columns[: at[0]])
    if any(not column.is_numeric() and all(column.cells) for column in columns[at[0] + 1 :]):
        _fill_down(ages[:1])
    crossed = len(ages) == 2 and _crossed(*ages)
    repeats = max(Counter(zip(*(column.cells for column in ages), strict=True)).values())
    values = {}
    for index, column in enumerate(columns):
        if column in ages:
            keys += [column] if crossed and not pairs and column is not ages[0] else []
        elif index == 0 and sections[0].heading and _numbers_rows(column):
            continue
        elif column.is_numeric() and not _is_code(column, ages[0], repeats, leading=index < at[0]):
            values[column] = (ages if pairs else ages[:1]) if crossed else [_ages_of(index, at, columns, years)]
        elif any(column.cells):
            keys.append(column)
    if not values and not crossed:
        # Whole numbers that do not change with age look like codes, but the values must be somewhere.
        values = {column: ages[:1] for column in columns[at[-1] + 1 :] if column.is_numeric()}
        keys = [key for key in keys if key not in values]
    return Frame(values, keys, lines, _titles(sheet, first))


def _numbers_rows(column: Column) -> bool:
    """R and pandas write the rows' numbers first, under no heading."""
    first = int(column.cells[0] == "1")
    return not column.headings and all(cell == str(row) for row, cell in enumerate(column.cells, first))


def _alike(sheet: Sheet, sections: list[Section], options: Options) -> list[Section]:
    """Sections with other headings are other tables, of which the caller must choose one."""
    if len({tuple(section.heading) for section in sections}) == 1:
        return sections
    titles = [section.title for section in sections]
    for heading, _, value in (condition.partition(":") for condition in options.where):
        if fold(heading) == _SECTION and len(chosen := matching.texts(value, titles)) == 1:
            return [sections[titles.index(chosen[0])]]
    raise ask("where", "The file has several tables.", [f"{_SECTION}:{title}" for title in titles], _SECTION)


def _columns(sheet: Sheet, sections: list[Section]) -> tuple[list[Column], list[Column], list[int]]:
    """The file's columns over the rows of data, the key that tells sections apart, and the rows' lines."""
    for section in sections:
        body.require_within_headings(sheet, section)
    rows = [row for section in sections for row in section.rows]
    columns = [
        Column(headings, letter, [cells[row] for row in rows])
        for headings, letter, cells in zip(
            body.headings(sheet, sections[0].heading), sheet.letters, sheet.columns, strict=True
        )
    ]
    titles = Column([_SECTION], "", [section.title for section in sections for _ in section.rows])
    return columns, [titles], [sheet.lines[row] for row in rows]


def _titles(sheet: Sheet, first: int) -> list[str]:
    return [cells[0] for cells in sheet.rows[:first] if cells[0] and not any(cells[1:])]


def _fill_down(columns: Sequence[Column]) -> None:
    """A key is often printed only in the first row to which it applies."""
    for column in columns:
        last = ""
        filled = [last := cell or last for cell in column.cells]
        if filled[0] and not (column.is_numeric() and len(set(filled)) > len(filled) / 2 + 1):
            column.cells = filled


def _crossed(one: Column, other: Column) -> bool:
    """Whether two columns of ages vary apart, as a husband's and a wife's do."""
    pairs = {pair for pair in zip(one.cells, other.cells, strict=True) if all(map(labels.parse, pair))}
    return len(pairs) > max(len({pair[side] for pair in pairs}) for side in (0, 1))


def _ages_of(index: int, at: list[int], columns: list[Column], years: bool) -> Column:
    """Of tables side by side, a column's own ages are the nearest to its left; of adjacent ones, the most telling."""
    last = max((age for age in at if age < index), default=at[0])
    first = last
    while first - 1 in at:
        first -= 1
    return max(
        columns[first : last + 1],
        key=lambda column: sum(
            (found := axes.label(cell, years)) is not None and found.form != "start" for cell in column.cells[:200]
        ),
    )


def _is_code(column: Column, ages: Column, repeats: int, leading: bool) -> bool:
    """Whether whole numbers name a series, as a year or a country's code does, and so recur over the ages."""
    pairs = {(cell, age) for cell, age in zip(column.cells, ages.cells, strict=True) if cell}
    distinct = {cell for cell, _ in pairs}
    if len(distinct) > repeats or not all(cell.isdecimal() for cell in distinct):
        return False
    if repeats == 1:
        return len(pairs) > 1 and (leading or all(axes.label(cell, years=True) for cell in distinct))
    return 2 * len(pairs) > len(distinct) * len(set(ages.cells))


def _across(sheet: Sheet, row: Found, years: bool, beside: list[Found]) -> Frame:
    """Ages across: each cell under an age becomes a record. `beside` is the second axis, if there is one."""
    top = sheet.rows[row.index]
    labelled = _at(sheet, row, years)
    at = [
        index
        for index in range(labelled[0], len(top))
        if index in labelled
        or (top[index] and _holds_numbers(sheet, row.index, index) and any(map(str.isdigit, top[index])))
    ]

    def is_data(index: int) -> bool:
        cells = sheet.rows[index]
        if all(cells[column] == top[column] for column in at):
            return False
        return any(cells[column] and (is_number(cells[column]) or is_missing(cells[column])) for column in at)

    first = next(
        index for index in range(row.index + 1, len(sheet.rows) + 1) if index == len(sheet.rows) or is_data(index)
    )
    if first == len(sheet.rows):
        raise TableError("", f"There are no values under the labels of line {sheet.lines[row.index]}.")
    sections = body.sections(sheet, first, is_data)
    if len({tuple(section.heading) for section in sections}) > 1:
        raise TableError("", "The file has several tables with different headings. Keep only the one that you need.")
    columns, keys, lines = _columns(sheet, sections)
    _fill_down([column for column in columns[: at[0]] if not beside or column is not columns[beside[0].index]])
    sides = [columns[found.index] for found in beside]
    keys += [
        column
        for index, column in enumerate(columns)
        if index not in at and column not in sides and any(column.cells) and not labels.is_summary(top[index])
    ]
    require_cells(len(lines) * len(at) * (1 + len(keys) // 8))
    for column in (*keys, *sides):
        column.cells = [cell for cell in column.cells for _ in at]
    above = [" / ".join(text for text in columns[index].headings if text != top[index]) for index in at]
    if len(set(above)) > 1 and len({top[index] for index in at}) < len(at):
        keys.append(Column(["heading"], "", above * len(lines)))
    ages = Column(list(dict.fromkeys(filter(None, above))), "", [top[index] for index in at] * len(lines))
    values = Column([], "", [columns[index].cells[record] for record in range(len(lines)) for index in at])
    letters = [sheet.letters[index] for index in at] * len(lines)
    return Frame({values: [*sides, ages]}, keys, [line for line in lines for _ in at], _titles(sheet, first), letters)


def _holds_numbers(sheet: Sheet, under: int, index: int) -> bool:
    return Column([], "", sheet.columns[index][under + 1 :]).is_numeric()


def _counted(sheet: Sheet, options: Options, start: float, variables: Sequence[str]) -> Frame:
    """A file without ages: its rows, and the columns of a matrix, are counted from `start`."""

    def is_data(row: int) -> bool:
        return any(cell and (is_number(cell) or is_missing(cell)) for cell in sheet.rows[row])

    def ages(count: int) -> list[str]:
        return [Stored(f"{start + step * (options.width or 1):.12g}") for step in range(count)]

    first = next(row for row in range(len(sheet.rows)) if is_data(row))
    sections = body.sections(sheet, first, is_data)
    if len(sections) > 1:
        raise TableError("", f"Text interrupts the numbers before line {sheet.lines[sections[1].rows[0]]}.")
    columns, _, lines = _columns(sheet, sections)
    if skipped := [line for before, line in pairwise(lines) if line > before + 1]:
        raise TableError("", f"The line before line {skipped[0]} is blank, which leaves the ages after it in doubt.")
    numeric = [column for column in columns if column.is_numeric()]
    square = len(numeric) == len(lines) > 1 and not variables and not options.column and not sections[0].heading
    if not square and len(variables) != 2:
        side = Column([], "", ages(len(lines)))
        return Frame({column: [side] for column in numeric}, [], lines, counted=True)
    values = Column([], "", [column.cells[record] for record in range(len(lines)) for column in numeric])
    rows = Column([], "", [age for age in ages(len(lines)) for _ in numeric])
    tops = Column([], "", ages(len(numeric)) * len(lines))
    letters = [column.letter for column in numeric] * len(lines)
    return Frame({values: [rows, tops]}, [], [line for line in lines for _ in numeric], [], letters, counted=True)
