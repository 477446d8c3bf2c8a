"""How the core asks for grids and survival tables, without knowing where they are kept."""

import hashlib
from collections.abc import Callable, Mapping, MutableMapping
from typing import Literal, NamedTuple, Protocol

import numpy as np

from creditfilter.schema import Floats

Arrays = Mapping[str, Floats]

# Raise this whenever the layout or the numbers of any stored value change.
KEY_VERSION = 2


# Work above which it pays to wait for another process that is building the same value.
_EXPENSIVE = 5e7


class Builder(NamedTuple):
    """What a store calls for a value that it lacks."""

    function: Callable[[], Arrays]
    work: float
    """What the call costs, in the units of the work budget."""

    def __call__(self) -> Arrays:
        return self.function()


class Store(Protocol):
    """A cache of named float64 arrays. The arrays that it returns must not be written to."""

    def get_or_build(self, key: str, build: Builder, *, expensive: bool) -> tuple[Arrays, bool]:
        """Return the arrays under `key`, and whether they were found rather than built.

        `expensive` says that waiting for another builder is cheaper than building again.
        """
        ...


class DictStore:
    """A store in a plain dictionary, which grows without limit."""

    def __init__(self, entries: MutableMapping[str, Arrays] | None = None) -> None:
        self.entries = {} if entries is None else entries

    def get_or_build(self, key: str, build: Builder, *, expensive: bool) -> tuple[Arrays, bool]:
        if key in self.entries:
            return self.entries[key], True
        arrays = self.entries[key] = build()
        return arrays, False


class Lookups:
    """One request's use of a store: it remembers whether anything had to be built."""

    def __init__(self, store: Store | None) -> None:
        self._store = DictStore() if store is None else store
        self.last_key = ""
        self.outcome: Literal["hit", "miss"] = "hit"

    def fetch(self, key: str, build: Builder, *, expensive: bool = False) -> Arrays:
        expensive = expensive or build.work > _EXPENSIVE
        arrays, found = self._store.get_or_build(key, build, expensive=expensive)
        for array in arrays.values():
            # Numba compiles a kernel anew for read-only arrays, so let a miss be like a hit.
            array.setflags(write=False)
        self.last_key = key
        if not found:
            self.outcome = "miss"
        return arrays


def make_key(kind: str, *parts: str | float | Floats) -> str:
    """A versioned hash of exactly what a stored value depends on."""
    digest = hashlib.blake2b(digest_size=16)
    for part in parts:
        # Adding zero turns -0.0 into 0.0.
        if isinstance(part, np.ndarray):
            data = (part + 0.0).tobytes()
        else:
            data = (part if isinstance(part, str) else repr(float(part) + 0.0)).encode()
        digest.update(b"%d:%b" % (len(data), data))
    return f"v{KEY_VERSION}:{kind}:{digest.hexdigest()}"
