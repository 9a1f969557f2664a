"""The OpenAPI document, and Swagger UI from its installed package."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import msgspec
from litestar import Response, get
from litestar.params import FromPath

from service.guards import PUBLIC
from service.openapi import JSON, document
from service.problems import Problem

_PAGE = b"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Lotka API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/docs/swagger-ui.css">
<div id="reference"></div>
<script src="/docs/swagger-ui-bundle.js"></script>
<script src="/docs/start.js"></script>
</html>
"""
_START = b'SwaggerUIBundle({url: "/openapi.json", dom_id: "#reference", validatorUrl: null, deepLinking: true});'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"
_ASSETS = {"swagger-ui.css": "text/css", "swagger-ui-bundle.js": "text/javascript", "start.js": "text/javascript"}


@cache
def _asset(name: str) -> bytes:
    if name == "start.js":
        return _START
    package = find_spec("swagger_ui")
    assert package is not None
    return Path(str(package.origin)).with_name("static").joinpath(name).read_bytes()


@cache
def encoded_document() -> bytes:
    from service.routes import ROUTES

    return msgspec.json.encode(document(ROUTES))


@get("/openapi.json", opt=PUBLIC)
async def openapi() -> Response[bytes]:
    return Response(encoded_document(), media_type=JSON)


@get("/docs", opt=PUBLIC)
async def docs() -> Response[bytes]:
    return Response(_PAGE, media_type="text/html", headers={"Content-Security-Policy": _POLICY})


@get("/docs/{name:str}", opt=PUBLIC)
async def asset(name: FromPath[str]) -> Response[bytes]:
    if name not in _ASSETS:
        raise Problem(404, "The reference has no such file.")
    return Response(_asset(name), media_type=_ASSETS[name], headers={"Cache-Control": "max-age=86400"})


ROUTES = [openapi, docs, asset]
