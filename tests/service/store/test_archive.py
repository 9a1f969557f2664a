"""`lotka cache`."""

import time
from pathlib import Path

import pytest
from click.testing import CliRunner
from sqlalchemy import select

from service.cli import main
from service.problems import Problem
from service.store import ledger, results, tables
from service.work import ALWAYS, Job, Outcome, Work
from solvers import Limits

OLD, OTHER, REFUSED, FRESH = (digit * 64 for digit in "abcd")


@pytest.fixture
def lotka(database_url):
    def invoke(*arguments, url=database_url, answer=None):
        return CliRunner().invoke(main, ["cache", *map(str, arguments)], env={"LOTKA_DATABASE_URL": url}, input=answer)

    return invoke


@pytest.fixture
def stored(call):
    """Fills the database, and gives a way to list what it holds."""
    for key in (OLD, OTHER, REFUSED, FRESH):
        work = Work("growth", key, '{"name":"Malmö"}'.encode())
        outcome = (
            Outcome.failing(work, Problem(422, "No."), ALWAYS)
            if key == REFUSED
            else Outcome.answering(work, {"x": 1e-7})
        )
        call(results.keep, [(outcome, work.request)], "other" if key == OTHER else None)
    aging = tables.results.update().where(tables.results.c.key == OLD).values(created=time.time() - 40 * 86400)
    call(lambda connection: connection.execute(aging))
    call(ledger.admit, Job(Work("growth", "e" * 64, b"{}"), Limits()), None, 10)
    return lambda: call(lambda connection: connection.execute(select(tables.results).order_by("key")).all())


def test_pruning_takes_only_what_is_named(lotka, stored):
    assert lotka().output.endswith("4 stored, 1 queued, 0 running\n")
    assert lotka("prune").exit_code == lotka("prune", "--older-than", "30").exit_code == 2
    assert lotka("prune", "--all", answer="n\n").exit_code == lotka("prune", "--all").exit_code == 1
    assert lotka("prune", "--all", "--dry-run").output.startswith("Would delete 4")
    assert lotka("prune", "-y", "--older-than", "30d", "--problems").output == "Nothing to delete.\n"
    left = [OLD, OTHER, REFUSED, FRESH]
    for choice in (["--older-than", "30d"], ["--other-solvers"], ["--problems"], ["--key", FRESH]):
        assert [row.key for row in stored()] == left
        assert lotka("prune", "-y", *choice).output == "Deleted 1.\n"
        del left[0]
    assert lotka("show").output.endswith("0 stored, 1 queued, 0 running\n")


@pytest.mark.parametrize("name", ["results.jsonl", "results.jsonl.gz"])
def test_an_export_comes_back_byte_for_byte_through_another_database(lotka, stored, tmp_path, name):
    before, file, other = stored(), tmp_path / name, f"sqlite:///{tmp_path}/other.sqlite3"
    assert lotka("export", file).exit_code == 0
    assert "exists already" in lotka("export", file).output
    assert lotka("import", file, url=other).output == "Imported 4; 0 were stored already.\n"
    lotka("prune", "-y", "--problems")
    assert (
        lotka("import", "-", answer=lotka("export", url=other).stdout_bytes).output
        == "Imported 1; 3 were stored already.\n"
    )
    assert stored() == before


@pytest.mark.parametrize("damage", [lambda text: text[:-20], lambda text: text.replace(FRESH, "f" * 64, 1)])
def test_a_damaged_export_adds_nothing(lotka, stored, damage):
    text = lotka("export").stdout
    lotka("prune", "-y", "--all")
    run = lotka("import", "-", answer=damage(text))
    assert (run.exit_code, stored()) == (1, [])
    assert "line 4" in run.output


def test_every_kept_export_is_imported(lotka):
    exports = sorted(Path(__file__).with_name("formats").glob("*.jsonl"))
    assert exports
    for export in exports:
        assert lotka("import", export).output.startswith(f"Imported {len(export.read_bytes().splitlines())};")
