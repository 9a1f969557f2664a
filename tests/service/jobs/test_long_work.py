"""Wait, then 202; progress; cancelling; and what is and is not kept as an answer."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.processes import accept, ending, eventually, running


def events(stream):
    name = None
    for line in stream.iter_lines():
        if line.startswith("event: "):
            name = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield name, json.loads(line.removeprefix("data: "))


@pytest.mark.parametrize(
    ("prefer", "applied"),
    [
        ("respond-async", "respond-async"),
        ("wait=0", "wait=0"),
        ("Respond-Async, wait=1", "respond-async, wait=1"),
        ('handling=lenient, wait="0"; a=b', "wait=0"),
    ],
)
def test_prefer_sets_the_wait(scripted, script, prefer, applied):
    job = script("hold")
    reply = scripted.client.post("/v1/growth", json=job.request, headers={"Prefer": prefer})
    assert reply.status_code == 202
    assert reply.headers["location"] == f"/v1/results/{reply.json()['key']}"
    assert (reply.headers["preference-applied"], reply.headers["retry-after"]) == (applied, "1")
    job.release()
    assert job.answered_by(ending(scripted.client, reply.headers["location"]))


def test_progress_is_polled_and_streamed(scripted, script):
    job, client = script("hold"), scripted.client
    location = accept(client, job.request)
    key = location.rpartition("/")[2]
    halfway = {"key": key, "state": "running", "progress": 0.25, "error": 1e-3, "attempts": 0}
    eventually(lambda: client.get(location).json() == halfway)
    with client.stream("GET", f"{location}/events") as stream:
        heard = events(stream)
        assert next(heard) == ("progress", halfway)
        job.release()
        assert list(heard)[-1] == ("done", {"key": key, "state": "done", "status": 200})
    with client.stream("GET", f"{location}/events") as stream:
        assert [name for name, _ in events(stream)] == ["done"]


def test_equal_requests_in_flight_are_solved_once(scripted, script):
    job, misses = script("hold"), 'lotka_cache_lookups_total{result="miss"}'
    before = scripted.metric(misses)
    with ThreadPoolExecutor(10) as threads:
        posts = [threads.submit(scripted.client.post, "/v1/growth", json=job.request) for _ in range(10)]
        eventually(lambda: scripted.metric(misses) == before + 10)
        joining = scripted.client.post("/v1/growth", json=job.request, headers={"Prefer": "wait=0"})
        job.release()
    assert joining.headers["cache-status"] == "lotka; fwd=miss; collapsed"
    assert len({post.result().content for post in posts}) == 1
    assert job.answered_by(posts[0].result())
    assert len(job.attempts()) == 1


def test_delete_ends_the_process_and_tells_those_who_wait(scripted, script):
    job, client = script("hold"), scripted.client
    with ThreadPoolExecutor(1) as threads:
        waiting = threads.submit(client.post, "/v1/growth", json=job.request)
        solver, location = job.started(), accept(client, job.request)
        with client.stream("GET", f"{location}/events") as stream:
            assert client.delete(location).status_code == 204
            assert list(events(stream))[-1][1]["state"] == "cancelled"
    assert (waiting.result().status_code, waiting.result().json()["type"]) == (409, "urn:lotka:problem:cancelled")
    eventually(lambda: not running(solver))
    assert client.get(location).status_code == client.delete(location).status_code == 404
    job.release()
    assert job.answered_by(client.post("/v1/growth", json=job.request))


def test_delete_never_removes_a_result(scripted, script):
    first = scripted.client.post("/v1/growth", json=script().request)
    assert scripted.client.delete(first.headers["content-location"]).status_code == 409
    assert scripted.client.get(first.headers["content-location"]).content == first.content


@pytest.mark.parametrize(
    ("order", "status", "words", "attempts"),
    [
        ("die", 500, "died on each of 3 attempts", 3),
        ("raise", 500, "fault in Lotka", 1),
        ("hog", 422, "out of memory", 1),
    ],
)
def test_a_fault_ends_the_job_but_is_not_its_answer(scripted, script, order, status, words, attempts):
    job, client = script("hold", order), scripted.client
    location = accept(client, job.request)
    (job.folder / "hold").unlink()
    for reply in (ending(client, location), client.get(location)):
        assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
        assert words in reply.json()["detail"]
    assert len(job.attempts()) == attempts
    job.release()
    assert job.answered_by(client.post("/v1/growth", json=job.request))
    assert job.answered_by(client.get(location))


@pytest.mark.parametrize("prefer", ["", "respond-async"])
def test_work_past_the_limit_is_refused_unsolved(scripted, script, prefer):
    job = script(seconds=61)
    reply = eventually(
        lambda: (
            (each := scripted.client.post("/v1/growth", json=job.request, headers={"Prefer": prefer})).status_code
            != 202
            and each
        )
    )
    assert (reply.status_code, reply.json()["type"]) == (422, "urn:lotka:problem:limit")
    assert reply.json()["errors"][0]["detail"].endswith("Ask for fewer seconds.")
    assert not job.attempts()


@pytest.mark.parametrize("declared", [0, 30], ids=["proves long", "known to be long"])
def test_long_jobs_do_not_starve_quick_ones(scripted, script, declared):
    client, quick = scripted.client, script()
    long = [script("hold", seconds=declared) for _ in range(5)]
    locations = [accept(client, job.request) for job in long]
    eventually(lambda: scripted.metric('lotka_busy_solvers{lane="long"}') == 2)
    assert quick.answered_by(client.post("/v1/growth", json=quick.request))
    assert client.post("/v1/growth", json=quick.request).headers["cache-status"] == "lotka; hit"
    assert {client.get(location).status_code for location in locations} == {202}
    for job in long:
        job.release()
    assert all(job.answered_by(ending(client, location)) for job, location in zip(long, locations, strict=True))
