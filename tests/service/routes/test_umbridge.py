"""With the protocol's own client. The oracle is the Euler-Lotka equation of the Medfly model, by quadrature."""

import math

import pytest
import umbridge
from scipy.integrate import quad
from scipy.optimize import brentq

NAMES = ["eggs", "decline", "maturity", "frailty", "ageing"]
POINT = [30, 0.05, 12.5, 0.002, 0.06]


def euler_lotka(eggs, decline, maturity, frailty, ageing):
    def offspring(age, rate):
        return eggs * math.exp(-decline * (age - maturity) - frailty / ageing * math.expm1(ageing * age) - rate * age)

    return brentq(lambda rate: quad(offspring, maturity, 150, (rate,), epsabs=1e-13)[0] - 1, 0, 1, xtol=1e-15)


def slope(index):
    step = 1e-4 * POINT[index]
    above, below = ([*POINT[:index], POINT[index] + shift, *POINT[index + 1 :]] for shift in (step, -step))
    return (euler_lotka(*above) - euler_lotka(*below)) / (2 * step)


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def medfly(server):
    return umbridge.HTTPModel(f"{server.url}/umbridge", "medfly")


def test_a_model_describes_itself(client, medfly):
    assert (medfly.get_input_sizes(), medfly.get_output_sizes()) == ([5], [1])
    assert (medfly.supports_gradient(), medfly.supports_apply_hessian()) == (True, False)
    assert client.post("/umbridge/ModelInfo", json={"name": "medfly"}).json()["parameters"] == NAMES


def test_parameters_in_and_lambda_out(medfly):
    assert medfly([POINT]) == [[pytest.approx(euler_lotka(*POINT), abs=1e-8)]]


def test_the_gradient_and_the_jacobian(medfly):
    slopes = [slope(index) for index in range(5)]
    assert medfly.gradient(0, 0, [POINT], [2.0]) == pytest.approx([2 * each for each in slopes], rel=1e-5)
    assert medfly.apply_jacobian(0, 0, [POINT], [1, 0, 3, 0, 0]) == [pytest.approx(slopes[0] + 3 * slopes[2], rel=1e-5)]


def test_config_chooses_the_parameters_and_their_order(medfly):
    config = {"parameters": ["maturity", "eggs"], "tolerance": 1e-10}
    assert medfly.get_input_sizes(config) == [2]
    assert medfly([[9, 20]], config) == [[pytest.approx(euler_lotka(20, 0.04, 9, 0.00095, 0.0581), abs=1e-10)]]


@pytest.mark.parametrize(
    ("vectors", "config", "mention"),
    [
        ([[1, 2]], {}, "one vector of 5 numbers: eggs, decline"),
        ([[-1]], {"parameters": ["eggs"]}, "fertility"),
        ([[0]], {"parameters": ["eggs"]}, "no growth rate"),
        ([[1]], {"parameters": ["egs"]}, "Did you mean 'eggs'"),
        ([[1, 1]], {"parameters": ["eggs", "eggs"]}, "named twice"),
        ([POINT], {"tolerence": 1}, "tolerance"),
        ([POINT], {"solution": 1}, "last solution is 0"),
        ([POINT], {"request": "?"}, "No request has this label"),
    ],
)
def test_the_client_reads_a_refusal(medfly, vectors, config, mention):
    with pytest.raises(Exception, match=f"InvalidInput: .*{mention}"):
        medfly(vectors, config)


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("Evaluate", b'{"name": "ducks", "input": [[1]]}', "ModelNotFound"),
        ("Evaluate", b"{", "InvalidInput"),
        ("Gradient", b'{"name": "medfly", "input": [[]], "outWrt": 1, "inWrt": 0, "sens": [1]}', "InvalidInput"),
        ("ApplyJacobian", b'{"name": "medfly", "input": [[]], "outWrt": 0, "inWrt": 0, "vec": [1]}', "InvalidInput"),
        ("ApplyHessian", b'{"name": "medfly"}', "UnsupportedFeature"),
    ],
)
def test_errors_have_the_protocols_form(client, route, body, cause):
    answer = client.post(f"/umbridge/{route}", content=body)
    assert (answer.status_code, answer.json()["error"]["type"]) == (400, cause)
