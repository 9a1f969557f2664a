"""The text of a request file, in JSON, YAML or TOML, as builtins."""

import json
import re
import tomllib
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from pathlib import PurePath
from typing import Any, ClassVar

import yaml

from service.tables import TableError
from service.tables.encodings import decode
from solvers.errors import ModelError
from solvers.results import Notice

_TAG = "tag:yaml.org,2002:"
#: What word processors, web pages and other languages leave in a file, and the languages that it breaks.
_SLIPS = [
    ("^```", "JSON YAML TOML", "a Markdown fence: delete it"),
    ("[“”„‘’]", "JSON YAML TOML", "a curly quotation mark: type a plain one"),
    ("[\u00a0\u202f]", "JSON YAML TOML", "a no-break space: type a plain one"),
    ("^ *\t", "YAML", "a tab: indent with spaces"),
    ("^[ \t]*(//|/\\*|#)", "JSON", "a comment: only YAML and TOML have those"),
    (r",\s*[]}]", "JSON", "a comma before a closing bracket: delete it"),
]


class _Loader(yaml.SafeLoader):
    """The scalars of YAML 1.2. Under PyYAML's 1.1, 1e-8 would be text, 010 eight, and the country NO false."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


for _name, _pattern in {
    "merge": "<<",
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "[-+]?[0-9][0-9_]*",
    "float": r"[-+]?((\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))|\.(nan|NaN|NAN)",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("_", "")))


def _yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f" (at line {mark.line + 1}, column {mark.column + 1})" if mark else ""
        raise ValueError(f"{', '.join(filter(None, [error.context, error.problem]))}{place}") from None
    except (yaml.YAMLError, KeyError, AttributeError) as error:
        raise ValueError(" ".join(str(error).split())) from None


def _once_each(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"'{name}' is given twice")
        fields[name] = value
    return fields


def _json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        raise ValueError(f"{error.msg} (at line {error.lineno}, column {error.colno})") from None


_PARSERS: dict[str, Callable[[str], Any]] = {"JSON": _json, "YAML": _yaml, "TOML": tomllib.loads}


def _language(name: str, text: str) -> str:
    """By the file's ending, even under the .txt that an editor adds, or else by the look of the text."""
    ending = PurePath(name.lower().removesuffix(".txt")).suffix
    if known := {".json": "JSON", ".yaml": "YAML", ".yml": "YAML", ".toml": "TOML"}.get(ending):
        return known
    if text.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            json.loads(text)
            return "JSON"
    return "TOML" if re.search(r"^\s*(\[\s*model\b|model[\w.]*\s*=)", text, re.MULTILINE) else "YAML"


def _slip(text: str, language: str) -> str:
    for pattern, languages, what in _SLIPS:
        if language in languages and (found := re.search(pattern, text, re.MULTILINE)):
            line = text.count("\n", 0, found.start()) + 1
            return f" Line {line} has {what}."
    return ""


def parse(name: str, data: bytes, warnings: list[Notice]) -> Any:
    """Raises ModelError."""
    guesses: list[Notice] = []
    try:
        text = re.sub(r"\r+\n?", "\n", decode(data, None, guesses)).rstrip("\x1a")
    except TableError:
        raise ModelError("", "The file is not text in a known encoding. A request is JSON, YAML or TOML.") from None
    if guesses:
        warnings.append(Notice("", f"{guesses[0].detail.partition('. ')[0]}. If names look wrong, save it as UTF-8."))
    if not text.strip():
        raise ModelError("", "The file is empty.")
    language = _language(name, text)
    try:
        return _PARSERS[language](text + "\n")
    except RecursionError:
        raise ModelError("", f"The {language} nests too deeply.") from None
    except ValueError as error:
        raise ModelError("", f"The file is not valid {language}: {error}.{_slip(text, language)}") from None
