"""`lotka table`."""

import itertools
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from typing import Any, BinaryIO

import click

from service.cli.terminal import Refused, placed, warn


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class _WithReaderOptions(click.Command):
    """Its flags are the reader's options. They load the solvers, which `lotka --help` need not wait for."""

    @cached_property
    def _reader_options(self) -> list[click.Parameter]:
        from service.tables import query

        return [
            click.Option(
                [_flag(name)],
                type=click.Choice(schema["enum"]) if "enum" in schema else str,
                metavar=None if "enum" in schema else "TEXT" if schema.get("type") in ("string", "array") else "NUMBER",
                multiple=True,
                help=schema["description"] + (" Repeatable." if schema.get("type") == "array" else ""),
            )
            for name, schema in query.schemas().items()
        ]

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*self._reader_options, *super().get_params(ctx)]


def _in_flags(detail: str, names: list[str]) -> str:
    """The reader's advice, which names options, in terms of the command's flags."""
    advice = rf"(\b(?:[Ss]et|Leave|in|Only|no) )'({'|'.join(names)})'"
    return re.sub(advice, lambda found: found[1] + _flag(found[2]), detail)


def _rows(table: dict[str, Any]) -> Iterator[list[Any]]:
    """A row for each group, or pair of groups. A group without an end has none."""
    axes = {name: edges for name, edges in table.items() if name != "values" and isinstance(edges, list)}
    yield [*(heading for name in axes for heading in (f"{name}_from", f"{name}_to")), table["holds"]]
    values = table["values"]
    shape = [len(values), len(values[0])] if len(axes) == 2 else [len(values)]
    for at in itertools.product(*map(range, shape)):
        ends = [[*edges, ""][index : index + 2] for edges, index in zip(axes.values(), at, strict=True)]
        yield [*itertools.chain(*ends), values[at[0]][at[1]] if len(at) == 2 else values[at[0]]]


@click.command(
    cls=_WithReaderOptions, epilog="Exit status: 0 with a table, 1 if the file gives none, 2 for wrong usage."
)
@click.argument("file", type=click.File("rb"))
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv"]),
    help="What to print.  [default: text on a terminal, else json]",
)
def table(file: BinaryIO, form: str | None, **flags: tuple[str, ...]) -> None:
    """Read a table of rates from a file.

    FILE is CSV, TSV, aligned text or xlsx; - is standard input. Try it without options: if the file holds several
    series, the refusal lists them. The same options, without dashes, name the table in a request file.
    """
    import msgspec

    from service.cli.summaries import aligned
    from service.tables import query, read_table
    from service.tables.options import plain
    from solvers.errors import ModelError

    source = getattr(file, "name", "<stdin>")
    try:
        options = query.from_pairs((name, text) for name, texts in flags.items() for text in texts)
    except ModelError as error:
        raise click.BadParameter(_in_flags(error.detail, list(flags)), param_hint=_flag(error.pointer[1:])) from None
    try:
        reading = read_table(file.read(), options)
    except ModelError as error:
        raise Refused(*(placed(source, "", _in_flags(fault.detail, list(flags))) for fault in error.faults)) from None
    warn(placed(source, "", _in_flags(notice.detail, list(flags))) for notice in reading.warnings)
    answer = plain(reading)
    match form or ("text" if sys.stdout.isatty() else "json"):
        case "json":
            click.echo(msgspec.json.encode(answer))
        case "csv":
            click.echo("".join(",".join(map(str, row)) + "\r\n" for row in _rows(answer["table"])).encode(), nl=False)
        case _:
            click.echo("\n".join(aligned(list(_rows(answer["table"])))))
