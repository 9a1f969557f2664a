"""The views as tasks for other processes, which keep their work away from the server. Each takes results as stored."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from msgspec import Struct

from service import views
from service.views.figures import Panel, figure

TOO_LARGE = views.ViewError(
    "view", "This view needs more time or memory than a job may have. Ask for coarser profiles."
)


class Views(Struct):
    """The values that `view` can take. The first of each list is the default."""

    plots: list[str]
    tables: list[str]


def attempt(_tell: Any, make: Callable[..., bytes], *arguments: Any) -> bytes | views.ViewError:
    try:
        return make(*arguments)
    except views.ViewError as error:
        return error
    except MemoryError:
        return TOO_LARGE


def listing(body: bytes) -> bytes:
    result = msgspec.json.decode(body)
    return msgspec.json.encode(Views(views.plot_views(result), views.table_views(result)))


def table(body: bytes, view: str | None) -> bytes:
    return views.to_csv(msgspec.json.decode(body), view).encode()


def plot(body: bytes, view: str | None, at: Sequence[str], columns: int | None) -> bytes:
    return views.to_plot(msgspec.json.decode(body), view, at, columns=columns)


def scenario_figure(
    title: str, panels: Sequence[Panel], bodies: Sequence[tuple[str, bytes]], columns: int | None
) -> bytes:
    from service.views.drawing import render

    results = [(label, msgspec.json.decode(body)) for label, body in bodies]
    return render(figure(title, panels, results), columns=columns)
