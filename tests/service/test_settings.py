import re
import socket

import pytest
from click.testing import CliRunner

from service.cli import main
from service.settings import Settings, SetupError
from service.store.database import Database
from tests.service.processes import PATIENCE, ROOT


def test_variables_are_read_and_an_empty_one_is_unset():
    given = {"LOTKA_WORKERS": "3", "LOTKA_PRECOMPUTE": "False", "LOTKA_LOG_LEVEL": "WARNING", "LOTKA_MAX_QUEUE": ""}
    settings = Settings.from_environment(given | {"LOTKA_API_KEYS": "Ab, cD,"})
    assert (settings.workers, settings.precompute, settings.log_level) == (3, False, "warning")
    assert (settings.max_queue, settings.tokens) == (1000, ["Ab", "cD"])
    assert "Ab" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("WORKERS", "0"),
        ("WAIT_SECONDS", "nan"),
        ("MAX_BODY_MB", "big"),
        ("QUEUE", "redis"),
        ("API_KEYS", ","),
        ("WARM", "x"),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(SetupError, match=f"LOTKA_{name}"):
        Settings.from_environment({f"LOTKA_{name}": value})


@pytest.mark.parametrize("url", ["lotka.db", "mysql://user:secret@127.0.0.1/lotka"])
def test_a_bad_database_url_is_named_but_not_shown(url):
    with pytest.raises(SetupError, match="LOTKA_DATABASE_URL") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)


def test_a_worker_needs_postgres(start):
    worker = start("worker")
    assert worker.process.wait(PATIENCE) == 1
    assert worker.log_path.read_text().startswith("Error: A cluster needs")


def test_a_port_in_use_is_reported(monkeypatch):
    monkeypatch.setattr("service.server.configure_logs", lambda settings: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = CliRunner().invoke(main, ["serve", "--port", str(taken.getsockname()[1])])
    assert (run.exit_code, run.output[:33]) == (1, "Error: Cannot listen on 127.0.0.1")


def test_the_manual_has_every_setting():
    documented = set(re.findall(r"`LOTKA_(\w+)`", (ROOT / "docs/deploying.md").read_text(encoding="utf-8")))
    assert documented >= {name.upper() for name in Settings.__struct_fields__}
