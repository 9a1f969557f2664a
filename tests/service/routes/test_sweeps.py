import math

import pytest

from tests.service.processes import accept, ending, eventually, running

MODEL = {"kind": "one_sex", "parameters": {"b": 0.05, "m": 0.02}, "mortality": "m", "fertility": "b"}


def sweep(client, request):
    reply = client.post("/v1/sweeps", json=request)
    assert reply.status_code == 200, reply.text
    table = reply.json()
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def test_a_grid_of_growth_rates_and_each_point_alone(client):
    """With constant rates, λ = b − m, and dλ/db = 1."""
    grid = {"m": [0.01, 0.25], "b": {"from": 0.1, "to": 0.5, "count": 5}}
    rows = sweep(client, {"growth": {"model": MODEL, "sensitivities": True}, "grid": grid})
    assert [(row["b"], row["m"]) for row in rows] == [(b / 10, m) for b in range(1, 6) for m in (0.01, 0.25)]
    for row in rows:
        assert row["lambda"] == pytest.approx(row["b"] - row["m"], abs=1e-8)
        assert (row["sensitivities.b"], row["problem"]) == (pytest.approx(1, abs=1e-5), None)
    alone = client.post(
        "/v1/growth", json={"model": MODEL | {"parameters": {"m": 0.01, "b": 0.3}}, "sensitivities": True}
    )
    assert (alone.headers["cache-status"], alone.json()["key"]) == ("lotka; hit", rows[4]["key"])


def test_runs_at_listed_points(client):
    """Nobody reaches max_age, so the population is 10·e^{(b−m)t}."""
    run = {"model": MODEL | {"max_age": 50}, "initial": {"density": "where(age < 10, 1, 0)"}, "times": [0, 20]}
    rows = sweep(client, {"simulate": run, "points": [{"b": 0.1}, {"m": -1}, {"m": 0.07}]})
    totals = {(row["b"], row["m"], row["t"]): row["value"] for row in rows if row["total"] == "population"}
    points = (0.1, 0.02), (0.05, 0.07)
    assert totals == pytest.approx(
        {(b, m, t): 10 * math.exp((b - m) * t) for b, m in points for t in (0, 20)}, rel=1e-6
    )
    (failed,) = (row for row in rows if row["problem"])
    assert (failed["m"], failed["value"]) == (-1, None)
    assert "/model/mortality" in failed["problem"]
    assert client.get(f"/v1/results/{failed['key']}").status_code == 422


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"grid": {"bb": [1]}}, "/grid/bb", "Did you mean 'b'"),
        ({"grid": None, "points": [{}, {"mm": 1}]}, "/points/1/mm", "Did you mean 'm'"),
        ({"grid": {"b": {"from": 0, "to": 1, "count": 3, "scale": "log"}}}, "/grid/b", "one sign"),
        ({"grid": {name: {"from": 0, "to": 1, "count": 500} for name in "bm"}}, "/grid", "200,000"),
        ({"grid": {"b": []}}, "/grid/b", "at least 1"),
        ({"points": [{}]}, "", "exactly one of `grid` and `points`"),
        ({"growth": None}, "", "exactly one of `growth` and `simulate`"),
        ({"growth": {"model": MODEL | {"fertlity": 1}}}, "/growth/model/fertlity", "Did you mean 'fertility'"),
        ({"growth": {"model": MODEL | {"fertility": "b*agee"}}}, "/growth/model/fertility", "Did you mean 'age'"),
    ],
)
def test_a_bad_sweep_is_refused_at_its_field(client, change, pointer, words):
    reply = client.post("/v1/sweeps", json={"growth": {"model": MODEL}, "grid": {"b": [0.1, 0.2]}} | change)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)
    assert words in reply.json()["errors"][0]["detail"]


def test_ten_thousand_points_and_then_only_the_new_ones(scripted, script):
    job = script()
    assert [row["lambda"] for row in sweep(scripted.client, job.sweep(range(10_000)))] == list(range(10_000))
    assert len(job.attempts()) == 10_000
    assert [row["lambda"] for row in sweep(scripted.client, job.sweep(range(9_990, 10_005)))] == list(
        range(9_990, 10_005)
    )
    assert len(job.attempts()) == 10_005


@pytest.mark.parametrize(
    ("order", "words"), [("die", "worker died"), ("raise", "fault in Lotka"), ("hog", "out of memory")]
)
def test_a_point_that_breaks_its_solver_fails_alone_and_not_for_ever(scripted, script, order, words):
    job = script(order, only=7)
    rows = sweep(scripted.client, job.sweep(range(30)))
    assert [row["lambda"] for row in rows] == [None if x == 7 else x for x in range(30)]
    assert words in rows[7]["problem"]
    job.release()
    before = len(job.attempts())
    assert [row["lambda"] for row in sweep(scripted.client, job.sweep(range(30)))] == list(range(30))
    assert len(job.attempts()) == before + 1


def test_too_much_work_in_all_is_refused(scripted, script):
    job = script(seconds=50)
    reply = scripted.client.post("/v1/sweeps", json=job.sweep(range(200)))
    assert (reply.status_code, reply.json()["errors"][0]["pointer"], job.attempts()) == (422, "/grid", [])


def test_cancelling_stops_every_batch(scripted, script):
    job, client = script("hold"), scripted.client
    location = accept(client, job.sweep(range(2000)), "/v1/sweeps")
    job.started(attempt=2)
    assert client.delete(location).status_code == 204
    eventually(lambda: not any(map(running, job.attempts())))
    assert (ending(client, location).status_code, scripted.metric("lotka_jobs{")) == (404, 0)
