"""The reader's options as people write them: in a query, as flags, or in a request file."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import msgspec

from service.tables.options import Options, TableError, quoted
from solvers.decoding import convert

_NUMERIC = ("per", "start", "width", "end", "origin")


def from_pairs(pairs: Iterable[tuple[str, str]]) -> Options:
    """Options from names and texts. An empty text counts as not given, as a form sends it. Raises ModelError."""
    given: dict[str, Any] = {}
    for name, text in pairs:
        if not text and name in Options.__struct_fields__:
            continue
        if name == "where":
            given.setdefault(name, []).append(text)
        elif given.setdefault(name, text) != text:
            raise TableError(f"/{name}", f"{quoted(name)} is given twice. Only 'where' may be repeated.")
    for name in given.keys() & _NUMERIC:
        with suppress(ValueError):
            if math.isfinite(value := float(given[name])):
                given[name] = value
    if isinstance(given.get("end"), str) and given["end"] != "open":
        raise TableError("/end", f"{quoted(given['end'])} is neither a number nor 'open'.")
    return convert(given, Options)


def from_fields(fields: Mapping[str, Any]) -> Options:
    """Options from a request file, where `column: 2020` is a number, and `where` may be one text or a mapping."""
    given = {name: value for name, value in fields.items() if value is not None}
    if isinstance(where := given.get("where"), dict):
        given["where"] = [f"{heading}:{value}" for heading, value in where.items()]
    elif isinstance(where, str):
        given["where"] = [where]
    if isinstance(given.get("axes"), list):
        given["axes"] = ",".join(map(str, given["axes"]))
    for name in ("column", "sheet", "age_column"):
        if type(given.get(name)) is int:
            given[name] = str(given[name])
    return convert(given, Options)


def schemas() -> dict[str, dict[str, Any]]:
    """The JSON Schema of each option, with its description. One that is left out has no need of null."""
    found = {}
    for name, field in msgspec.json.schema(Options)["$defs"]["Options"]["properties"].items():
        forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
        forms = [{"type": "string", **form} if "enum" in form else form for form in forms]
        found[name] = {**(forms[0] if len(forms) == 1 else {"anyOf": forms}), "description": field["description"]}
    return found
