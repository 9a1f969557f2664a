"""The explorer's files. They hold no data, so they need no token."""

from functools import cache
from hashlib import sha256
from importlib.resources import files

from litestar import Response, get
from litestar.params import FromPath

from service.guards import PUBLIC
from service.problems import Problem
from service.routes.replies import AnyRequest, unchanged

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@cache
def _files() -> dict[str, bytes]:
    folder = files("service") / "explorer"
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.name.split(".")[-1] in _MEDIA_TYPES}


def _serve(request: AnyRequest, name: str) -> Response[bytes]:
    body = _files()[name]
    headers = {**_HEADERS, "ETag": f'"{sha256(body).hexdigest()[:32]}"'}
    if unchanged(request, headers["ETag"]):
        return Response(b"", status_code=304, headers=headers)
    return Response(body, media_type=_MEDIA_TYPES[name.split(".")[-1]], headers=headers)


@get("/", opt=PUBLIC)
async def page(request: AnyRequest) -> Response[bytes]:
    return _serve(request, "index.html")


@get("/explorer/{name:str}", opt=PUBLIC)
async def asset(request: AnyRequest, name: FromPath[str]) -> Response[bytes]:
    if name not in _files() or name == "index.html":
        raise Problem(404, "The explorer has no such file. Its page is at /.")
    return _serve(request, name)


ROUTES = [page, asset]
