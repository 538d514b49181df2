"""The way to the API docs, and ReDoc without its one outside request."""

from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Response
from fastapi.openapi.docs import get_redoc_html
from fastapi.responses import RedirectResponse

router = APIRouter(include_in_schema=False)

_ICON = "static-offline-docs/favicon.png"


@router.get("/")
async def home() -> RedirectResponse:
    """Lead to Swagger UI."""
    return RedirectResponse("docs")


@router.get("/redoc")
async def redoc() -> Response:
    """Show the spec in ReDoc."""
    return get_redoc_html(
        openapi_url="openapi.json",
        title="optionwatt - ReDoc",
        redoc_js_url="redoc.js",
        redoc_favicon_url=_ICON,
        with_google_fonts=False,
    )


@router.get("/redoc.js")
def redoc_script() -> Response:
    """Give ReDoc's script."""
    return Response(_script(), media_type="text/javascript")


@cache
def _script() -> bytes:
    """The bundled script loads a logo from its maker's site. It gets an empty picture instead."""
    bundled = (files("fastapi_offline") / "static" / "redoc.standalone.js").read_bytes()
    empty = b"data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E"
    return bundled.replace(b"https://cdn.redoc.ly/redoc/logo-mini.svg", empty)
