"""Every route, in the order of the reference, and what runs in the background beside them."""

from collections.abc import Callable, Coroutine
from typing import Any

from service.jobs import Jobs
from service.routes import explorer, operations, reference, results, scenarios, solve, tables, umbridge, views
from service.scenarios import precompute

ROUTES: list[Any] = [
    *solve.ROUTES,
    *results.ROUTES,
    *views.ROUTES,
    *scenarios.ROUTES,
    *umbridge.ROUTES,
    *explorer.ROUTES,
    *tables.ROUTES,
    *operations.ROUTES,
    *reference.ROUTES,
]

#: Started with the service, unless LOTKA_PRECOMPUTE is false, and cancelled when it stops.
CHORES: list[Callable[[Jobs], Coroutine[Any, Any, None]]] = [precompute.in_background]
