"""Runs of random life histories by size."""

from functools import partial

from benchmarks.random_models.renewal import draw_run, run_reference

TOLERANCES = (1e-3, 1e-5, 1e-6)
draw = partial(draw_run, by_age=False)
reference = run_reference
