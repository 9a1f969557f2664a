"""The real solvers over HTTP: answers, the cache, and bad input."""

import json
import math

import pytest

from tests.service.processes import accept, eventually, running
from tests.service.requests import long_run


def constant(**changes):
    return {"model": {"kind": "one_sex", "mortality": 0.02, "fertility": 0.05} | changes}


def test_a_miss_then_hits_however_the_request_is_written(client):
    first = client.post("/v1/growth", json=constant(fertility="1 / 16", crowding_weight=1))
    assert first.json()["solutions"][0]["lambda"] == pytest.approx(1 / 16 - 0.02, abs=1e-8)
    assert first.headers["cache-status"] == "lotka; fwd=miss"
    text = '{"tolerance": 1e-8, "model": {"fertility": "1/16", "mortality": 2e-2, "kind": "one_sex"}}'
    for encoding in ("utf-8", "utf-8", "utf-8-sig", "utf-16"):
        again = client.post("/v1/growth", content=text.encode(encoding))
        assert (again.content, again.headers["cache-status"]) == (first.content, "lotka; hit")
    location, etag = first.headers["content-location"], first.headers["etag"]
    assert location == f"/v1/results/{first.json()['key']}"
    assert client.get(location, headers={"If-None-Match": '"other"'}).content == first.content
    unchanged = client.get(location, headers={"If-None-Match": f'"other", W/{etag}'})
    assert (unchanged.status_code, unchanged.content, unchanged.headers["etag"]) == (304, b"", etag)


def test_a_run(client):
    run = constant(max_age=50) | {"initial": {"density": "where(age < 10, 1, 0)"}, "times": [30]}
    totals = client.post("/v1/simulate", json=run).json()["totals"]
    assert totals["population"] == pytest.approx([10 * math.exp(0.03 * 30)], rel=1e-6)


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        (b"", "", "not JSON"),
        (b'{"model": ', "", "not JSON"),
        (b"\xff\x00\xfe", "", "not JSON"),
        (b"[]", "", "object"),
        (b"[" * 100_000, "", "too deeply"),
        (b'{"model": {"kind": "one_sex", "mortality": NaN, "fertility": 1}}', "", "NaN"),
        (b'{"model": {"kind": "one_sex", "mortality": 1e999, "fertility": 1}}', "", "overflows"),
        (b'{"model": {"kind": "one_sex", "mortality": "\\ud800", "fertility": 1}}', "", "not JSON"),
        (constant(kind="onesex"), "/model/kind", "Did you mean 'one_sex'"),
        (constant(max_agee=1), "/model/max_agee", "Did you mean 'max_age'"),
        (constant() | {"tolerance": "nan"}, "/tolerance", "Expected a number"),
        (constant(mortality="0.02 - 0.001*age", max_age=100), "/model/mortality", "at age"),
        (constant(mortality="(" * 5000 + "1" + ")" * 5000), "/model/mortality", "200"),
        (constant(mortality="1+" * 10_000 + "1"), "/model/mortality", "20000"),
        (constant(mortality={"age": [0, 5, 1], "values": [1, 1, 1]}), "/model/mortality/age", ""),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_bad_input_gets_a_pointer_and_a_cause(client, body, pointer, words):
    reply = client.post("/v1/growth", content=body if isinstance(body, bytes) else json.dumps(body))
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["pointer"].startswith(pointer)
    assert words in reply.json()["errors"][0]["detail"]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit(client, chunked):
    body = b" " * 16_000_001
    reply = client.post("/v1/growth", content=iter([body]) if chunked else body)
    assert (reply.status_code, reply.json()["detail"]) == (413, "The body is larger than the limit of 16 MB.")


def test_a_tolerance_out_of_reach_says_what_was_reached(client):
    reply = client.post("/v1/growth", json=constant(mortality="0.01*exp(0.03*age)") | {"tolerance": 1e-30})
    assert (reply.status_code, reply.json()["type"]) == (422, "urn:lotka:problem:accuracy")
    assert 1e-30 < reply.json()["error_reached"] < 1e-8


def busy_solver(node):
    """The process that is gaining CPU time."""
    before = {process: process.cpu_times().user for process in node.solvers()}
    return eventually(lambda: [each for each in node.solvers() if each.cpu_times().user > before.get(each, 0) + 0.3])[0]


def test_delete_stops_a_running_kernel(server, client):
    location = accept(client, long_run(), "/v1/simulate")
    eventually(lambda: client.get(location).json()["progress"] > 0)
    solver = busy_solver(server)
    assert client.delete(location).status_code == 204
    eventually(lambda: not running(solver))
    assert client.get(location).status_code == 404
