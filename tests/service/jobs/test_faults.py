"""One machine, real processes: no accepted job is lost, and no partial result is served."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.service.processes import accept, ending, eventually, running


def test_a_busy_solver_is_killed(scripted, script):
    job, bystander, client = script("hold"), script("hold"), scripted.client
    location, beside = accept(client, job.request), accept(client, bystander.request)
    bystander.started()
    os.kill(job.started(), signal.SIGKILL)
    job.started(attempt=2)
    assert client.get(location).json()["attempts"] == 1
    job.release()
    bystander.release()
    assert job.answered_by(ending(client, location))
    assert bystander.answered_by(ending(client, beside))
    assert len(bystander.attempts()) == 1


@pytest.mark.parametrize("victims", ["solvers", "descendants"])
def test_idle_solvers_are_killed(scripted, script, victims):
    """The descendants include the process from which solvers are forked."""
    assert scripted.client.post("/v1/growth", json=script().request).status_code == 200
    killed = getattr(scripted, victims)()
    assert killed
    for process in killed:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not any(map(running, killed)))
    job = script()
    assert job.answered_by(scripted.client.post("/v1/growth", json=job.request))


def test_the_server_is_killed(start_scripted, script, database_url):
    settings = {"database_url": database_url, "queue": "local", "workers": 1}
    first, finished = start_scripted(**settings).ready(), script()
    before = first.client.post("/v1/growth", json=finished.request)
    jobs, swept = [script("hold", seconds=30) for _ in range(3)], script("hold", only=7)
    locations = [accept(first.client, job.request) for job in jobs]
    sweep = accept(first.client, swept.sweep(range(40)), "/v1/sweeps")
    jobs[0].started()
    first.stop(signal.SIGKILL)
    for job in (*jobs, swept):
        job.release()

    client = start_scripted(**settings).listening().client
    assert all(job.answered_by(ending(client, location)) for job, location in zip(jobs, locations, strict=True))
    table = ending(client, sweep).json()
    assert [row[table["columns"].index("lambda")] for row in table["rows"]] == list(range(40))
    again = client.post("/v1/growth", json=finished.request)
    assert (again.content, again.headers["etag"]) == (before.content, before.headers["etag"])
    assert again.headers["cache-status"] == "lotka; hit"


def test_sigterm_lets_short_work_finish_and_leaves_the_rest(start_scripted, script):
    first, short, long = start_scripted(drain_seconds=3).ready(), script("hold"), script("hold")
    with ThreadPoolExecutor(2) as threads:
        posts = [threads.submit(first.client.post, "/v1/growth", json=job.request) for job in (short, long)]
        short.started()
        long.started()
        left = first.descendants()
        first.process.terminate()
        first.await_log("draining")
        short.release()
    assert short.answered_by(posts[0].result())
    assert posts[1].result().status_code == 202
    assert first.process.wait(60) == 0
    eventually(lambda: not any(map(running, left)))
    assert "Traceback" not in first.log_path.read_text()

    client, location = start_scripted().listening().client, posts[1].result().headers["location"]
    long.started(attempt=2)
    assert client.get(location).json()["attempts"] == 0
    long.release()
    assert long.answered_by(ending(client, location))


def survives_an_outage(node, script, begin, end):
    """A job finishes while its result cannot be stored."""
    client, stored, accepted, refused = node.client, script(), script("hold"), script()
    before = client.post("/v1/growth", json=stored.request)
    location = accept(client, accepted.request)
    accepted.started()
    begin()
    try:
        accepted.release()
        eventually(lambda: client.get("/readyz").status_code == 503)
        reply = client.post("/v1/growth", json=refused.request)
        assert (reply.status_code, reply.json()["type"]) == (503, "urn:lotka:problem:database")
        assert reply.headers["retry-after"]
        assert client.get(location).status_code in (202, 503)
        assert client.post("/v1/growth", json=stored.request).content == before.content
        assert client.get("/healthz").status_code == 200
    finally:
        end()
    eventually(lambda: client.get("/readyz").status_code == 200)
    assert accepted.answered_by(ending(client, location))
    assert len(accepted.attempts()) == 1
    assert refused.answered_by(client.post("/v1/growth", json=refused.request))


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_the_disk_is_full(scripted, script):
    """A file size limit of 0 fails every write of the server's, those to its log too."""
    server = psutil.Process(scripted.process.pid)
    limits = server.rlimit(psutil.RLIMIT_FSIZE)
    survives_an_outage(
        scripted,
        script,
        lambda: server.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1])),
        lambda: server.rlimit(psutil.RLIMIT_FSIZE, limits),
    )


def test_the_database_drops_its_connections_or_is_read_only(start_scripted, script, postgres_url, alter_database):
    node = start_scripted(database_url=postgres_url, queue="local").ready()
    for begin, end in (
        ("ALLOW_CONNECTIONS false", "ALLOW_CONNECTIONS true"),
        ("SET default_transaction_read_only = on", "RESET default_transaction_read_only"),
    ):
        survives_an_outage(node, script, lambda how=begin: alter_database(how), lambda how=end: alter_database(how))


def test_a_server_may_start_before_its_database(start_scripted, script, postgres_url, alter_database):
    alter_database("ALLOW_CONNECTIONS false")
    node, job = start_scripted(database_url=postgres_url, queue="local").listening(), script()
    assert node.client.get("/readyz").status_code == node.client.post("/v1/growth", json=job.request).status_code == 503
    alter_database("ALLOW_CONNECTIONS true")
    assert job.answered_by(node.ready().client.post("/v1/growth", json=job.request))


def test_a_read_only_file_still_serves_its_results(scripted, start_scripted, script):
    job = script()
    before = scripted.client.post("/v1/growth", json=job.request)
    path = scripted.settings["database_url"].removeprefix("sqlite:///")
    client = start_scripted(database_url=f"sqlite:///file:{path}?mode=ro&uri=true").listening().client
    assert client.post("/v1/growth", json=job.request).content == before.content
    assert client.post("/v1/growth", json=script().request).status_code == client.get("/readyz").status_code == 503
