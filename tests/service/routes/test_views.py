import csv
import io
import math
from xml.etree import ElementTree

import pytest

#: Without a greatest age, λ = b - 0.02. Until anyone reaches it, a population grows at that rate.
MODEL = {"kind": "one_sex", "parameters": {"b": 0.05}, "mortality": 0.02, "fertility": "b"}
RUN = {
    "model": MODEL | {"max_age": 40},
    "initial": {"density": "where(age < 10, 1, 0)"},
    "times": [0, 10],
    "profiles": {"age": 10},
}


def address(client, route, request):
    answer = client.post(route, json=request)
    assert answer.status_code == 200, answer.text
    return f"/v1/results/{answer.json()['key']}"


def rows(answer):
    assert answer.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(answer.text)))


def words(answer):
    assert answer.headers["content-type"].startswith("image/svg+xml")
    return [text.text for text in ElementTree.fromstring(answer.content).iterfind(".//{*}text")]


@pytest.fixture(scope="module")
def run(client):
    return address(client, "/v1/simulate", RUN)


def test_a_growth_rate_as_a_table(client):
    (row,) = rows(client.get(f"{address(client, '/v1/growth', {'model': MODEL})}/table.csv"))
    assert float(row["lambda"]) == pytest.approx(0.03, abs=1e-8)


def test_totals_and_profiles_as_tables(client, run):
    totals = {(row["t"], row["total"]): float(row["value"]) for row in rows(client.get(f"{run}/table.csv"))}
    assert totals["10.0", "population"] == pytest.approx(10 * math.exp(0.3), rel=1e-6)
    groups = {(row["t"], row["age_from"]): row["count"] for row in rows(client.get(f"{run}/table.csv?view=population"))}
    assert float(groups["10.0", "10.0"]) == pytest.approx(10 * math.exp(-0.2), rel=1e-4)


def test_a_plot_shows_what_suits_the_result(client, run):
    assert {"Population in time", "Age pyramid, t = 10"} <= set(words(client.get(f"{run}/plot.svg")))
    assert "Age pyramid, t = 0" in words(client.get(f"{run}/plot.svg?view=pyramid&at=t:0"))
    assert client.get(f"{run}/views").json()["plots"][:3] == ["overview", "totals", "pyramid"]


def test_a_sweep_with_a_failed_point(client):
    sweep = address(client, "/v1/sweeps", {"growth": {"model": MODEL}, "grid": {"b": [-1, 0.04, 0.06]}})
    failed, *others = rows(client.get(f"{sweep}/table.csv"))
    assert (failed["lambda"], bool(failed["problem"])) == ("", True)
    assert [float(row["lambda"]) for row in others] == pytest.approx([0.02, 0.04], abs=1e-8)
    assert "Points that failed, left blank: 1" in words(client.get(f"{sweep}/plot.svg"))


@pytest.mark.parametrize("name", ["table.csv", "plot.svg"])
def test_a_file_has_an_etag_and_may_run_nothing(client, run, name):
    answer = client.get(f"{run}/{name}")
    assert "sandbox" in answer.headers["content-security-policy"]
    assert client.get(f"{run}/{name}", headers={"If-None-Match": answer.headers["etag"]}).status_code == 304


@pytest.mark.parametrize(
    ("query", "pointer", "mention"),
    [
        ("table.csv?view=ducks", "/view", "totals, population"),
        ("table.csv?veiw=population", "/veiw", "Did you mean 'view'"),
        ("plot.svg?at=t:9", "/at", "nearest is 10"),
        ("plot.svg?columns=0", "/columns", "from 1 to 4"),
    ],
)
def test_a_bad_query_is_named(client, run, query, pointer, mention):
    answer = client.get(f"{run}/{query}")
    (fault,) = answer.json()["errors"]
    assert (answer.status_code, fault["pointer"]) == (422, pointer)
    assert mention in fault["detail"]


def test_an_unknown_key_is_not_found(client):
    assert {client.get(f"/v1/results/{key}/plot.svg").status_code for key in ("0" * 64, "x")} == {404}


def test_a_view_does_not_wait_for_running_jobs(scripted, script):
    client, at_once = scripted.client, {"Prefer": "respond-async"}
    done = address(client, "/v1/growth", script().request)
    held = [script("hold", seconds=5) for _ in range(scripted.settings["workers"])]
    keys = [client.post("/v1/growth", json=job.request, headers=at_once).json()["key"] for job in held]
    for job in held:
        job.started()
    assert "λ = 0.5" in words(client.get(f"{done}/plot.svg"))
    assert client.get(f"/v1/results/{keys[0]}/plot.svg").status_code == 202
    for key in keys:
        client.delete(f"/v1/results/{key}")
