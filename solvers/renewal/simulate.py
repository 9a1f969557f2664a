"""The answer to `simulate` for a population of one sex."""

from typing import Any

from solvers.errors import ModelError
from solvers.kind import Plan


def plan(request: Any, resolve: Any) -> Plan:
    raise ModelError("/model/kind", "Runs of this kind are not available.")
