"""Writes the manual's gallery: `python -m service.scenarios.gallery docs`."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec

import solvers
from service.scenarios import find
from service.scenarios.pictures import figure_of, results_of
from service.views.charts import Picture
from service.views.drawing import render
from service.views.plots import picture
from solvers.sweeps import PointAnswer, Sweep

_HEAD = """# Gallery

Each picture is what the service draws for a [scenario](scenarios.md). [Tables and plots](results.md) lists the views.
`python -m service.scenarios.gallery docs` writes this page and its pictures.
"""


@dataclass(frozen=True, slots=True)
class Exhibit:
    file: str
    heading: str
    caption: str
    picture: Picture


def _overview(file: str, heading: str, name: str, label: str) -> Exhibit:
    caption = f"`plot.svg` of the request “{label}” of `{name}`."
    return Exhibit(file, heading, caption, picture(dict(results_of(name))[label]))


def _figure(heading: str, name: str) -> Exhibit:
    return Exhibit(name, heading, f"`/v1/scenarios/{name}/plot.svg`.", figure_of(name))


def _sweep(heading: str, name: str, *parameters: str) -> Exhibit:
    scenario = find(name)
    grid = {each: dict(zip(("from", "to"), scenario.ranges[each], strict=True), count=21) for each in parameters}
    sweep = Sweep.decode({"growth": {"model": scenario.model}, "grid": grid})
    table = sweep.tabulate([PointAnswer.of("", solvers.solve(sweep.request(point))) for point in sweep.points()])
    caption = f"`plot.svg` of a [sweep](sweeps.md) of the model of `{name}`. On the line, λ is 0."
    return Exhibit("sweep", heading, caption, picture(msgspec.to_builtins(table)))


def _exhibits() -> Iterator[Exhibit]:
    yield _overview("pyramid", "A projection of two sexes", "market-town", "Projection")
    yield _overview("stable-structure", "A stable structure", "human-life-cycle", "Stable structure")
    yield _sweep("How much fishing a stock bears", "fished-stock", "fishing", "mesh_size")
    yield _figure("Several requests side by side", "marriage-squeeze")


def write(docs: Path) -> None:
    (docs / "gallery").mkdir(parents=True, exist_ok=True)
    sections = [_HEAD]
    for exhibit in _exhibits():
        path = f"gallery/{exhibit.file}.svg"
        (docs / path).write_bytes(render(exhibit.picture))
        sections.append(f"## {exhibit.heading}\n\n![{exhibit.heading}]({path})\n\n{exhibit.caption}\n")
    (docs / "gallery.md").write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]))
