import codecs

import pytest

from service.cli.documents import parse
from solvers.errors import ModelError

REQUEST = {"model": {"names": ["NO", "Süd"], "mortality": 2e-2, "max_age": 10}, "tolerance": 1e-8}
TEXTS = {
    "json": '{"model": {"names": ["NO", "Süd"],\n"mortality": 0.02, "max_age": 10}, "tolerance": 1e-8}\n',
    "yaml": "# A model\nmodel:\n  names: [NO, Süd]\n  mortality: 2e-2\n  max_age: 010\ntolerance: 1e-8\n",
    "toml": 'tolerance = 1e-8\n[model]\nnames = ["NO", "Süd"]\nmortality = 0.02\nmax_age = 10\n',
}
SAVED = {
    "plain": str.encode,
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", ["model.{}", "MODEL.{}.txt", "<stdin>"])
@pytest.mark.parametrize("language", TEXTS)
def test_every_language_gives_the_same_request(language, name, saved):
    warnings = []
    assert parse(name.format(language), SAVED[saved](TEXTS[language]), warnings) == REQUEST
    assert warnings == []


def test_a_guessed_encoding_is_reported():
    warnings = []
    assert parse("a.yaml", TEXTS["yaml"].encode("cp1252"), warnings) == REQUEST
    assert "cp1252" in warnings[0].detail


def test_yaml_may_reuse_and_merge_its_parts():
    text = "a: &rates {file: x.csv, column: Men}\nb: {<<: *rates, column: Women}\nsheet: 2020-01-01\nat: 1:30"
    assert parse("a.yml", text.encode(), []) == {
        "a": {"file": "x.csv", "column": "Men"},
        "b": {"file": "x.csv", "column": "Women"},
        "sheet": "2020-01-01",
        "at": "1:30",
    }


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{"a": 1,\n "a": 2}', "'a' is given twice"),
        ("a.yaml", "a: 1\na: 2", "'a' is given twice (at line 2"),
        ("a.toml", "a = 1\na = 2", "line 2"),
        ("a.json", '{"a": 1,\n}', "Line 1 has a comma before a closing bracket"),
        ("a.json", "{\n  // rates\n}", "Line 2 has a comment"),
        ("a.toml", "```toml\na = 1\n```", "Line 1 has a Markdown fence"),
        ("a.json", '{"a":\n “x”}', "Line 2 has a curly quotation mark"),
        ("a.yaml", "a:\n\tb: 1", "Line 2 has a tab"),
        ("a.yaml", "a: !!python/tuple [1]", "constructor"),
        ("a.yaml", "a: !!int x", "not valid YAML"),
        ("a.json", "[" * 100_000, "nests too deeply"),
        ("a.yaml", " \n", "empty"),
        ("a.yaml", "\0\1\2\3\0\0\0\0\0", "not text"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_broken_file_is_refused_with_its_cause(name, text, cause):
    with pytest.raises(ModelError) as caught:
        parse(name, text.encode(), [])
    assert cause in caught.value.detail
