"""Two replicas and two workers, as real processes on PostgreSQL."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from sqlalchemy import create_engine

from tests.service.processes import ROOT, accept, ending, eventually, running


@pytest.fixture
def join(start_scripted, postgres_url):
    return lambda *command, **more: start_scripted(*command, database_url=postgres_url, workers=1, **more)


@pytest.fixture
def sql(postgres_url):
    engine = create_engine(postgres_url, isolation_level="AUTOCOMMIT", pool_pre_ping=True)

    def execute(statement):
        with engine.connect() as connection:
            return connection.exec_driver_sql(statement).all()

    yield execute
    engine.dispose()


@pytest.fixture
def cluster(join):
    """All four start at once, on an empty database."""
    replicas, workers = [join(), join()], [join("worker"), join("worker")]
    for worker in workers:
        worker.await_log("taking jobs")
    return SimpleNamespace(replicas=replicas, workers=workers, clients=[each.ready().client for each in replicas])


def holder(workers, solver):
    (worker,) = (each for each in workers if solver in [process.pid for process in each.descendants()])
    return worker


def test_work_is_shared_solved_once_and_cancelled_from_anywhere(cluster, script, sql):
    one, other = cluster.clients
    job = script("hold")
    with ThreadPoolExecutor(50) as threads:
        posts = [threads.submit(cluster.clients[n % 2].post, "/v1/growth", json=job.request) for n in range(50)]
        misses = 'lotka_cache_lookups_total{result="miss"}'
        eventually(lambda: sum(replica.metric(misses) for replica in cluster.replicas) == 50)
        assert holder(cluster.workers, job.started())
        job.release()
    assert len({post.result().content for post in posts}) == 1
    assert job.answered_by(posts[0].result())
    assert len(job.attempts()) == 1

    swept = script("hold")
    location = accept(one, swept.sweep(range(100)), "/v1/sweeps")
    eventually(lambda: len({holder(cluster.workers, pid) for pid in swept.attempts() if running(pid)}) == 2)
    swept.release()
    table = ending(other, location).json()
    assert [row[table["columns"].index("lambda")] for row in table["rows"]] == list(range(100))

    cancelled = script("hold", seconds=30)
    location = accept(one, cancelled.request)
    eventually(lambda: other.get(location).json()["progress"] == 0.25)
    assert other.delete(location).status_code == 204
    eventually(lambda: not any(map(running, cancelled.attempts())))
    assert one.get(location).status_code == 404

    long, quick = [script("hold") for _ in range(4)], script()
    locations = [accept(one, each.request) for each in long]
    assert quick.answered_by(other.post("/v1/growth", json=quick.request))
    for each in long:
        each.release()
    assert all(each.answered_by(ending(other, location)) for each, location in zip(long, locations, strict=True))

    eventually(lambda: sql("SELECT id FROM procrastinate_jobs") == sql("SELECT key FROM lotka_jobs") == [])
    assert sql("SELECT key FROM lotka_results WHERE operation = 'batch'") == []
    assert [node.stop() for node in (*cluster.replicas, *cluster.workers)] == [0, 0, 0, 0]


def test_no_job_is_lost_to_an_outage_or_to_killed_nodes(cluster, script, alter_database):
    one, other = cluster.clients
    jobs = [script("hold", seconds=30) for _ in range(4)]
    locations = [accept(one, job.request) for job in jobs]
    eventually(lambda: sum(len(job.attempts()) for job in jobs) == 2)
    alter_database("ALLOW_CONNECTIONS false")
    for job in jobs:
        job.release()
    eventually(lambda: other.get("/readyz").status_code == 503)
    assert other.get(locations[0]).status_code == 503
    alter_database("ALLOW_CONNECTIONS true")
    for replica in cluster.replicas:
        replica.ready()
    assert all(job.answered_by(ending(other, location)) for job, location in zip(jobs, locations, strict=True))

    job = script("hold", seconds=30)
    location = accept(one, job.request)
    holder(cluster.workers, job.started()).stop(signal.SIGKILL)
    cluster.replicas[0].stop(signal.SIGKILL)
    job.started(attempt=2)
    assert other.get(location).status_code == 202
    job.release()
    assert job.answered_by(ending(other, location))


def test_a_worker_with_other_solvers_does_not_answer(join, script, sql, tmp_path):
    upgraded = tmp_path / "upgraded"
    for name in ("service", "solvers", "migrations", "tests/service"):
        shutil.copytree(ROOT / name, upgraded / name)
    with (upgraded / "solvers/errors.py").open("a") as source:
        source.write("# Another version.\n")
    old, new, worker = join(), join(root=upgraded), join("worker", root=upgraded)
    job, later = script(), script()
    location = accept(old.ready().client, job.request)
    assert later.answered_by(new.ready().client.post("/v1/growth", json=later.request))
    assert (old.client.get(location).json()["state"], job.attempts()) == ("queued", [])

    # Once the old solvers are gone for good, the job goes on under a new key.
    old.stop()
    moved = eventually(lambda: (reply := new.client.get(location)).status_code != 202 and reply)
    assert moved.status_code == 307
    answer = ending(new.client, moved.headers["location"])
    assert job.answered_by(answer)
    assert answer.json()["key"] not in location
    eventually(lambda: sql("SELECT id FROM procrastinate_jobs") == [])

    # A key that the queue drops is sent again.
    assert worker.stop() == 0
    dropped = script()
    location = accept(new.client, dropped.request)
    assert len(sql("DELETE FROM procrastinate_jobs RETURNING id")) == 1
    join("worker", root=upgraded)
    assert dropped.answered_by(ending(new.client, location))
