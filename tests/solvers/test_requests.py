"""Decoding, the canonical form and the key."""

import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers.kinds import KINDS
from tests.solvers.rates.expressions import EXPRESSIONS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
MODEL = {"kind": "one_sex", "mortality": 0.02, "fertility": 0.05}
EXAMPLES = [
    (name, example)
    for kind in KINDS.values()
    for name in ("growth", "simulate")
    for example in getattr(kind, name).examples
]


def key(request, operation="growth"):
    return solvers.key(solvers.decode(operation, request))


def respelt(value, rng):
    """The same request in another order, with whole numbers and zeros written in another way."""
    if isinstance(value, dict):
        return {name: respelt(value[name], rng) for name in rng.sample(list(value), len(value))}
    if isinstance(value, list):
        return [respelt(item, rng) for item in value]
    if type(value) in (int, float) and value == int(value):
        return rng.choice([int(value), float(value) or -0.0])
    return value.replace("*", " * ").replace(" *  * ", "**").replace("^", " ** ") if isinstance(value, str) else value


@seeded
@given(st.sampled_from(EXAMPLES), st.integers(0, 10**6))
def test_spelling_makes_no_difference_to_the_key(example, seed):
    operation, request = example
    assert key(json.dumps(respelt(request, random.Random(seed))), operation) == key(request, operation)


@pytest.mark.parametrize(("operation", "example"), EXAMPLES)
def test_the_canonical_form_decodes_to_itself(operation, example):
    canonical = solvers.canonical(solvers.decode(operation, example))
    assert solvers.canonical(solvers.decode(operation, canonical)) == canonical


def test_defaults_are_filled_in():
    model = MODEL | {"crowding_weight": 1, "max_age": None, "parameters": {}}
    assert key({"model": model, "tolerance": 1e-8, "sensitivities": False}) == key({"model": MODEL})


@seeded
@given(EXPRESSIONS, EXPRESSIONS, st.floats(1e-3, 1))
def test_different_requests_have_different_keys(one, other, rate):
    keys = [key({"model": MODEL | {"fertility": text}}) for text, _ in (one, other)]
    assert (keys[0] == keys[1]) == (one[0] == other[0])
    assert len({key({"model": MODEL | {"mortality": value}}) for value in (rate, np.nextafter(rate, 2))}) == 2


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (b"{", "", "not JSON"),
        (b"[" * 100_000, "", "nests"),
        (json.dumps({"model": MODEL | {"mortality": float("nan")}}), "", "NaN"),
        (MODEL, "/model", "Wrap"),
        ({"model": MODEL | {"kind": "onesex"}}, "/model/kind", "Did you mean 'one_sex'"),
        ({"model": MODEL | {"maxage": 5}}, "/model/maxage", "Did you mean 'max_age'"),
        ({"model": {"kind": "one_sex", "mortality": 1}}, "/model/fertility", "missing"),
        ({"model": MODEL | {"mortality": float("inf")}}, "/model/mortality", "finite"),
        ({"model": MODEL | {"mortality": [0.1]}}, "/model/mortality", "found a list"),
        ({"model": MODEL | {"parameters": {"a/b": "1"}}}, "/model/parameters/a~1b", "Expected a number"),
        ({"model": MODEL | {"fertility": "1" * 20_001}}, "/model/fertility", "limit is 20000"),
        ({"model": MODEL, "tolerance": 0}, "/tolerance", "more than 0"),
        ({"model": MODEL, "tolerance": "1e-6"}, "/tolerance", "Expected a number"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_malformed_request_is_refused_with_a_pointer(body, pointer, cause):
    with pytest.raises(solvers.ModelError) as refusal:
        solvers.growth(body)
    assert refusal.value.pointer == pointer
    assert cause in refusal.value.detail


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_is_honoured(encoding):
    assert key(json.dumps({"model": MODEL}).encode(encoding)) == key({"model": MODEL})


def test_numpy_values_are_taken_from_python():
    table = {"age": np.arange(3), "values": np.full(3, 0.02)}
    answer = solvers.growth({"model": MODEL | {"mortality": table, "fertility": np.float64(0.05)}})
    assert answer["solutions"][0]["lambda"] == pytest.approx(0.03, abs=1e-12)
