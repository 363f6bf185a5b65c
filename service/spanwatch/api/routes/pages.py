"""Every page of the dashboard is one shell, which holds no data and so needs no token."""

import mimetypes
from pathlib import Path
from typing import Final

from fastapi import APIRouter
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

STATIC: Final = Path(__file__).parents[2] / "web"

mimetypes.add_type("text/javascript", ".js")  # some systems say text/plain, which browsers will not run


@router.get("/")
@router.get("/alerts")
@router.get("/network")
@router.get("/docs")
@router.get("/sites/{rest:path}")
async def read_shell() -> FileResponse:
    return FileResponse(STATIC / "index.html")
