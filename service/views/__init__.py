"""Results to look at: tidy CSV and plots, as plain functions of a result's builtins."""

from collections.abc import Iterable

from service.views import cubes, plots
from service.views.cubes import Result, ViewError
from service.views.plots import plot_views
from service.views.tidy import table_views, to_csv

__all__ = ["ViewError", "plot_views", "table_views", "to_csv", "to_plot"]


def to_plot(
    result: Result, view: str | None = None, at: Iterable[str] = (), format: str = "svg", columns: int | None = None
) -> bytes:
    """One of `plot_views(result)` as an svg, png or pdf file. `at` fixes axes, as in "t:50"."""
    picture = plots.picture(result, view, cubes.parse_choice(at))
    # Matplotlib takes most of a second to import.
    from service.views.drawing import render

    return render(picture, format, columns)
