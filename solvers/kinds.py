"""The kinds of model that there are. A new one is a folder, and a line here."""

from solvers.child_care import CHILD_CARE
from solvers.communities import COMMUNITIES
from solvers.distance import DISTANCE
from solvers.kind import Kind, Operation
from solvers.one_sex import ONE_SEX
from solvers.size_structured import SIZE_STRUCTURED
from solvers.two_sex import TWO_SEX

KINDS: dict[str, Kind] = {kind.name: kind for kind in (ONE_SEX, SIZE_STRUCTURED, TWO_SEX, COMMUNITIES, CHILD_CARE)}


def operations(name: str) -> list[Operation]:
    """Every form of the operation `growth`, `simulate` or `distance`."""
    if name == "distance":
        return [DISTANCE]
    if name not in ("growth", "simulate"):
        raise ValueError(f"There is no operation {name!r}; there are growth, simulate and distance.")
    return [getattr(kind, name) for kind in KINDS.values()]
