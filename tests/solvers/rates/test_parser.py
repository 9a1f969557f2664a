import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solvers import ModelError
from solvers.rates import machine
from solvers.rates.parser import MAX_NESTING, ExpressionError, normal_form, parse
from solvers.rates.program import assemble
from tests.solvers.rates.expressions import EXPRESSIONS, rate

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def in_a_kernel(resolved, ages):
    out = np.empty((1, len(ages)))
    machine.evaluate(assemble([resolved], ("age",), ("t",)), np.array([2.0]), np.array([ages]), len(ages), out)
    return out[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10 + -age^2", 1),
        ("2^age^2", 512),
        ("2**-1 * age", 1.5),
        ("12/age/2", 2),
        ("10 - age - 2", 5),
        ("1 < age < 4", 1),
        ("1 < age < 2", 0),
        ("(age == 3) + (age != 3) + (age <= 3) + (age > 3)", 2),
        ("max(1, age, 2) + min(5, age)", 6),
        ("logistic(age - 3) + sqrt(age^2) + log(exp(age))", 6.5),
        ("age^2.5 + age^-0.3", 3**2.5 + 3**-0.3),
        ("cos(pi*age) + 2", 1),
        ("where(age > 5, log(age - 5), 7)", 7),
        (".5e1 + 1.E0*t", 7),
    ],
)
def test_an_expression_binds_as_in_mathematics(text, value):
    assert rate(text)(age=3.0, t=2.0) == pytest.approx(value, rel=1e-14)
    assert in_a_kernel(rate(text), [3.0])[0] == pytest.approx(value, rel=1e-14)


@seeded
@given(EXPRESSIONS)
def test_arrays_and_kernels_agree_with_python(expression):
    text, function = expression
    ages = [0.0137, 0.7311, 2.0943]
    try:
        expected = [abs(function(age)) for age in ages]
    except (OverflowError, ValueError):
        assume(False)
    assume(max(expected) < 1e3)
    resolved = rate(f"abs({text})")
    assert resolved(age=np.array(ages)) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert in_a_kernel(resolved, ages) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@seeded
@given(st.text("age01.e+-*/^()<=>, _minxp\n٣é'[]", max_size=14) | EXPRESSIONS.map(lambda pair: pair[0]))
def test_any_text_parses_like_its_normal_form_or_is_refused(text):
    try:
        steps = parse(text)
    except ExpressionError:
        assert normal_form(text) == text
    else:
        assert parse(normal_form(text)) == steps
        assert " " not in normal_form(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "not allowed"),
        ("age.real", "not allowed"),
        ("agee", "Did you mean 'age'"),
        ("ln(age)", "'log'"),
        ("0,05", "decimal mark"),
        ("2 age", "needs its '*'"),
        ("where(age, 1)", "3 arguments"),
        ("(age", "found the end"),
        ("1e999", "overflows"),
        ("9^9^9", "infinite"),
        ("0/0", "undefined"),
        ("size", "cannot depend on size"),
        ("(" * (MAX_NESTING + 1) + "1" + ")" * (MAX_NESTING + 1), "nests"),
        ("-" * 5000 + "1", "nests"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_expression_is_refused_with_its_cause(text, cause):
    with pytest.raises(ModelError) as refusal:
        rate(text)
    assert refusal.value.pointer == "/rate"
    assert cause in refusal.value.detail


def test_a_long_sum_and_a_tower_of_definitions_cost_their_size():
    assert rate("+".join(["age"] * 4000))(age=0.5) == 2000
    tower = {"d0": "age"} | {f"d{k}": f"d{k - 1} + d{k - 1}" for k in range(1, 101)}
    assert rate("d100", definitions=tower)(age=1.0) == math.ldexp(1, 100)


def test_definitions_may_not_go_round():
    with pytest.raises(ModelError, match="circle"):
        rate("a", definitions={"a": "b + 1", "b": "a"})


def test_a_rate_that_a_parameter_switches_off_uses_no_variable():
    assert rate("0.1 + k*N", parameters={"k": 0.0}).constant == 0.1
