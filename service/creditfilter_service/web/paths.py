"""Paths as proxies and people send them. The routes see neither a prefix nor a trailing slash."""

from collections.abc import Mapping

from creditfilter_service.problems import ProblemError
from creditfilter_service.settings import PATH_PREFIX


def route_path(path: str, root_path: str) -> str:
    """The path to route by. A proxy may have left `root_path` on it, or taken it off."""
    if root_path and path.startswith(root_path + "/"):
        path = path.removeprefix(root_path)
    if path.endswith("/") and path != "/":
        path = path.rstrip("/") or "/"
        # The page's links are relative, so the browser's own address must lose the slash.
        if path == "/docs":
            raise _redirect("../docs")
    elif root_path and path == root_path:
        raise _redirect(f"{root_path.rpartition('/')[2]}/")
    return path


def public_prefix(headers: Mapping[bytes, bytes], root_path: str) -> str:
    """What the caller puts before our paths, for the links that we give it."""
    forwarded = headers.get(b"x-forwarded-prefix", b"").decode("latin-1").removesuffix("/")
    return root_path or (forwarded if PATH_PREFIX.fullmatch(forwarded) else "")


def _redirect(location: str) -> ProblemError:
    # Relative, so that it keeps the scheme, host and prefix that only a proxy knows.
    return ProblemError(307, f"This page is at {location}.", headers={"Location": location})
