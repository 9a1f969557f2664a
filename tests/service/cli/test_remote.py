"""The client's side of the contract, against a server on loopback that gives scripted replies."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from service.cli import remote
from service.cli.terminal import ServiceFailed

RESULT = {"key": "b", "kind": "one_sex"}
HANG_UP = None, None


@pytest.fixture
def follow(monkeypatch):
    """Solves at a server with these replies. Gives the answer, the requests that it got, and what was shown."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def run(*replies, token=None):
        script, asked, shown = list(replies), [], []

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.rfile.read(int(self.headers.get("Content-Length", 0)))
                asked.append((self.command, self.path, self.headers.get("Authorization")))
                status, body = script.pop(0)
                if status:
                    self.send_response(status)
                    self.send_header("Retry-After", "0")
                    self.end_headers()
                    self.wfile.write(body.encode() if isinstance(body, str) else json.dumps(body).encode())

            do_POST = do_GET

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            url = httpx.URL(f"http://127.0.0.1:{server.server_port}/behind/proxy")
            try:
                return remote.solve(url, token, "growth", b"{}", lambda *state: shown.append(state)), asked, shown
            finally:
                server.shutdown()

    return run


def test_a_job_is_followed_through_a_full_queue_a_restart_and_an_upgrade(follow):
    answer, asked, shown = follow(
        (503, {"detail": "The queue is full."}),
        (202, {"key": "a", "state": "running", "progress": 0.5, "error": 1e-3}),
        HANG_UP,
        (307, {"location": "/v1/results/b"}),
        (200, RESULT),
        token="k",
    )
    assert answer == RESULT
    assert asked == [
        *[("POST", "/behind/proxy/v1/growth", "Bearer k")] * 2,
        *[("GET", "/behind/proxy/v1/results/a", "Bearer k")] * 2,
        ("GET", "/behind/proxy/v1/results/b", "Bearer k"),
    ]
    assert ("Solving", 0.5, 1e-3) in shown


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([(401, {})], "needs a key. Put it in LOTKA_TOKEN"),
        ([(200, "<html>Welcome</html>")], "not an answer of Lotka's"),
        ([(202, {"key": "a"}), (409, {"detail": "The job was cancelled."})], "answered 409: The job was cancelled."),
    ],
)
def test_a_failure_of_the_service_is_told_apart(follow, replies, cause):
    with pytest.raises(ServiceFailed, match=cause) as caught:
        follow(*replies)
    assert caught.value.exit_code == 3


def test_patience_ends(follow, monkeypatch):
    monkeypatch.setattr(remote, "PATIENCE_SECONDS", 0)
    with pytest.raises(ServiceFailed, match="503: The queue is full"):
        follow((503, {"detail": "The queue is full."}))


def test_a_service_that_is_not_there_is_named_without_its_password(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ServiceFailed, match=f"No answer from http://{address}:"):
            remote.solve(httpx.URL(f"http://me:secret@{address}"), None, "growth", b"{}", print)
