"""A file in, a table out: cells, then the long form, then one series, then groups and their values."""

import zlib
from typing import Any

import numpy as np

from service.tables import assembly, matching, meaning
from service.tables.cells import is_number
from service.tables.choosing import choose
from service.tables.delimited import read_text
from service.tables.encodings import decode
from service.tables.labels import parse
from service.tables.layout import arrange
from service.tables.options import MAX_UNPACKED_BYTES, Options, Reading, Source, TableError, ask, quoted
from service.tables.sheet import Sheet
from service.tables.values import read_values
from service.tables.workbook import Workbook
from solvers.results import Notice
from solvers.spec import VARIABLES, Table

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<?xml": "XML",
}


def read_table(data: bytes, options: Options) -> Reading:
    """The table in a CSV, TSV, aligned text or xlsx file. Raises TableError, with the choices if there are any."""
    warnings: list[Notice] = []
    named = meaning.named_variables(options.axes)
    sheet = _sheet(data, options, named, warnings)
    frame = arrange(sheet, options, named, warnings)
    if options.width is not None and not frame.counted:
        raise TableError("/width", "The file gives its own ages. Leave 'width' out.")
    if options.origin is not None and "t" not in named:
        raise TableError("/origin", "Only a table over t has an origin. Set 'axes' to 't' or to 'age,t'.")
    series = choose(frame, options, warnings)
    records = assembly.labelled_records(frame, series, warnings)
    values = read_values(frame, series, records, options, sheet.separator, warnings)
    grid = assembly.lay_out(frame, series, records, values, warnings)
    variables = meaning.variables_of(series, grid, named, warnings)
    assembly.fill(grid, variables, options.missing, warnings)
    holds = meaning.holds_of(series, frame.titles if len(frame.values) == 1 else [], options, warnings)

    edges: dict[str, Any] = {}
    for side, (variable, groups) in enumerate(zip(variables, grid.axes, strict=True)):
        if variable == "t":
            edges[variable] = assembly.time_edges(groups, options.origin, warnings)
        else:
            edges[variable] = assembly.age_edges(groups, options, holds, frame.counted, warnings)
            if holds == "rate" and len(edges[variable]) == len(groups):
                meaning.review_open_group(grid, side, warnings)
    if variables != ["t"]:
        meaning.review(grid, series, frame.titles, holds, options, warnings)
    nested = grid.values.transpose(np.argsort([VARIABLES.index(variable) for variable in variables]))
    column = series.values.title if series.values.letter else None
    table = Table(**edges, values=nested.tolist(), holds=holds)
    return Reading(table, list(dict.fromkeys(warnings)), Source(sheet.name, column, series.where))


def _sheet(data: bytes, options: Options, variables: list[str], warnings: list[Notice]) -> Sheet:
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"PK\x03\x04"):
        return _worksheet(Workbook(data), options, variables)
    for signature, what in _OTHER_FORMATS.items():
        if data[:200].lstrip().lower().startswith(signature.lower()):
            raise TableError("", f"The file is {what}. Save the table as xlsx or CSV.")
    if options.sheet is not None:
        raise TableError("/sheet", "The file is text, and has no sheets. Leave 'sheet' out.")
    return read_text(decode(data, options.encoding, warnings), options.separator)


def _gunzip(data: bytes) -> bytes:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        data = unpacker.decompress(data, MAX_UNPACKED_BYTES + 1)
    except zlib.error:
        raise TableError("", "The gzip file is damaged.") from None
    if len(data) > MAX_UNPACKED_BYTES:
        raise TableError("", f"The file unpacks past the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB.")
    if not unpacker.eof or unpacker.unused_data.strip(b"\0"):
        raise TableError("", "The gzip file is incomplete, or has several parts. Unpack it first.")
    return data


def _worksheet(book: Workbook, options: Options, variables: list[str]) -> Sheet:
    """The sheet that was asked for, or else the only one that holds a table."""

    def has_table(name: str) -> bool:
        sheet = book.sheet(name, most_rows=150)
        try:
            frame = arrange(sheet, options, variables, [])
        except TableError as error:
            return error.pointer == "/where"
        return any(
            sum(is_number(cell) and bool(parse(age)) for cell, age in zip(column.cells, ages[0].cells, strict=True)) > 1
            for column, ages in frame.values.items()
        )

    if options.sheet is not None:
        found = matching.texts(options.sheet, book.names)
        cause = f"{'More than one' if found else 'No'} sheet is called {quoted(options.sheet)}."
    elif len(book.names) > 1:
        found = [name for name in book.names if has_table(name)]
        cause = f"{'More than one' if found else 'No'} sheet has a table by age."
    else:
        found, cause = book.names, "The workbook has no sheets."
    if len(found) != 1:
        raise ask("sheet", cause, found or book.names)
    return book.sheet(found[0])
