"""From a request file to its answer, here or at a service, and from the answer to files."""

import os
import sys
import threading
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import click
import msgspec

import solvers
from service import views
from service.cli import documents, request_files, summaries
from service.cli.terminal import Interrupted, Refused, Show, placed, progress, warn
from service.settings import Settings
from solvers.results import Notice
from solvers.spec import Request

if TYPE_CHECKING:
    import httpx


@dataclass(frozen=True)
class Order:
    """A command line. `fields` take the place of the file's own."""

    operation: str
    fields: dict[str, Any]
    file: BinaryIO
    parameters: dict[str, float]
    url: "httpx.URL | None"
    form: str | None
    json_file: Path | None
    csv_file: Path | None
    plot: Path | None
    view: str | None
    at: tuple[str, ...]
    dry_run: bool
    quiet: bool

    @property
    def source(self) -> str:
        return getattr(self.file, "name", "<stdin>")


def carry_out(order: Order) -> None:
    if order.at and not order.plot:
        raise click.UsageError("--at chooses within a picture, so it needs --plot.")
    try:
        request = _request(order)
        if order.dry_run:
            with solvers.running(Settings.from_environment().limits):
                solvers.plan(request)
            click.echo(solvers.canonical(request))
            return
        with progress(order.quiet) as show:
            result = _solve(order, request, show)
    except solvers.ModelError as error:
        raise Refused(*(placed(order.source, fault.pointer, fault.detail) for fault in error.faults)) from None
    except KeyboardInterrupt:
        raise Interrupted("Interrupted.") from None
    warn(placed(order.source, notice["pointer"], notice["detail"]) for notice in result["warnings"])
    _deliver(order, result)


def _request(order: Order) -> Request:
    warnings: list[Notice] = []
    try:
        document = documents.parse(order.source, order.file.read(), warnings)
        if not isinstance(document, dict):
            raise solvers.ModelError("", "This is not a request, which has a 'model'. `lotka table` reads tables.")
        document = request_files.for_operation(order.operation, document) | order.fields
        request_files.set_parameters(document, order.parameters)
        # Standard input and pipes have no folder of their own.
        path = Path(order.source)
        folder = path.parent if path.is_file() and path.parent != Path("/dev") else Path()
        inputs = [path] if path.is_file() else []
        document = request_files.with_tables(order.operation, document, folder, warnings, inputs)
        for output in filter(None, [order.json_file, order.csv_file, order.plot]):
            if output.is_file() and any(map(output.samefile, inputs)):
                raise click.UsageError(f"{output} is an input. Write the result to another file.")
        return solvers.decode(order.operation, document)
    finally:
        warn(placed(order.source, notice.pointer, notice.detail) for notice in warnings)


def _solve(order: Order, request: Request, show: Show) -> dict[str, Any]:
    if order.url:
        from service.cli import remote

        token = os.environ.get("LOTKA_TOKEN", "").strip()
        if not (token.isascii() and token.isprintable()):
            raise click.UsageError("LOTKA_TOKEN holds characters that no key has.")
        return remote.solve(order.url, token, order.operation, solvers.canonical(request), show)
    settings = Settings.from_environment()
    answer: Future[dict[str, Any]] = Future()

    heard = threading.Event()

    def listen(state: solvers.Progress) -> None:
        heard.set()
        show("Solving", state.fraction, state.error)

    def work() -> None:
        try:
            with solvers.running(settings.limits, listen), solvers.on_cores(settings.threads):
                # The service solves the canonical form, and the last digits can depend on the order of fields.
                answer.set_result(solvers.solve(solvers.decode(order.operation, solvers.canonical(request))))
        except MemoryError:
            answer.set_exception(solvers.ModelError("", "The solver ran out of memory. Loosen the tolerance.", "limit"))
        except BaseException as error:
            answer.set_exception(error)

    # A kernel does not look at signals, so this thread stays free to hear Ctrl-C.
    threading.Thread(target=work, daemon=True).start()
    if not wait([answer], 3).done and not heard.is_set():
        show("Solving (a first run also compiles its kernels)", None, None)
    while not answer.done():
        wait([answer], 0.2)
    return {"key": solvers.key(request), **answer.result()}


def _deliver(order: Order, result: dict[str, Any]) -> None:
    """One view serves the table and the picture; if only one of them has it, the other is the usual one."""
    tables = views.table_views(result)
    table = order.view if order.view in tables else None
    picture = None if table and order.view not in views.plot_views(result) else order.view
    # These come first, so that a wrong view does not cost the work.
    form = order.form or ("text" if sys.stdout.isatty() else "json")
    if form == "json":
        click.echo(msgspec.json.encode(result))
    elif form == "text":
        click.echo(summaries.of_result(result, table))
    if order.json_file:
        _write(order.json_file, msgspec.json.encode(result) + b"\n")

    if order.plot:
        try:
            _write(order.plot, views.to_plot(result, picture, order.at, order.plot.suffix[1:].lower()))
        except views.ViewError as error:
            raise click.BadParameter(error.detail, param_hint=f"--{error.parameter}") from None
    elif order.view != table:
        detail = f"The result has no table {order.view!r}. Its tables are: {', '.join(tables)}. A picture needs --plot."
        raise click.BadParameter(detail, param_hint="--view")
    if form == "csv":
        click.echo(views.to_csv(result, table).encode(), nl=False)
    if order.csv_file:
        _write(order.csv_file, views.to_csv(result, table).encode())


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}.") from None
