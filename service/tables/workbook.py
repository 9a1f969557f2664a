"""The sheets of an xlsx workbook."""

import datetime
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from service.tables.options import MAX_UNPACKED_BYTES, TableError
from service.tables.sheet import Sheet, Stored, make_sheet, require_cells, tidy


class Workbook:
    """Reads sheets on demand. The limit on cells holds for all of them together."""

    def __init__(self, data: bytes) -> None:
        import openpyxl  # slow to import, and few requests need it

        with _refusing_damage():
            # A member is never unpacked past the size that it declares.
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
                raise TableError(
                    "",
                    f"The workbook unpacks to {size / 1e6:.0f} MB, and the limit is {MAX_UNPACKED_BYTES / 1e6:.0f} MB. "
                    "Copy the sheet that you need into a workbook of its own.",
                )
            if "[Content_Types].xml" not in (member.filename for member in members):
                raise TableError("", "This archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._sheets = {tidy(sheet.title): sheet for sheet in book.worksheets}
        self.names = list(self._sheets)
        self._cells = 0

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        rows = []
        with _refusing_damage():
            source = self._sheets[name]
            source.reset_dimensions()  # many programs declare a wrong extent
            for line, values in enumerate(islice(source.values, most_rows), 1):
                self._cells += max(1, len(values))
                require_cells(self._cells)
                if values:
                    rows.append((line, [_text(value) for value in values]))
        return make_sheet(rows, name=name)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return Stored(f"{value:.15g}" if value == int(value) else repr(value))
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return "" if value is None else tidy(str(value))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (TableError, MemoryError):
        raise
    except Exception as error:  # the zip and XML parsers raise errors of a dozen kinds
        detail = "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again as xlsx or CSV."
        raise TableError("", detail) from error
