import pytest

import solvers
from tests.solvers.child_care.models import plain, run

RUN = {"initial": {"singles": "exp(-age)"}, "times": [3]}


def refusal(operation, request):
    with pytest.raises(solvers.ModelError) as caught:
        getattr(solvers, operation)(request)
    return caught.value


@pytest.mark.parametrize("operation", ["growth", "simulate"])
@pytest.mark.parametrize(
    ("changes", "pointer", "word"),
    [
        ({"care_period": 0}, "care_period", "more than 0"),
        ({"care_period": 2}, "maturity_age", "care_period < maturity_age"),
        ({"last_birth_age": 1.5}, "last_birth_age", "maturity_age < last_birth_age"),
        ({"max_age": 2}, "max_age", "maturity_age < max_age"),
        ({"diffusion": -1}, "diffusion", "0 or more"),
        ({"litters": []}, "litters", ""),
        ({"litters": [{"birth_rate": 1, "falls_to": [1, 2]}]}, "litters/0/falls_to", "1 rate"),
        ({"litters": [{"birth_rate": 1}, {"birth_rate": 1, "falls_to": [1]}]}, "litters/1/falls_to", "2 rates"),
        ({"litters": [{"birth_rate": "4 - age"}]}, "litters/0/birth_rate", "negative at age 4"),
        ({"litters": [{"birth_rate": "litter_age"}]}, "litters/0/birth_rate", "litter_age"),
        ({"litters": [{"birth_rate": 1, "falls_to": ["0.5 - litter_age"]}]}, "litters/0/falls_to/0", "negative"),
        ({"litters": [{"birth_rate": 1, "falls_to": ["3 - age*litter_age"]}]}, "litters/0/falls_to/0", "negative"),
        ({"mortality": "0.1*position"}, "mortality", "position"),
        ({"mortality": "0.1*N"}, "mortality", "N"),
        ({"mortality": "0.1*(7 - age)"}, "mortality", "negative"),
        ({"mortality": {"age": [0, 3, 6], "values": [0.1, 0.2]}}, "mortality", "no death rate"),
        ({"crowding": "age*N"}, "crowding", "age"),
        ({"crowding": "N - 1"}, "crowding", "negative"),
    ],
)
def test_a_bad_model(operation, changes, pointer, word):
    error = refusal(operation, {"model": plain(**changes)} | (RUN if operation == "simulate" else {}))
    assert error.pointer == f"/model/{pointer}"
    assert word in error.detail


@pytest.mark.parametrize(
    ("changes", "more", "pointer", "word"),
    [
        ({"max_age": None}, {}, "/model/max_age", "max_age"),
        ({}, {"initial": {"singles": "position"}}, "/initial/singles", "diffusion"),
        ({}, {"initial": {"singles": 1, "carers": [0, "position"]}}, "/initial/carers/1", "diffusion"),
        ({}, {"profiles": {"position": 0.1}}, "/profiles/position", "diffusion"),
        ({}, {"profiles": {"size": 1}}, "/profiles/size", "litter_age"),
        ({}, {"method": {"name": "direct", "step": 0.5, "position_step": 0.1}}, "/method/position_step", "diffusion"),
        ({}, {"method": {"name": "direct", "step": 1e-300}}, "/method/step", "limit"),
        ({"crowding": "100*N"}, {"method": {"name": "direct", "step": 0.5}}, "/method/step", "step below"),
        ({}, {"initial": {"singles": 1, "carers": [1]}}, "/initial/carers", "2 sizes"),
        ({}, {"initial": {"singles": "5 - age"}}, "/initial/singles", "negative at age 5"),
        ({}, {"initial": {"singles": 1, "carers": "4 - age"}}, "/initial/carers", "negative"),
        ({"diffusion": 1}, {"initial": {"singles": "position - 0.5"}}, "/initial/singles", "position"),
        ({}, {"initial": {"singles": 1, "compatible": "b"}}, "/initial/compatible", "no parameter"),
        ({"parameters": {"b": 1}}, {"initial": {"singles": 1, "compatible": "b"}}, "/initial/compatible", "do not use"),
        (
            {"parameters": {"b": 1}, "mortality": "b"},
            {"initial": {"singles": "b", "compatible": "b"}},
            "/initial/compatible",
            "/model/mortality",
        ),
        (
            {"parameters": {"b": 1}},
            {"initial": {"singles": "1 + b^2", "compatible": "b"}},
            "/initial/compatible",
            "No value",
        ),
        ({"crowding": "0.001*(5 - N)"}, {"times": [50]}, "/model/crowding", "negative at N 5"),
        ({}, {"times": [8000], "tolerance": 0.1}, "/times", "overflows"),
        ({}, {"times": [1e12]}, "/times", "limit"),
        ({"care_period": 1e-9}, {}, "/times", "limit"),
    ],
)
def test_a_bad_run(changes, more, pointer, word):
    error = refusal("simulate", {"model": plain(**changes)} | RUN | more)
    assert error.pointer == pointer
    assert word in error.detail


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"model": plain(mortality="0.1*t")}, "/model/mortality"),
        ({"model": plain(crowding="t*N")}, "/model/crowding"),
        ({"model": plain(), "profiles": {"position": 0.1}}, "/profiles/position"),
    ],
)
def test_a_bad_question_of_growth(request_, pointer):
    assert refusal("growth", request_).pointer == pointer


def test_a_table_of_singles_who_are_too_young_is_remarked_on():
    answer = run(plain(), [0], {"age": [0, 2, 4], "values": [10, 10], "holds": "count"})
    assert answer["totals"]["independent"] == pytest.approx([15])
    assert [warning["pointer"] for warning in answer["warnings"]] == ["/initial/singles"]


def test_a_rate_need_be_legal_only_where_there_are_carers():
    def with_rate(rate):
        return run(plain(litters=[{"birth_rate": 0.5, "falls_to": [rate]}]), [3], tolerance=1e-4)["totals"]["offspring"]

    assert with_rate("0.1*(age - litter_age - 2)") == pytest.approx(
        with_rate("0.1*abs(age - litter_age - 2)"), rel=2e-4
    )
