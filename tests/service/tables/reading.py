"""Shorthand for the tests of the reader. All figures in them are made up."""

import io

import msgspec
import openpyxl
import pytest

from service.tables import Options, TableError, read_table


def read(file, **options):
    return read_table(file.encode() if isinstance(file, str) else file, Options(**options))


def table(file, **options):
    """The table without the fields that have their default."""
    fields = msgspec.to_builtins(read(file, **options).table)
    return {name: value for name, value in fields.items() if value not in (None, "step", "rate")}


def warned(file, **options):
    return " | ".join(f"{notice.pointer} {notice.detail}" for notice in read(file, **options).warnings)


def refusal(file, **options):
    with pytest.raises(TableError) as caught:
        read(file, **options)
    return caught.value


def choices(file, **options):
    return {choice.label: choice.values for choice in refusal(file, **options).choices}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
