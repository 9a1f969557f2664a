"""The real application against its OpenAPI document."""

import copy
import os
import random
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import schemathesis
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings

import solvers
from service.cli import main
from service.openapi import document
from service.routes import ROUTES
from solvers.kinds import KINDS
from tests.service.processes import PATIENCE, ROOT, Node

DOCUMENT = document(ROUTES)
OPERATIONS = [(method, path) for path, methods in DOCUMENT["paths"].items() for method in methods]
CONFIGURATION = Path(__file__).with_name("schemathesis.toml")
EXTREMES = (
    *(0, -1, 5e-324, 1e-300, 1e-9, 0.3, 7, 1e9, 1e300, 1.7e308),
    *("1/0", "log(0)", "exp(age)", "1/(age-20)", "sqrt(30-age)", "sin(1e9*age)", "exp(N)", "1/N", "exp(t^2)", "size^3"),
)


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    """Every kernel is warm, as by default. The limit on work keeps a hard request short."""
    folder = tmp_path_factory.mktemp("contract")
    url = f"sqlite:///{folder}/lotka.sqlite3"
    node = Node(folder / "log", database_url=url, warm="all", max_work_seconds=0.5, wait_seconds=PATIENCE)
    try:
        yield node.ready()
    finally:
        node.stop(signal.SIGKILL)


@pytest.fixture(scope="module")
def schema():
    return schemathesis.openapi.from_dict(DOCUMENT, config=schemathesis.Config.from_path(CONFIGURATION))


def test_openapi_yaml_is_not_stale():
    fresh = CliRunner().invoke(main, ["openapi"]).stdout
    same = (ROOT / "openapi.yaml").read_text(encoding="utf-8") == fresh
    assert same, "Run: python -m service openapi > openapi.yaml"


def examples(operation):
    """The keywords of a request for each example."""
    for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
        values = [each["value"] for each in body["examples"].values()] if "examples" in body else [body["example"]]
        return [{"json" if media_type == "application/json" else "content": value} for value in values]
    return [{}]


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_every_example_works(client, schema, method, path):
    operation = DOCUMENT["paths"][path][method]
    given = {each["name"]: each["example"] for each in operation.get("parameters", []) if "example" in each}
    key = client.post("/v1/growth", **examples(DOCUMENT["paths"]["/v1/growth"]["post"])[0]).json()["key"]
    query = {name: value for name, value in given.items() if f"{{{name}}}" not in path}
    # That job has finished, so it cannot be cancelled. A route without a 200 exists only to say "unsupported".
    expected = 409 if method == "delete" else int(min(operation["responses"]))
    for example in examples(operation):
        reply = client.request(method, path.format(key=key, **given), params=query, **example)
        assert reply.status_code == expected, reply.text
        schema[path][method].validate_response(reply)


def test_schemathesis_with_all_checks(node, tmp_path):
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "--config-file",
        CONFIGURATION,
        "run",
        f"{node.url}/openapi.json",
    ]
    options = [
        "--checks=all",
        "--max-examples=6",
        "--seed=1",
        "--suppress-health-check=all",
        f"--request-timeout={PATIENCE}",
    ]
    run = subprocess.run(
        [*command, *options], cwd=tmp_path, env=os.environ | {"NO_PROXY": "127.0.0.1"}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert f"Tested: {len(OPERATIONS)}" in run.stdout


@pytest.mark.parametrize("operation", ["growth", "simulate", "distance"])
def test_what_the_schema_allows_is_decoded(schema, operation):
    @settings(max_examples=20, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
    @given(schema[f"/v1/{operation}"]["POST"].as_strategy())
    def decodes(case):
        request = solvers.decode(operation, case.body)
        assert solvers.key(solvers.decode(operation, solvers.canonical(request))) == solvers.key(request)

    decodes()


def places(value):
    """Each (container, name) that holds a number or a text, but for the kind."""
    for name, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from places(item)
        elif name != "kind":
            yield value, name


@pytest.mark.parametrize("operation", ["growth", "simulate"])
@pytest.mark.parametrize("kind", KINDS)
def test_extreme_values_reach_the_solvers_and_never_break_them(node, schema, kind, operation):
    """Generated requests are seldom models, so these are the examples with one value changed."""
    draw, statuses, route = random.Random(1), Counter(), f"/v1/{operation}"
    for _ in range(int(os.environ.get("LOTKA_TEST_EXTREMES", 20))):
        request = copy.deepcopy(draw.choice(getattr(KINDS[kind], operation).examples))
        container, name = draw.choice(list(places(request)))
        container[name] = draw.choice(EXTREMES)
        reply = node.client.post(route, json=request)
        assert reply.status_code in (200, 422), (request, node.logged("a solver failed")[-1:])
        assert reply.status_code == 200 or reply.json()["errors"][0]["pointer"].startswith("/"), (request, reply.text)
        schema[route]["POST"].validate_response(reply)
        statuses[reply.status_code] += 1
    assert statuses[200]
