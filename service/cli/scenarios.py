"""`lotka scenarios`."""

import asyncio
import time
from collections.abc import Sequence
from pathlib import Path

import click

_FORMATS = (".svg", ".png", ".pdf")


def _require_known(names: Sequence[str], argument: str) -> None:
    from service.problems import Problem
    from service.scenarios import find

    try:
        for name in names:
            find(name)
    except Problem as problem:
        raise click.BadParameter(str(problem), param_hint=argument) from None


@click.group(invoke_without_command=True)
@click.pass_context
def scenarios(context: click.Context) -> None:
    """List the scenarios, draw one, or compute them ahead."""
    if context.invoked_subcommand is None:
        context.invoke(listing)


@scenarios.command("list")
def listing() -> None:
    """Print each scenario's name and title."""
    from service.scenarios import catalogue

    width = max(map(len, catalogue()))
    for name, scenario in catalogue().items():
        click.echo(f"{name:<{width}}  {scenario.title}")


@scenarios.command()
@click.argument("name")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def plot(name: str, file: Path) -> None:
    """Solve the scenario NAME here, and draw its figure in FILE (.svg, .png or .pdf)."""
    from service.scenarios.pictures import figure_of
    from service.views.drawing import render

    _require_known([name], "NAME")
    if file.suffix.lower() not in _FORMATS:
        raise click.BadParameter(f"Its name must end in one of {', '.join(_FORMATS)}.", param_hint="FILE")
    drawn = render(figure_of(name), file.suffix.lower()[1:])
    try:
        file.write_bytes(drawn)
    except OSError as error:
        raise click.FileError(str(file), error.strerror) from None


@scenarios.command()
@click.argument("names", nargs=-1)
def precompute(names: Sequence[str]) -> None:
    """Solve the scenarios called NAMES, or all, and store the results.

    The database is that of LOTKA_DATABASE_URL. What it holds already is not solved again. Exits with 1 if a
    scenario fails.
    """
    from service.scenarios import catalogue

    _require_known(names, "NAMES")
    if failed := asyncio.run(_precompute(names or list(catalogue()))):
        raise click.ClickException(f"Not computed: {', '.join(failed)}.")


async def _precompute(names: Sequence[str]) -> list[str]:
    from msgspec.structs import replace

    from service.jobs import Jobs
    from service.logs import configure_logs
    from service.problems import Problem
    from service.scenarios.precompute import solve
    from service.settings import Settings

    # Solved here even on a cluster's database, which may have no workers yet.
    settings = replace(Settings.from_environment(), queue="local", workers=1, warm="none", log_level="warning")
    configure_logs(settings)
    failed = []
    async with Jobs(settings) as jobs:
        for name in names:
            began = time.monotonic()
            try:
                fresh = any(outcome.fresh for outcome in await solve(jobs, name))
            except Problem as problem:
                failed.append(name)
                click.echo(f"{name}: {problem}", err=True)
            else:
                click.echo(
                    f"{name}: solved in {time.monotonic() - began:.1f} s" if fresh else f"{name}: stored already"
                )
    return failed
