"""The canonical form of a request, and its key."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect as shapes

from solvers.decoding import options, shape_of
from solvers.rates.parser import normal_form
from solvers.spec import MAX_EXPRESSION_LENGTH, Request


def canonical(request: Request) -> bytes:
    """The request as JSON that is the same for all ways of writing it, and that decodes to it again.

    Defaults are filled in, fields that are null left out, keys sorted, numbers written as floats
    without a negative zero, and expressions without spaces.
    """
    return msgspec.json.encode(_normal(request, None), order="sorted")


@cache
def fingerprint() -> str:
    """The SHA-256 of the solvers' source, whatever its line endings."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()


def key(request: Request) -> str:
    """The name under which a request's answer is stored."""
    return hashlib.sha256(fingerprint().encode() + canonical(request)).hexdigest()


def _normal(value: Any, shape: shapes.Type | None) -> Any:
    if type(value) is float:
        return value + 0.0
    if isinstance(value, msgspec.Struct):
        tag, fields = _layout(type(value))
        items = ((field, getattr(value, field.name)) for field in fields)
        return tag | {
            field.encode_name: _normal(item, field.type)
            for field, item in items
            if item is not msgspec.UNSET and not (item is None and field.default is None)
        }
    choices = list(options(shape)) if shape else []
    if isinstance(value, list | tuple):
        inner = next((each.item_type for each in choices if isinstance(each, shapes.ListType)), None)
        return [item + 0.0 if type(item) is float else _normal(item, inner) for item in value]
    if isinstance(value, dict):
        inner = next((each.value_type for each in choices if isinstance(each, shapes.DictType)), None)
        return {name: _normal(item, inner) for name, item in value.items()}
    if isinstance(value, str) and shape and _takes_expression(shape):
        text = normal_form(value)
        return text if len(text) <= MAX_EXPRESSION_LENGTH else value
    if type(value) is int and not any(isinstance(each, shapes.IntType) for each in choices):
        return float(value)
    return value


@cache
def _layout(struct: type) -> tuple[dict[str, Any], tuple[shapes.Field, ...]]:
    shape = shape_of(struct)
    assert isinstance(shape, shapes.StructType)
    return ({shape.tag_field: shape.tag} if shape.tag_field else {}), shape.fields


def _takes_expression(shape: shapes.Type) -> bool:
    if isinstance(shape, shapes.Metadata):
        return bool(shape.extra and shape.extra.get("expression")) or _takes_expression(shape.type)
    return isinstance(shape, shapes.UnionType) and any(map(_takes_expression, shape.types))
