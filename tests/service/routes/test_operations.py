import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.service.processes import ROOT, accept, ending, eventually


def test_a_request_id_leads_to_the_request_and_its_job(scripted, script):
    reply = scripted.client.post("/v1/growth", json=script().request, headers={"X-Request-ID": "trace-7"})
    assert reply.headers["x-request-id"] == "trace-7"
    (line,) = eventually(lambda: [each for each in scripted.logged("request") if each["request_id"] == "trace-7"])
    assert (line["method"], line["route"], line["status"]) == ("POST", "/v1/growth", 200)
    (job,) = (each for each in scripted.logged("job finished") if each.get("request_id") == "trace-7")
    assert job["key"] == reply.json()["key"]


@pytest.mark.parametrize("offered", ["", 'a" b', "x" * 200])
def test_an_unfit_request_id_is_replaced(client, offered):
    assert re.fullmatch(
        "[0-9a-f]{16}", client.get("/nowhere", headers={"X-Request-ID": offered}).headers["x-request-id"]
    )


def test_metrics_count_jobs_and_hits(scripted, script):
    samples = 'lotka_cache_lookups_total{result="hit"}', 'lotka_job_seconds_count{operation="growth",status="200"}'
    before, job = [scripted.metric(sample) for sample in samples], script("hold")
    location = accept(scripted.client, job.request)
    eventually(lambda: scripted.metric('lotka_jobs{state="running"}') == 1)
    job.release()
    ending(scripted.client, location)
    scripted.client.post("/v1/growth", json=job.request)
    assert [scripted.metric(sample) for sample in samples] == [count + 1 for count in before]
    text = scripted.client.get("/metrics").text
    assert location not in text
    manual = (ROOT / "docs/deploying.md").read_text(encoding="utf-8")
    ours = [family.name for family in text_string_to_metric_families(text) if family.name.startswith("lotka_")]
    assert [name for name in ours if name not in manual] == []


def test_the_reference_needs_no_other_host(client):
    page = client.get("/docs")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assets = re.findall(r'(?:src|href)="(?!data:)([^"]*)"', page.text)
    assert len(assets) == 3
    assert all(asset.startswith("/docs/") and client.get(asset).status_code == 200 for asset in assets)


def test_head_is_get_without_the_body(client):
    head, get = client.head("/healthz"), client.get("/healthz")
    assert (head.status_code, head.content, head.headers["content-length"]) == (200, b"", str(len(get.content)))


def test_a_wrong_route_or_method_gets_a_problem(client):
    for reply, status in (
        (client.get("/v1/grow"), 404),
        (client.get("/v1/results/short"), 404),
        (client.get("/v1/growth"), 405),
    ):
        assert (reply.status_code, reply.json()["status"]) == (status, status)
        assert reply.headers["content-type"] == "application/problem+json"
    assert reply.headers["allow"] == "POST, OPTIONS"
