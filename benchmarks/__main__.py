"""Measure every speed target beside its baseline, and print a Markdown table."""

import argparse
import importlib
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from benchmarks import page, work_precision
from benchmarks.lines import Line

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
GROUPS = sorted(path.stem.removesuffix("_lines") for path in HERE.glob("*_lines.py"))


def measure(group: str, cases: list[Path]) -> Iterator[Line]:
    module = importlib.import_module(f"benchmarks.{group}_lines")
    return module.lines(cases) if group == "case" else module.lines()


def main() -> int:
    """Returns 1 if something could not be measured. A missed target is marked in the table."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)} (default: all)")
    parser.add_argument(
        "--cases", type=Path, action="append", default=[], metavar="FOLDER", help="time these cases too"
    )
    parser.add_argument("--write", action="store_true", help="refresh docs/performance.md and its plot")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {', '.join(sorted(unknown))}; the choices are: {', '.join(GROUPS)}")
    if options.write and options.groups:
        parser.error("--write needs every group")
    for folder in options.cases:
        if not any(folder.glob("*.json")):
            parser.error(f"there are no cases in {folder}")

    print(page.HEADER, flush=True)
    rows, failed = [], []
    for group in options.groups or GROUPS:
        try:
            for line in measure(group, options.cases):
                rows.append(page.row(line))
                print(rows[-1], flush=True)
        except Exception:
            traceback.print_exc()
            failed.append(group)
    machine = page.machine()
    print(f"\n{machine}")
    if failed:
        print(f"Not measured, and nothing written: {', '.join(failed)}", file=sys.stderr)
    elif options.write:
        work_precision.draw(DOCS / "work-precision.svg")
        page.refresh(DOCS / "performance.md", "bench", "\n".join((page.HEADER, *rows, "", machine)))
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
