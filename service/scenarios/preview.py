"""Draws a scenario's figure without a service, for whoever writes one.

python -m service.scenarios.preview NAME FILE.png
"""

import sys
from pathlib import Path

import solvers
from service.scenarios import find
from service.views.drawing import render
from service.views.figures import figure


def preview(name: str, format: str = "svg", columns: int | None = None) -> bytes:
    scenario = find(name)
    results = [(case.label, solvers.solve(solvers.decode(case.operation, case.request))) for case in scenario.requests]
    return render(figure(scenario.title, scenario.figure, results), format, columns)


if __name__ == "__main__":
    name, file = sys.argv[1], Path(sys.argv[2])
    file.write_bytes(preview(name, file.suffix.removeprefix(".")))
