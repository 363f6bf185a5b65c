"""The `[ambient]` of a site file."""

from typing import Annotated

from pydantic import Field

from spanwatch.site.base import Table


class AmbientSettings(Table):
    """The `[ambient]` table: whether modes are measured between earthquakes, and in windows of what length."""

    enabled: bool = True
    window_s: Annotated[float, Field(ge=60, le=1800)] = 600.0
