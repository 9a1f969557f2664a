import pytest

from service.scenarios import catalogue
from solvers.kinds import KINDS


def test_every_kind_has_scenarios(client):
    listed = client.get("/v1/scenarios").json()["scenarios"]
    assert [each["name"] for each in listed] == list(catalogue())
    assert all(sum(each["kind"] == kind for each in listed) >= 2 for kind in KINDS)


@pytest.mark.parametrize("name", catalogue())
def test_ranges_hold_the_scenarios_own_values(name):
    scenario = catalogue()[name]
    for parameter, (low, high) in scenario.ranges.items():
        assert low <= scenario.model["parameters"][parameter] <= high, parameter


def test_a_scenario_holds_what_posting_its_requests_gives(client):
    answer = client.get("/v1/scenarios/medfly")
    growth, _ = cases = answer.json()["requests"]
    # As de Roos's manual of PSPManalysis prints it.
    assert growth["result"]["solutions"][0]["lambda"] == pytest.approx(0.41905662, abs=2e-8)
    for case in cases:
        posted = client.post(f"/v1/{case['operation']}", json=case["request"])
        assert (posted.headers["cache-status"], posted.json()) == ("lotka; hit", case["result"])
    assert client.get("/v1/scenarios/medfly", headers={"If-None-Match": answer.headers["etag"]}).status_code == 304


def test_the_requests_can_be_had_alone(client):
    (case, *_) = client.get("/v1/scenarios/stunted-growth?results=false").json()["requests"]
    assert "result" not in case
    assert "request" in case


def test_an_unfinished_scenario_is_accepted_and_can_be_asked_again(launch):
    client = launch().client
    answer = client.get("/v1/scenarios/medfly/plot.svg?columns=1", headers={"Prefer": "respond-async"})
    assert (answer.status_code, answer.headers["location"]) == (202, "/v1/scenarios/medfly/plot.svg?columns=1")
    assert client.get(answer.headers["location"]).headers["content-type"].startswith("image/svg+xml")


def test_an_unknown_name_gets_a_suggestion(client):
    answer = client.get("/v1/scenarios/medfli")
    assert (answer.status_code, "Did you mean 'medfly'" in answer.json()["detail"]) == (404, True)
