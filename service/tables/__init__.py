"""Reads rate tables from the files in which publishers and users keep them."""

from service.tables.options import Choice, Options, Reading, TableError
from service.tables.reader import read_table

__all__ = ["Choice", "Options", "Reading", "TableError", "read_table"]
