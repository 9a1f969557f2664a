import asyncio
from xml.etree import ElementTree

from service.problems import Cancelled, Unavailable
from service.scenarios import catalogue, precompute, work_of
from service.work import Outcome
from tests.service.processes import PATIENCE, eventually


def precomputed(start, *names):
    command = start("scenarios", "precompute", *names)
    return command.process.wait(PATIENCE), command.log_path.read_text()


def test_every_scenario_is_computed_ahead_and_served_from_the_cache(start, launch):
    status, said = precomputed(start, "medfly")
    assert (status, said.startswith("medfly: solved in")) == (0, True)

    server = launch(precompute="true")
    eventually(lambda: server.logged("finished computing the scenarios"), 4 * PATIENCE, pause=0.5)
    assert not server.logged("a scenario was not computed")

    for name, scenario in catalogue().items():
        answer = server.client.get(f"/v1/scenarios/{name}", headers={"Prefer": "respond-async"})
        assert (answer.status_code, answer.headers["cache-status"]) == (200, "lotka; hit"), name
        assert all(case["result"]["key"] == case["key"] for case in answer.json()["requests"]), name
        figure = server.client.get(f"/v1/scenarios/{name}/plot.svg", headers={"Prefer": "respond-async"})
        assert figure.status_code == 200, figure.text
        words = " ".join(text.text for text in ElementTree.fromstring(figure.content).iterfind(".//{*}text"))
        assert all(title in words for title in (scenario.title, *(panel.title for panel in scenario.figure))), name

    assert precomputed(start) == (0, "".join(f"{name}: stored already\n" for name in catalogue()))


def test_the_background_takes_one_job_at_a_time_and_outlasts_faults(monkeypatch):
    faults = [Unavailable(), Cancelled()]
    solved, at_once = [], set()

    class Jobs:
        async def solve(self, work, background):
            assert background
            assert not at_once
            if faults:
                raise faults.pop(0)
            at_once.add(work.key)
            await asyncio.sleep(0)
            solved.append(at_once.pop())
            return Outcome.answering(work, {})

    monkeypatch.setattr(precompute, "_RETRY_SECONDS", 0)
    asyncio.run(precompute.in_background(Jobs()))
    assert solved == [work.key for name in list(catalogue())[1:] for work in work_of(name)]
