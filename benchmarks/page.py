"""The benchmark's figures as Markdown."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.lines import Line, Unit

HEADER = "| Work | Lotka | Baseline | Ratio | Target | Notes |\n|---|--:|---|--:|---|---|"

_SCALES = {
    "s": ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")),
    "B": ((1e9, "GB"), (1e6, "MB"), (1e3, "kB")),
    "B/s": ((1e9, "GB/s"), (1e6, "MB/s")),
    "requests/s": ((1.0, "requests/s"),),
}


def figure(value: float) -> str:
    """Three significant digits, without an exponent where that is readable."""
    return f"{float(f'{value:.3g}'):,g}"


def quantity(value: float, unit: Unit) -> str:
    scale, name = next((entry for entry in _SCALES[unit] if value >= entry[0]), _SCALES[unit][-1])
    return f"{figure(value / scale)} {name}"


def row(line: Line) -> str:
    target = "" if line.target is None else f"{line.bound} {line.target:g}{'' if line.met else ' (**missed**)'}"
    baseline = f"{quantity(line.baseline, line.unit)}, {line.against}"
    note = re.sub(r"(\de-)0(\d)", r"\1\2", line.note)
    return f"| {' | '.join((line.work, quantity(line.lotka, line.unit), baseline, figure(line.ratio), target, note))} |"


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    return (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.processor()} "
        f"({platform.machine()}, {platform.system()}), with Python {platform.python_version()}, {libraries}."
    )


def refresh(page: Path, mark: str, text: str) -> None:
    """Replace what stands between `<!-- mark -->` and `<!-- /mark -->`."""
    start, end = f"<!-- {mark} -->", f"<!-- /{mark} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    page.write_text(f"{before}{start}\n\n{text}\n\n{end}{rest.split(end)[1]}", encoding="utf-8")
