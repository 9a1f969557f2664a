"""Runs of random life histories by age."""

from functools import partial

from benchmarks.random_models.renewal import draw_run, run_reference

TOLERANCES = (1e-3, 1e-5, 1e-6)
draw = partial(draw_run, by_age=True)
reference = run_reference
