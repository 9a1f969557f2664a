"""A cache in memory, bounded in bytes."""

from collections import OrderedDict
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")

#: About what Python spends on an entry, beyond its bytes.
_OVERHEAD = 600


class Recent(Generic[K, V]):
    """Forgets what was used longest ago. No entry may take more than an eighth of the room."""

    def __init__(self, room: float) -> None:
        self._room = room
        self._used = 0
        self._entries: OrderedDict[K, tuple[V, int]] = OrderedDict()

    def get(self, key: K) -> V | None:
        if entry := self._entries.get(key):
            self._entries.move_to_end(key)
            return entry[0]
        return None

    def put(self, key: K, value: V, size: int) -> None:
        size += _OVERHEAD
        if size > self._room / 8 or key in self._entries:
            return
        self._entries[key] = value, size
        self._used += size
        while self._used > self._room:
            self._used -= self._entries.popitem(last=False)[1][1]
