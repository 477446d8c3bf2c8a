"""Serves the page, its own files, and plotly.js from the installed plotly package."""

import hashlib
import importlib.util
import re
from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).with_name("static")
_INCLUDE = re.compile(r"<!-- include (\S+) -->")
# A system's own table of types can be wrong, and browsers refuse a module of the wrong type.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".csv": "text/csv",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-cache",
    # Plotly styles its charts inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'",
}


def _plotly_script() -> Path:
    spec = importlib.util.find_spec("plotly")  # Importing it would slow every start.
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("package_data") / "plotly.min.js"


_FILES = {"plotly.min.js": _plotly_script()} | {
    path.relative_to(_STATIC).as_posix(): path
    for path in _STATIC.rglob("*")
    if path.suffix in _MEDIA_TYPES
}


def _text_of(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


@cache
def _whole_page() -> tuple[str, str]:
    """Its text and its ETag. The fragments are joined here, before any script runs."""
    text = _INCLUDE.sub(lambda found: _text_of(found[1]), _text_of("index.html"))
    return text, f'"{hashlib.sha256(text.encode()).hexdigest()}"'


def _unless_unchanged(response: Response, request: Request) -> Response:
    if request.headers.get("if-none-match") == response.headers["etag"]:
        return Response(status_code=304, headers=_HEADERS | {"ETag": response.headers["etag"]})
    return response


@router.get("/")
async def page(request: Request) -> Response:
    text, tag = _whole_page()
    return _unless_unchanged(HTMLResponse(text, headers=_HEADERS | {"ETag": tag}), request)


@router.get("/explorer/{name:path}")
async def static_file(name: str, request: Request) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    path = _FILES[name]
    response = FileResponse(
        path, headers=_HEADERS, media_type=_MEDIA_TYPES[path.suffix], stat_result=path.stat()
    )
    return _unless_unchanged(response, request)
