"""What an installation needs is declared, pinned and shipped."""

import ast
import json
import os
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
RUNTIME = [Requirement(line) for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]]
DEVELOPMENT = [Requirement(line) for line in PROJECT["optional-dependencies"]["dev"]]


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    pairs = (line.split("==") for line in (ROOT / "constraints.txt").read_text().split())
    pins = {canonicalize_name(name): version for name, version in pairs}
    for requirement in RUNTIME + DEVELOPMENT:
        pin = pins.get(canonicalize_name(requirement.name))
        assert pin, f"constraints.txt lacks {requirement.name}: run make constraints"
        assert pin in requirement.specifier


def imported(*folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_product_imports_only_what_it_declares():
    # These two come with numba and with psycopg[pool].
    declared = {"llvmlite", "psycopg-pool", *(canonicalize_name(requirement.name) for requirement in RUNTIME)}
    providers = packages_distributions()
    foreign = set(imported("service", "solvers", "migrations")) - {"service", "solvers", *sys.stdlib_module_names}
    assert {
        name for name in foreign if not declared & set(map(canonicalize_name, providers.get(name, [name])))
    } == set()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    [path] = folder.glob("*.whl")
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder / "unpacked")
    return folder / "unpacked"


@pytest.mark.parametrize(
    ("source", "shipped"), [("service", "service"), ("solvers", "solvers"), ("migrations", "service/migrations")]
)
def test_the_wheel_has_every_file(wheel, source, shipped):
    files = [path for path in (ROOT / source).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert [path for path in files if not (wheel / shipped / path.relative_to(ROOT / source)).is_file()] == []


def test_the_wheel_sets_a_database_up_from_any_folder(wheel, tmp_path):
    script = "import service.cli, json; print(json.dumps(service.cli.__file__)); service.cli.main(['cache', 'show'])"
    environment = os.environ | {"PYTHONPATH": str(wheel), "LOTKA_DATABASE_URL": f"sqlite:///{tmp_path}/new.sqlite3"}
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert Path(json.loads(run.stdout.splitlines()[0])).is_relative_to(wheel)
    assert b"CREATE TABLE" in b"".join(path.read_bytes() for path in tmp_path.glob("new.sqlite3*"))
