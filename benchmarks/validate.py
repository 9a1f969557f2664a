"""Test the error estimates on seeded random models, and print a Markdown table."""

import argparse
import importlib
import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import solvers
from benchmarks.random_models import Reference
from solvers.numerics.driver import relative

_FILES = (Path(__file__).parent / "random_models").glob("*.py")
NAMES = sorted(path.stem for path in _FILES if path.stem.endswith(("_growth", "_simulate")))
HEADER = (
    "| Models | Count | Tolerances | Answers | Estimate held | Above tolerance | Refused | Compared with |\n"
    "|---|--:|---|--:|--:|--:|--:|---|"
)


@dataclass(frozen=True, slots=True)
class Trial:
    """One model at one tolerance. `error` is what the reference's own uncertainty cannot explain."""

    seed: int
    tolerance: float
    source: str
    error: float = 0.0
    reported: float = 0.0
    refusal: str | None = None


def _answer(operation: str, request: dict[str, Any], tolerance: float) -> tuple[Any, Any]:
    """The values to compare, and their reported errors."""
    answer = getattr(solvers, operation)(request | {"tolerance": tolerance})
    if operation == "simulate":
        return answer["totals"], answer["error"]
    return tuple(np.array([solution[name] for solution in answer["solutions"]]) for name in ("lambda", "error"))


def _tighter_run(operation: str, request: dict[str, Any], tolerance: float) -> Reference | None:
    for factor in (1e-3, 1e-2, 1e-1):
        try:
            values, error = _answer(operation, request, tolerance * factor)
        except solvers.ModelError as refusal:
            if refusal.cause not in ("accuracy", "limit"):
                raise
        else:
            return Reference(values, float(np.max(error, initial=0.0)), "a tighter run")
    return None


def _compare(values: Any, reported: Any, reference: Reference) -> tuple[float, float]:
    """The true and the reported error; of several solutions, those of the one that fares worst."""
    if isinstance(values, dict):
        got = {name: np.array(total, dtype=float) for name, total in values.items()}
        want = {name: np.array(total, dtype=float) for name, total in reference.values.items()}
        scales = relative({name: np.nan_to_num(total) for name, total in (got | want).items()})
        errors = [np.abs(np.nan_to_num(got[name]) - np.nan_to_num(want[name])) / scales[name] for name in want]
        return max(float(error.max()) for error in errors), reported
    if len(values) != len(reference.values):
        return math.inf, 0.0
    pairs = zip(np.abs(values - reference.values).tolist(), reported.tolist(), strict=True)
    return max(pairs, key=lambda pair: pair[0] - pair[1], default=(0.0, 0.0))


def trials(name: str, seed: int) -> Iterator[Trial]:
    module = importlib.import_module(f"benchmarks.random_models.{name}")
    operation = name.rpartition("_")[2]
    request = module.draw(np.random.default_rng(seed))
    reference = module.reference(request) or _tighter_run(operation, request, min(module.TOLERANCES))
    for tolerance in module.TOLERANCES:
        try:
            values, reported = _answer(operation, request, tolerance)
        except solvers.ModelError as refusal:
            if refusal.cause not in ("accuracy", "limit"):
                raise
            yield Trial(seed, tolerance, "", refusal=refusal.detail)
            continue
        if reference is None:
            yield Trial(seed, tolerance, "nothing")
            continue
        error, reported = _compare(values, reported, reference)
        yield Trial(seed, tolerance, reference.source, max(error - reference.uncertainty, 0.0), reported)


def _run(name: str, seeds: range) -> bool:
    """Print the row of one family of models, and say whether it meets the targets."""
    done, began = [], time.process_time()
    for seed in seeds:
        try:
            found = list(trials(name, seed))
        except Exception as error:
            error.add_note(f"In {name}, seed {seed}.")
            raise
        done += found
        for trial in found:
            if trial.refusal or trial.error > trial.reported:
                what = trial.refusal or f"off by {trial.error:.2g}, reported {trial.reported:.2g}"
                print(f"{name}, seed {seed} at {trial.tolerance:g}: {what}", file=sys.stderr, flush=True)
    answers = [trial for trial in done if not trial.refusal]
    checked = [trial for trial in answers if trial.source != "nothing"]
    held = sum(trial.error <= trial.reported for trial in checked) / max(len(checked), 1)
    above = sum(trial.error > trial.tolerance for trial in checked)
    refused = 1 - len(answers) / len(done)
    sources = Counter(source for _, source in {(trial.seed, trial.source) for trial in answers})
    tolerances = ", ".join(dict.fromkeys(f"{trial.tolerance:.0e}".replace("e-0", "e-") for trial in done))
    cells = (
        *(f"`{name}`", len(seeds), tolerances, len(checked), f"{100 * held:.1f} %", above, f"{100 * refused:.1f} %"),
        ", ".join(f"{source} ({count})" for source, count in sources.most_common()),
    )
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print(f"{name}: {time.process_time() - began:.0f} s", file=sys.stderr)
    return held >= 0.99 and not above and refused <= 0.02


def main() -> int:
    """Returns 1 unless 99 % of estimates hold, no error is above its tolerance, and at most 2 % are refused."""
    parser = argparse.ArgumentParser("python -m benchmarks.validate", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)} (default: all)")
    parser.add_argument("--count", type=int, default=200, help="models of each name (default: 200)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there are no models {', '.join(sorted(unknown))}; the choices are: {', '.join(NAMES)}")
    if options.count < 1:
        parser.error("--count must be 1 or more")
    print(HEADER, flush=True)
    met = [_run(name, range(options.first, options.first + options.count)) for name in options.names or NAMES]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
