"""Seeded random models, on which the error estimates are tested.

A module `<kind>_<operation>` has `TOLERANCES`, `draw(rng)`, which gives a request without its
tolerance, and `reference(request)`, which gives a `Reference`, or None where a far tighter run must do.
"""

from typing import Any, NamedTuple


class Reference(NamedTuple):
    """`values` are the growth rates, largest first, or the totals by name; `source` names the method."""

    values: Any
    uncertainty: float
    source: str
