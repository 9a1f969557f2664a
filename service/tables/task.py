"""The reader as a task for a solver process, which need not load the routes to run it."""

import msgspec

from service.tables.options import Options, TableError, plain
from service.tables.reader import read_table


def read_encoded(_tell: object, data: bytes, options: Options) -> bytes | TableError:
    """The reading as JSON, or its refusal."""
    try:
        return msgspec.json.encode(plain(read_table(data, options)))
    except TableError as error:
        return error
    except MemoryError:
        return TableError("", "Reading the file takes too much memory. Keep only the rows and columns you need.")
