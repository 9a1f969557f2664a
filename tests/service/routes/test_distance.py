import math

import pytest

ELSEWHERE = {"points": [3], "masses": [0]}


def test_a_near_mass_costs_its_move(client):
    request = {"first": {"points": [0], "masses": [2]}, "second": {"points": [0.25], "masses": [2]}}
    reply = client.post("/v1/distance", json=request)
    assert reply.json()["distance"] == pytest.approx(2 * 0.25, abs=1e-12)
    assert client.get(reply.headers["content-location"]).content == reply.content


def test_two_times_of_a_stored_run(client):
    """One cohort ages by 1. Its survivors cost that move and the dead their removal, each 1 a head."""
    model = {"kind": "one_sex", "mortality": 0.5, "fertility": 0, "max_age": 10}
    run = {
        "model": model,
        "initial": {"cohorts": {"points": [2.5], "masses": [7]}},
        "times": [1, 2],
        "profiles": {"age": 1},
    }
    key = client.post("/v1/simulate", json=run).json()["key"]
    reply = client.post(
        "/v1/distance", json={"first": {"result": key, "time": 1}, "second": {"result": key, "time": 2}}
    )
    assert reply.json()["distance"] == pytest.approx(7 * math.exp(-0.5), rel=1e-6)
    assert reply.json()["masses"] == pytest.approx([7 * math.exp(-0.5), 7 * math.exp(-1)], rel=1e-6)


def test_a_key_must_be_that_of_a_finished_run(scripted, script):
    client, held = scripted.client, script("hold")
    keys = {
        "No result is stored": "0" * 64,
        "not the key of a run": client.post("/v1/growth", json=script().request).json()["key"],
        "has not finished": client.post("/v1/growth", json=held.request, headers={"Prefer": "wait=0"}).json()["key"],
    }
    for words, key in keys.items():
        reply = client.post("/v1/distance", json={"first": ELSEWHERE, "second": {"result": key}})
        (fault,) = reply.json()["errors"]
        assert (reply.status_code, fault["pointer"]) == (422, "/second/result")
        assert words in fault["detail"]
    client.delete(f"/v1/results/{keys['has not finished']}")
