"""A request file as a request: each rate that names a table file gets that table."""

import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from msgspec import inspect as shapes

from service.tables import query, read_table
from service.tables.options import plain
from solvers.decoding import options, shape_of
from solvers.errors import Fault, ModelError, child, suggest
from solvers.kinds import KINDS
from solvers.results import Notice
from solvers.spec import Table

#: No expression ends like this.
_FILE_NAME = re.compile(r"\.(csv|tsv|txt|dat|xls[xm]?)(\.gz)?$", re.IGNORECASE)


def for_operation(operation: str, document: Any) -> Any:
    """The part of a file that is meant for this operation, so that one file can serve both."""
    if not isinstance(document, dict):
        return document
    others = ("initial", "times", "method") if operation == "growth" else ("sensitivities",)
    shared = {name: value for name, value in document.items() if name not in (*others, "growth", "simulate")}
    own = document.get(operation) or {}
    if not isinstance(own, dict):
        raise ModelError(f"/{operation}", f"This must be an object with the fields that only {operation} is to use.")
    return shared | own


def set_parameters(document: Any, values: dict[str, float]) -> None:
    """Give other values to parameters that the model has."""
    model = document.get("model") if isinstance(document, dict) else None
    if not values or not isinstance(model, dict) or not isinstance(known := model.get("parameters", {}), dict):
        return
    for name in values:
        if name not in known:
            advice = suggest(name, known) if known else "It has none."
            raise ModelError("/model/parameters", f"The model has no parameter '{name}' to set. {advice}")
    model["parameters"] = known | values


def with_tables(operation: str, document: Any, folder: Path, warnings: list[Notice], read: list[Path]) -> Any:
    """The document with a table wherever a rate names a file, from `folder`. The files are added to `read`.

    Raises one ModelError for all that fail.
    """
    model = document.get("model") if isinstance(document, dict) else None
    kind = model.get("kind") if isinstance(model, dict) else None
    if not isinstance(kind, str) or kind not in KINDS:
        return document
    reader = _Reader(folder, warnings, read, [])
    document = reader.walk(document, shape_of(getattr(KINDS[kind], operation).request), "")
    if reader.faults:
        first, *more = reader.faults
        raise ModelError(first.pointer, first.detail, more=more)
    return document


@cache
def _fields(struct: type) -> dict[str, shapes.Type]:
    shape = shape_of(struct)
    assert isinstance(shape, shapes.StructType)
    return {field.encode_name: field.type for field in shape.fields}


@dataclass
class _Reader:
    folder: Path
    warnings: list[Notice]
    read: list[Path]
    faults: list[Fault]

    def walk(self, value: Any, shape: shapes.Type | None, pointer: str) -> Any:
        """It follows the request's types, so that a parameter called `file` is left alone."""
        for form in options(shape) if shape else ():
            if isinstance(form, shapes.StructType) and form.cls is Table:
                if isinstance(value, str) and _FILE_NAME.search(value):
                    return self._table({"file": value}, pointer)
                if isinstance(value, dict):
                    return self._table(value, pointer) if "file" in value else value
            elif isinstance(form, shapes.StructType) and isinstance(value, dict):
                fields = _fields(form.cls)
                return {name: self.walk(item, fields.get(name), child(pointer, name)) for name, item in value.items()}
            elif isinstance(form, shapes.DictType) and isinstance(value, dict):
                return {name: self.walk(item, form.value_type, child(pointer, name)) for name, item in value.items()}
            elif isinstance(form, shapes.ListType) and isinstance(value, list):
                return [self.walk(item, form.item_type, child(pointer, at)) for at, item in enumerate(value)]
        return value

    def _table(self, reference: dict[str, Any], pointer: str) -> dict[str, Any] | None:
        name = reference["file"]
        if pointer.startswith("/initial/") and "holds" not in reference:
            reference = reference | {"holds": "count"}
            detail = f"{name}: The values were taken for counts by group. For densities, set 'holds' to 'rate'."
            self.warnings.append(Notice(f"{pointer}/holds", detail))
        try:
            chosen = query.from_fields(
                {key: value for key, value in reference.items() if key not in ("file", "between")}
            )
            reading = read_table(self._bytes(name), chosen)
        except ModelError as error:
            self.faults += [Fault(pointer + fault.pointer, f"{name}: {fault.detail}") for fault in error.faults]
            return None
        self.warnings += [Notice(pointer + notice.pointer, f"{name}: {notice.detail}") for notice in reading.warnings]
        return {**plain(reading)["table"], "between": reference.get("between", "step")}

    def _bytes(self, name: Any) -> bytes:
        if not isinstance(name, str) or not name or "\0" in name:
            raise ModelError("/file", "This must be the name of a file.")
        path = self.folder / os.path.expanduser(name.replace("\\", "/"))
        self.read.append(path)
        try:
            return path.read_bytes()
        except OSError as error:
            detail = f"{error.strerror}: {path.absolute()}. A name is taken from the folder of the request file."
            raise ModelError("/file", detail) from None
