"""Strict decoding of JSON into structs, with a pointer and a cause for everything that is wrong."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Annotated, Any, TypeVar, cast

import msgspec
from msgspec import inspect as shapes

from solvers.errors import Fault, ModelError, child, suggest

T = TypeVar("T")

MAX_FAULTS = 20
_BOM = b"\xef\xbb\xbf"

_WORDS: dict[type, str] = {
    shapes.FloatType: "a number",
    shapes.IntType: "a whole number",
    shapes.BoolType: "true or false",
    shapes.StrType: "text",
    shapes.LiteralType: "text",
    shapes.ListType: "a list",
    shapes.DictType: "an object",
    shapes.StructType: "an object",
    shapes.NoneType: "null",
}


def parse_json(body: bytes | str) -> Any:
    """The builtins in a JSON text. A byte-order mark, of UTF-8, 16 or 32, is honoured."""
    try:
        if isinstance(body, bytes) and body[:2] in (b"\xff\xfe", b"\xfe\xff", b"\x00\x00"):
            body = body.decode("utf-32" if b"\x00\x00" in (body[:2], body[2:4]) else "utf-16")
        return msgspec.json.decode(body.removeprefix("\ufeff") if isinstance(body, str) else body.removeprefix(_BOM))
    except RecursionError:
        raise ModelError("", "The JSON nests too deeply.") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        if "out of range" in str(error):
            raise ModelError("", f"A number overflows a float ({error}).") from None
        raise ModelError("", f"The body is not JSON in UTF-8 ({error}). NaN and Infinity are no JSON.") from None


def convert(data: Any, struct: type[T]) -> T:
    """Builtins, or NumPy's kin of them, as a struct. It shares no list with `data`."""
    try:
        # A trip through JSON turns NaN and infinity into null, which no number accepts.
        body = msgspec.json.encode(data, enc_hook=_builtin)
        if b"null" not in body:
            return _decoder(cast(type, struct)).decode(body)
    except (msgspec.MsgspecError, TypeError, ValueError, OverflowError, RecursionError):
        pass
    faults: list[Fault] = []
    try:
        cleaned = _clean(data, shape_of(cast(type, struct)), "", faults)
        if not faults:
            return msgspec.convert(cleaned, struct)
    except (msgspec.ValidationError, RecursionError) as error:
        faults.append(Fault("", f"The request is malformed: {error}."))
    raise ModelError(faults[0].pointer, faults[0].detail, more=faults[1:MAX_FAULTS])


@cache
def _decoder(struct: type) -> msgspec.json.Decoder:
    return msgspec.json.Decoder(struct)


@cache
def shape_of(struct: type) -> shapes.Type:
    return shapes.type_info(struct)


