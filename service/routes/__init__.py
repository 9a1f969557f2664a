"""Every route, in the order of the reference, and what runs in the background beside them."""

from collections.abc import Callable, Coroutine
from typing import Any

from service.jobs import Jobs
from service.routes import operations, reference, results, solve

ROUTES: list[Any] = [
    *solve.ROUTES,
    *results.ROUTES,
    *operations.ROUTES,
    *reference.ROUTES,
]

#: Started with the service, unless LOTKA_PRECOMPUTE is false, and cancelled when it stops.
CHORES: list[Callable[[Jobs], Coroutine[Any, Any, None]]] = []
