"""`lotka growth` and `lotka simulate`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

_PLOTS = (".svg", ".png", ".pdf")
_EPILOG = """\b
Exit status: 0 with an answer, 1 if the request has none, 2 for wrong usage,
3 if the service fails."""


def _parameters(_context: click.Context, _option: click.Parameter, items: tuple[str, ...]) -> dict[str, float]:
    values = {}
    for item in items:
        name, _, text = item.partition("=")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise click.BadParameter(f"{item!r} is not a name and a number, such as harvest=0.2.")
        values[name.strip()] = value
    return values


def _output(_context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    """Found out before the work is done, not after."""
    if path and option.name == "plot" and path.suffix.lower() not in _PLOTS:
        raise click.BadParameter(f"The name must end in {', '.join(_PLOTS[:-1])} or {_PLOTS[-1]}.")
    if path and str(path) == "-":
        raise click.BadParameter("This names a file. --format chooses what goes to standard output.")
    if path and not path.parent.is_dir():
        raise click.BadParameter(f"There is no folder {str(path.parent)!r}.")
    return path


def _url(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if not text:
        return None
    import httpx

    try:
        if (url := httpx.URL(text)).scheme in ("http", "https") and url.host and (url.port or 0) < 65536:
            return url
    except httpx.InvalidURL:
        pass
    raise click.BadParameter("Give an address such as http://127.0.0.1:8000.")


def _options(command: Callable[..., None]) -> Callable[..., None]:
    written: dict[str, Any] = {"type": click.Path(dir_okay=False, writable=True, path_type=Path), "callback": _output}
    for option in reversed(
        [
            click.argument("file", type=click.File("rb")),
            click.option(
                "--set",
                "parameters",
                multiple=True,
                metavar="NAME=VALUE",
                callback=_parameters,
                help="Give a parameter another value. Repeatable.",
            ),
            click.option("--tolerance", type=float, metavar="ERROR", help="Use this tolerance in place of the file's."),
            click.option(
                "--url",
                envvar="LOTKA_URL",
                show_envvar=True,
                metavar="URL",
                callback=_url,
                help="Solve at this service, with any key in LOTKA_TOKEN.",
            ),
            click.option(
                "--format",
                "form",
                type=click.Choice(["text", "json", "csv"]),
                help="What to print.  [default: text on a terminal, else json]",
            ),
            click.option("--json", "json_file", **written, help="Write the whole result."),
            click.option("--csv", "csv_file", **written, help="Write a tidy table."),
            click.option("--plot", **written, help="Draw a picture: svg, png or pdf."),
            click.option("--view", metavar="NAME", help="Which table or picture, such as pyramid."),
            click.option("--at", multiple=True, metavar="AXIS:VALUE", help="Fix an axis of the picture, as in t:50."),
            click.option("--dry-run", is_flag=True, help="Check the request and print it as JSON, with its tables."),
            click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
        ]
    ):
        command = option(command)
    return command


def _run(operation: str, fields: dict[str, Any], **options: Any) -> None:
    from service.cli.solving import Order, carry_out

    carry_out(Order(operation, {name: value for name, value in fields.items() if value is not None}, **options))


@click.command(epilog=_EPILOG)
@click.option("--sensitivities", is_flag=True, default=None, help="Also give dλ/dp for each parameter p.")
@_options
def growth(sensitivities: bool | None, tolerance: float | None, **options: Any) -> None:
    """Find a model's growth rate and stable structure.

    FILE holds the request in JSON, YAML or TOML; - is standard input. A rate in it may name a table file:

    \b
      model:
        kind: one_sex
        mortality: {file: life-table.csv, column: Female}
        fertility: where(age > 15, 0.07*exp(-((age - 29)/8)^2), 0)
    """
    _run("growth", {"tolerance": tolerance, "sensitivities": sensitivities}, **options)


@click.command(epilog=_EPILOG)
@_options
def simulate(tolerance: float | None, **options: Any) -> None:
    """Project a population in time.

    FILE holds the request in JSON, YAML or TOML; - is standard input. A rate in it may name a table file:

    \b
      model: {kind: one_sex, mortality: 0.02, fertility: 0.03, max_age: 100}
      initial:
        density: {file: census.csv, column: Women, holds: count}
      times: [0, 25, 50]
    """
    _run("simulate", {"tolerance": tolerance}, **options)
