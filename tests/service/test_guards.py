import json
import os
import re
import signal

import pytest
from structlog.testing import capture_logs

from service.guards import Gate
from service.problems import Problem
from service.routes import ROUTES
from service.server import warn_if_exposed
from service.settings import Settings
from tests.service.processes import accept, ending, eventually, running

KEYS = "first-secret", "second-secret"
#: The pages that hold neither data nor computation.
OPEN = re.compile(r"/|/(healthz|readyz|openapi\.json|docs|docs/.*|explorer/.*)")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_every_route_with_data_needs_a_key_which_is_never_logged(start_scripted, script):
    node, job = start_scripted(api_keys=" , ".join(KEYS), log_level="debug").ready(), script()
    client = node.client
    routes = [(method, path) for route in ROUTES for path in route.paths for method in route.http_methods]
    guarded = [(method, re.sub("{.*?}", "0" * 64, path)) for method, path in routes if not OPEN.fullmatch(path)]
    assert len(guarded) > 10
    for method, path in guarded:
        reply = client.request(method, path)
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer"), path
    for path in ("/healthz", "/readyz", "/docs", "/openapi.json"):
        assert client.get(path).status_code == 200

    for key in KEYS:
        assert job.answered_by(client.post("/v1/growth", json=job.request, headers=bearer(key)))
    assert job.answered_by(client.post("/v1/growth", json=job.request, auth=("anyone", KEYS[0])))
    wrong = (
        "Bearer",
        "Bearer first-secre",
        "Bearer first-secrets",
        KEYS[0],
        f"Basic {KEYS[0]}",
        "Basic =",
        b"Basic \xe9",
    )
    for authorization in wrong:
        assert client.post("/v1/growth", json=job.request, headers={"Authorization": authorization}).status_code == 401
    assert client.get(f"/v1/results/{KEYS[0]}?token={KEYS[1]}").status_code == 401
    assert "secre" not in client.get("/metrics", headers=bearer(KEYS[0])).text
    assert node.stop() == 0
    log = node.log_path.read_text()
    assert "secre" not in log
    assert all({"event", "level", "timestamp"} <= json.loads(line).keys() for line in log.splitlines())


def test_each_key_has_its_own_rate_limit(launch):
    client = launch(api_keys=",".join(KEYS), rate_limit=0.1).client
    assert client.get("/metrics", headers=bearer(KEYS[0])).status_code == 200
    reply = client.get("/metrics", headers=bearer(KEYS[0]))
    assert reply.status_code == 429
    assert 0 < int(reply.headers["retry-after"]) <= 600
    assert client.get("/metrics", headers=bearer(KEYS[1])).status_code == client.get("/readyz").status_code == 200


def test_a_rate_limit_refills_evenly(monkeypatch):
    gate, now = Gate(Settings(rate_limit=60)), [0.0]
    monkeypatch.setattr("service.guards.time.monotonic", lambda: now[0])
    for seconds, allowed in ((0, 60), (2.5, 2), (1000, 60)):
        now[0] += seconds
        for _ in range(allowed):
            gate.spend("caller")
        with pytest.raises(Problem, match="Try again in 1 s"):
            gate.spend("caller")


@pytest.mark.parametrize(
    ("address", "keys", "warnings"),
    [("127.0.0.1", "", 0), ("::1", "", 0), ("0.0.0.0", "", 1), ("::", "", 1), ("::", "k", 0)],
)
def test_an_open_service_beyond_loopback_is_warned_of(address, keys, warnings):
    with capture_logs() as logged:
        warn_if_exposed(Settings(api_keys=keys), address)
    assert [entry["log_level"] for entry in logged] == ["warning"] * warnings


def test_a_full_queue_refuses_only_new_work(start_scripted, script):
    client = start_scripted(max_queue=2, wait_seconds=0).ready().client
    stored, refused, held = script(), script(), [script("hold"), script("hold")]
    assert stored.answered_by(ending(client, accept(client, stored.request)))
    locations = [accept(client, job.request) for job in held]
    reply = client.post("/v1/growth", json=refused.request)
    assert (reply.status_code, reply.json()["type"]) == (503, "urn:lotka:problem:queue-full")
    assert int(reply.headers["retry-after"]) > 0
    assert stored.answered_by(client.post("/v1/growth", json=stored.request))
    assert client.post("/v1/growth", json=held[0].request).status_code == 202
    held[0].release()
    assert held[0].answered_by(ending(client, locations[0]))
    assert refused.answered_by(ending(client, accept(client, refused.request)))


def test_limits_end_work_but_do_not_outlive_their_settings(start_scripted, script):
    strict = start_scripted(kill_after_seconds=1, max_work_seconds=0.1).ready()
    endless, costly = script("hold"), script(seconds=0.2)
    reply = strict.client.post("/v1/growth", json=endless.request)
    assert (reply.status_code, reply.json()["type"]) == (422, "urn:lotka:problem:limit")
    assert "stopped after 1 s" in reply.json()["detail"]
    eventually(lambda: not any(map(running, endless.attempts())))
    assert strict.client.post("/v1/growth", json=costly.request).status_code == 422
    endless.release()
    lenient = start_scripted().ready()
    assert all(job.answered_by(lenient.client.post("/v1/growth", json=job.request)) for job in (endless, costly))


def test_a_job_that_takes_its_server_down_is_given_up(start_scripted, script):
    first, job = start_scripted(max_attempts=1).ready(), script("hold")
    second = start_scripted(max_attempts=1).ready()
    location = accept(first.client, job.request)
    eventually(lambda: second.client.get(location).json()["state"] == "running")
    os.kill(first.process.pid, signal.SIGKILL)
    assert ending(second.client, location).json()["type"] == "urn:lotka:problem:crashed"
    assert len(job.attempts()) == 1
