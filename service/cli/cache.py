"""`lotka cache`."""

import gzip
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import click

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400}


def _age(_context: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    if not (age := re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([smhdw])", text)):
        raise click.BadParameter("give a number and one of s, m, h, d and w, as in 30d")
    return float(age[1]) * _SECONDS[age[2]]


def _choosing(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--key", "keys", multiple=True, metavar="KEY", help="Only this result. May be repeated."),
        click.option("--problems", is_flag=True, help="Only refusals and failures."),
        click.option("--other-solvers", is_flag=True, help="Only what other versions of the solvers made."),
        click.option(
            "--older-than", metavar="AGE", callback=_age, help="Only results stored this long ago, as in 30d."
        ),
    ):
        command = option(command)
    return command


def _conditions(older_than: float | None, other_solvers: bool, problems: bool, keys: tuple[str, ...]) -> list[Any]:
    import solvers
    from service.store.tables import results

    return [
        *([results.c.created < time.time() - older_than] if older_than is not None else []),
        *([results.c.fingerprint != solvers.fingerprint()] if other_solvers else []),
        *([results.c.status != 200] if problems else []),
        *([results.c.key.in_(keys)] if keys else []),
    ]


@contextmanager
def _transaction() -> Iterator[Any]:
    from sqlalchemy.exc import DBAPIError

    from service.problems import Unavailable
    from service.settings import Settings
    from service.store.database import Database

    database = Database(Settings.from_environment().database_url)
    try:
        database.migrate()
        with database.engine.begin() as connection:
            connection.info["name"] = str(database)
            yield connection
    except (DBAPIError, Unavailable) as error:
        cause = getattr(error.__cause__ if isinstance(error, Unavailable) else error, "orig", error)
        raise click.ClickException(f"The database {database} cannot be used: {cause}") from None
    finally:
        database.close()


@click.group(invoke_without_command=True)
@click.pass_context
def cache(context: click.Context) -> None:
    """Show, prune, export and import stored results.

    The database is that of LOTKA_DATABASE_URL. The service may be running.
    """
    if context.invoked_subcommand is None:
        context.invoke(show)


@cache.command()
@_choosing
def show(**choice: Any) -> None:
    """Count what is stored."""
    import solvers
    from service.store import archive, ledger

    with _transaction() as connection:
        click.echo(connection.info["name"])
        groups, jobs = archive.survey(connection, _conditions(**choice)), ledger.census(connection)
    click.echo(f"\n{'solvers':<24}{'operation':<11}{'holds':<10}{'count':>10}{'MB':>10}")
    for group in groups:
        version = group.fingerprint[:12] + (" (current)" if group.fingerprint == solvers.fingerprint() else "")
        holds = "problems" if group.refused else "results"
        click.echo(f"{version:<24}{group.operation:<11}{holds:<10}{group.count:>10}{group.size / 1e6:>10.2f}")
    click.echo(f"\n{sum(group.count for group in groups)} stored, {jobs['queued']} queued, {jobs['running']} running")


@cache.command()
@_choosing
@click.option("--all", "everything", is_flag=True, help="Every result.")
@click.option("--dry-run", is_flag=True, help="Say how many would go, and delete nothing.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
def prune(everything: bool, dry_run: bool, yes: bool, **choice: Any) -> None:
    """Delete the results that meet all of the options. Unfinished jobs are kept."""
    from service.store import archive

    conditions = _conditions(**choice)
    if everything == bool(conditions):
        raise click.UsageError("Give either --all, or some of --older-than, --other-solvers, --problems and --key.")
    with _transaction() as connection:
        groups = archive.survey(connection, conditions)
    count, size = sum(group.count for group in groups), sum(group.size for group in groups)
    if dry_run or not count:
        click.echo(f"Would delete {count} ({size / 1e6:.2f} MB)." if count else "Nothing to delete.")
        return
    if not yes:
        click.confirm(f"Delete {count} ({size / 1e6:.2f} MB)?", abort=True)
    with _transaction() as connection:
        count = archive.prune(connection, conditions)
    click.echo(f"Deleted {count}.")


@contextmanager
def _opened(path: str, mode: str) -> Iterator[IO[bytes]]:
    try:
        with click.open_file(path, mode) as file:
            if path.endswith(".gz"):
                with gzip.GzipFile(fileobj=file, mode=mode) as unpacked:
                    yield unpacked  # type: ignore[misc]
            else:
                yield file
    except FileExistsError:
        raise click.ClickException(f"{path} exists already. Remove it, or give another name.") from None
    except (OSError, EOFError) as error:
        raise click.ClickException(f"{path}: {getattr(error, 'strerror', None) or error}.") from None


@cache.command()
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True), default="-")
@_choosing
def export(file: str, **choice: Any) -> None:
    """Write results to a new FILE, or to standard output, as JSON lines. A name that ends in .gz is compressed."""
    from service.store import archive

    count = 0
    with _transaction() as connection, _opened(file, "xb") as output:
        for line in archive.export(connection, _conditions(**choice)):
            output.write(line)
            count += 1
    click.echo(f"Exported {count}.", err=True)


@cache.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
def restore(file: str) -> None:
    """Add the results of an export, all or none. A result that is already stored stays as it is."""
    from service.store import archive

    try:
        with _transaction() as connection, _opened(file, "rb") as lines:
            read, new = archive.restore(connection, lines)
    except ValueError as error:
        raise click.ClickException(f"Nothing was imported: {error}.") from None
    click.echo(f"Imported {new}; {read - new} were stored already.")
