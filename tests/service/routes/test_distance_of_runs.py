"""The flat distance between stored runs, of populations that only grow older."""

import math

import pytest

PATIENT = {"Prefer": "wait=300"}
NOTHING = ("male_mortality", "female_mortality", "male_births", "female_births")
TWO_SEX = {
    "model": {"kind": "two_sex", "marriage": {"rate": 0}, "max_age": 40} | dict.fromkeys(NOTHING, 0),
    "initial": {
        "males": "5*(20 < age < 21)",
        "females": "7*(age < 1)",
        "couples": "3*(20 < male_age < 21)*(female_age < 1)",
    },
    "times": [0, 0.25, 1],
}
ONE_SEX = {
    "model": {"kind": "one_sex", "mortality": 0.4, "fertility": 0, "max_age": 40},
    "initial": {"density": "2*(age < 1)"},
    "times": [0, 1],
}


@pytest.fixture(scope="module")
def runs(client):
    """The key of each request's run by the paper's scheme, and by the default method with profiles."""
    ways = {"cohorts": {"method": {"name": "ebt", "step": 1}}, "profiles": {"profiles": {"age": 1}}}
    return {
        (request["model"]["kind"], way): client.post("/v1/simulate", json=request | asked, headers=PATIENT).json()[
            "key"
        ]
        for request in (ONE_SEX, TWO_SEX)
        for way, asked in ways.items()
    }


def distance(client, first, second):
    reply = client.post("/v1/distance", json={"first": first, "second": second}, headers=PATIENT)
    assert reply.status_code == 200, reply.text
    return reply.json()["distance"]


@pytest.mark.parametrize(("name", "speed"), [("males", 5), ("females", 7), ("couples", 3 * math.sqrt(2))])
@pytest.mark.parametrize(("way", "time"), [("cohorts", 0.25), ("profiles", 1)])
def test_growing_older_costs_the_mass_times_the_way(client, runs, name, speed, way, time):
    first = {"result": runs["two_sex", "cohorts"], "time": 0, "name": name}
    second = {"result": runs["two_sex", way], "time": time, "name": name}
    assert distance(client, first, second) == pytest.approx(speed * time, 1e-5)


@pytest.mark.parametrize("way", ["cohorts", "profiles"])
def test_a_run_is_compared_with_points(client, runs, way):
    """The survivors are moved by 0.3, and the dead are made up for."""
    survivors = 2 * math.exp(-0.4)
    found = distance(client, {"result": runs["one_sex", way], "time": 1}, {"points": [1.8], "masses": [2]})
    assert found == pytest.approx(0.3 * survivors + (2 - survivors), 1e-5)
