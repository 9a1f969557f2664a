"""What the commands say on standard error: warnings, refusals and progress."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import click

#: Shows what is going on, the share of it that is done if that is known, and the error reached so far.
Show = Callable[[str, float | None, float | None], None]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text from a file or a server, which must not steer the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def placed(source: str, pointer: str, detail: str) -> str:
    return ": ".join(filter(None, [source, pointer, detail]))


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"{click.style('Warning:', fg='yellow')} {printable(message)}", err=True)


class Refused(click.ClickException):
    """A file or a request that has no answer, with a line for each cause."""

    def __init__(self, *messages: str) -> None:
        super().__init__(" ".join(messages))
        self.messages = messages

    def show(self, file: IO[Any] | None = None) -> None:
        for message in self.messages:
            click.echo(f"{click.style('Error:', fg='red')} {printable(message)}", file, err=True)


class ServiceFailed(Refused):
    """The service gave no answer, through no fault of the request."""

    exit_code = 3


class Interrupted(Refused):
    exit_code = 130


@contextmanager
def progress(quiet: bool) -> Iterator[Show]:
    """A bar on a terminal, which goes when the work is done. Elsewhere, nothing."""
    if quiet or not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, TextColumn("{task.fields[error]}"), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Solving", total=None, error="")

        def show(doing: str, fraction: float | None, error: float | None) -> None:
            reached = "" if error is None else f"error {error:.1e}"
            # At its total the bar would stop its clock.
            done = min(fraction or 0, 0.99)
            bar.update(task, description=doing, total=1 if fraction else None, completed=done, error=reached)

        yield show
