"""Structured-population models, solved to a stated tolerance.

    >>> import solvers
    >>> answer = solvers.growth({"model": {"kind": "one_sex", "mortality": 0.02, "fertility": 0.05}})
    >>> round(answer["solutions"][0]["lambda"], 12)
    0.03

The names in `__all__` are the public ones; the modules below them may change.
"""

from solvers.api import decode, growth, plan, simulate, solve, warm
from solvers.errors import ModelError
from solvers.keys import canonical, fingerprint, key
from solvers.limits import Limits, Progress, running
from solvers.threads import on_cores

__all__ = [
    "Limits",
    "ModelError",
    "Progress",
    "canonical",
    "decode",
    "fingerprint",
    "growth",
    "key",
    "on_cores",
    "plan",
    "running",
    "simulate",
    "solve",
    "warm",
]
