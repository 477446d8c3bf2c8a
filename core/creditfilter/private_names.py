"""Checks that a library still has the private names that some of our code rests on."""

import dis
import logging
import pkgutil
from collections.abc import Iterator, Mapping


def has_private_names(needed: Mapping[str, str], *, otherwise: str) -> bool:
    """`needed` maps `module` or `module:name` to its attributes, with spaces between them.

    If any is missing, a warning in the log names it, and says what happens `otherwise`.
    """
    missing = [name for owner, names in needed.items() for name in _missing(owner, names.split())]
    if missing:
        logging.getLogger("creditfilter.fallback").warning(
            "The installed version lacks %s, so %s. Install the versions in requirements.lock.",
            ", ".join(missing),
            otherwise,
        )
    return not missing


def _missing(path: str, names: list[str]) -> list[str]:
    try:
        owner = pkgutil.resolve_name(path)
    except (ImportError, AttributeError):
        return [path]
    return [
        f"{path}.{name}"
        for name in names
        if not hasattr(owner, name) and not any(_assignments(owner, name))
    ]


def _assignments(owner: object, name: str) -> Iterator[dis.Instruction]:
    """Where a class's methods set an attribute, which only its instances then have."""
    for base in getattr(owner, "__mro__", ()):
        for method in vars(base).values():
            if (code := getattr(method, "__code__", None)) and name in code.co_names:
                steps = dis.get_instructions(code)
                yield from (s for s in steps if s.opname == "STORE_ATTR" and s.argval == name)
