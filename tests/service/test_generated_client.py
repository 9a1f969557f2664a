"""A client that openapi-python-client makes from openapi.yaml, used as its users would."""

import subprocess
import sys

import pytest

from tests.service.processes import ROOT

USE = """
import io, sys
from lotka_client import Client
from lotka_client.api.solve import growth
from lotka_client.api.tables import read_table
from lotka_client.models import OneSex, OneSexGrowth, OneSexKind
from lotka_client.types import File

client = Client(sys.argv[1], httpx_args={"trust_env": False})
reading = read_table.sync(client=client, body=File(io.BytesIO(b"Age,mx\\n0,20\\n1+,20\\n")), per=1000)
model = OneSex(kind=OneSexKind.ONE_SEX, mortality=reading.table, fertility="0.05")
answer = growth.sync(client=client, body=OneSexGrowth(model=model))
print(answer.solutions[0].lambda_)
"""


def test_a_generated_client_reads_a_table_and_gets_a_growth_rate(server, tmp_path):
    # The generator would otherwise spend most of its time on formatting, and it knows no SVG.
    (tmp_path / "config.yaml").write_text("post_hooks: []\ncontent_type_overrides: {image/svg+xml: text/plain}")
    generate = [sys.executable, "-m", "openapi_python_client", "generate", "--path", ROOT / "openapi.yaml"]
    flags = ["--meta", "none", "--output-path", "lotka_client", "--config", "config.yaml", "--fail-on-warning"]
    made = subprocess.run([*generate, *flags], cwd=tmp_path, capture_output=True, text=True)
    assert made.returncode == 0, made.stdout + made.stderr

    used = subprocess.run([sys.executable, "-c", USE, server.url], cwd=tmp_path, capture_output=True, text=True)
    assert used.returncode == 0, used.stderr
    assert float(used.stdout) == pytest.approx(0.05 - 0.02, abs=1e-8)
