import pytest

NEAR = {"first": {"points": [0], "masses": [2]}, "second": {"points": [0.25], "masses": [2]}}


def test_a_near_mass_costs_its_move(client):
    reply = client.post("/v1/distance", json=NEAR)
    assert reply.json()["distance"] == pytest.approx(2 * 0.25, abs=1e-12)
    assert client.get(reply.headers["content-location"]).content == reply.content
