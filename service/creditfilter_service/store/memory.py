"""The arrays that one process used last."""

from collections import OrderedDict

from creditfilter.hosting import Arrays

# What Python spends on an entry and on each array, beside the numbers.
_OVERHEAD_BYTES = 256


def size_of(arrays: Arrays) -> int:
    return _OVERHEAD_BYTES + sum(_OVERHEAD_BYTES + array.nbytes for array in arrays.values())


class MemoryCache:
    """Bounded in bytes; the least recently used entries go first."""

    def __init__(self, max_bytes: int) -> None:
        self._free = self._max_bytes = max_bytes
        self._entries: OrderedDict[str, Arrays] = OrderedDict()

    def get(self, key: str) -> Arrays | None:
        arrays = self._entries.get(key)
        if arrays is not None:
            self._entries.move_to_end(key)
        return arrays

    def add(self, key: str, arrays: Arrays) -> None:
        size = size_of(arrays)
        if size > self._max_bytes or key in self._entries:
            return
        self._entries[key] = arrays
        self._free -= size
        while self._free < 0:
            self._free += size_of(self._entries.popitem(last=False)[1])