def _builtin(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(type(value).__name__)


def options(shape: shapes.Type) -> Iterator[shapes.Type]:
    """The plain shapes that a value of this shape may have."""
    if isinstance(shape, shapes.Metadata):
        yield from options(shape.type)
    elif isinstance(shape, shapes.UnionType):
        for each in shape.types:
            yield from options(each)
    else:
        yield shape


def _word(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "null" if value is None else "true or false"
    for kinds, word in ((int | float, "a number"), (str, "text"), (list | tuple, "a list"), (dict, "an object")):
        if isinstance(value, kinds):
            return word
    return f"a {type(value).__name__}"


def _clean(value: Any, shape: shapes.Type, pointer: str, faults: list[Fault]) -> Any:
    """The value in plain builtins, with what is wrong with it added to `faults`."""
    if len(faults) >= MAX_FAULTS:
        return None
    value = value.tolist() if hasattr(value, "tolist") else value
    value = msgspec.to_builtins(value) if isinstance(value, msgspec.Struct) else value
    word, choices = _word(value), list(options(shape))
    if any(type(each) not in _WORDS for each in choices):
        return value
    fits = [each for each in choices if word == _WORDS[type(each)].replace("whole ", "")]
    if not fits:
        wanted = " or ".join(dict.fromkeys(_WORDS[type(each)] for each in choices if _WORDS[type(each)] != "null"))
        faults.append(Fault(pointer, f"Expected {wanted}, but found {word}."))
        return None
    fit = fits[0]
    if isinstance(fit, shapes.StructType):
        return _clean_struct(value, [each for each in fits if isinstance(each, shapes.StructType)], pointer, faults)
    if detail := _broken_rule(value, fit):
        faults.append(Fault(pointer, detail))
    elif isinstance(fit, shapes.ListType):
        return [_clean(item, fit.item_type, child(pointer, i), faults) for i, item in enumerate(value)]
    elif isinstance(fit, shapes.DictType):
        return {
            _clean(name, fit.key_type, child(pointer, name), faults): _clean(
                item, fit.value_type, child(pointer, name), faults
            )
            for name, item in value.items()
        }
    elif isinstance(fit, shapes.IntType):
        return int(value)
    return value


def _broken_rule(value: Any, shape: shapes.Type) -> str | None:
    if isinstance(shape, shapes.LiteralType) and value not in shape.values:
        return f"'{value[:50]}' is not allowed here. {suggest(value, map(str, shape.values))}"
    if isinstance(shape, shapes.FloatType | shapes.IntType):
        if not abs(value) <= 1.7976931348623157e308:
            return "The number must be finite."
        if isinstance(shape, shapes.IntType) and value != math.floor(value):
            return f"Expected a whole number, but found {value:g}."
        for bound, holds, rule in (
            (shape.gt, float.__gt__, "more than {:g}"),
            (shape.ge, float.__ge__, "{:g} or more"),
            (shape.lt, float.__lt__, "less than {:g}"),
            (shape.le, float.__le__, "at most {:g}"),
        ):
            if bound is not None and not holds(float(value), float(bound)):
                return f"The value is {value:g}, but must be {rule.format(bound)}."
    if isinstance(shape, shapes.StrType | shapes.ListType | shapes.DictType):
        unit = "characters" if isinstance(value, str) else "entries"
        if len(value) < (shape.min_length or 0):
            return f"This has {len(value)} {unit}, but needs at least {shape.min_length}."
        if shape.max_length is not None and len(value) > shape.max_length:
            return f"This has {len(value)} {unit}, and the limit is {shape.max_length}."
    if isinstance(shape, shapes.StrType):
        try:
            msgspec.convert(value.encode().decode(), _text_type(shape.pattern))
        except (msgspec.ValidationError, UnicodeError):
            return f"The text must match {shape.pattern}." if shape.pattern else "The text is not valid Unicode."
    return None


@cache
def _text_type(pattern: str | None) -> Any:
    return Annotated[str, msgspec.Meta(pattern=pattern)]


def _clean_struct(value: dict[Any, Any], structs: list[shapes.StructType], pointer: str, faults: list[Fault]) -> Any:
    struct, cleaned = structs[0], {}
    if (tag_field := struct.tag_field) and (tag_field in value or len(structs) > 1):
        tags = {str(each.tag): each for each in structs}
        tag = value.get(tag_field)
        if not isinstance(tag, str) or tag not in tags:
            faults.append(Fault(child(pointer, tag_field), unknown_choice(tag_field, tag, list(tags))))
            return None
        struct, cleaned = tags[tag], {tag_field: tag}
    fields = {field.encode_name: field for field in struct.fields}
    unknown = [name for name in value if name not in fields and name not in cleaned and struct.forbid_unknown_fields]
    for name in islice(unknown, MAX_FAULTS):
        faults.append(
            Fault(child(pointer, name), f"The field '{str(name)[:50]}' is unknown. {suggest(str(name), fields)}")
        )
    for name, field in fields.items():
        if name in value:
            cleaned[name] = _clean(value[name], field.type, child(pointer, name), faults)
        elif field.required:
            faults.append(Fault(child(pointer, name), f"The field '{name}' is missing."))
    return cleaned


def unknown_choice(field: str, given: Any, choices: list[str]) -> str:
    if isinstance(given, str):
        return f"The {field} '{given[:50]}' is unknown. {suggest(given, choices)}"
    return f"The field '{field}' must be one of: {', '.join(choices)}."
