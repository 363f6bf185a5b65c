"""The arguments by which `view` and `report` are told where their events come from."""

from pathlib import Path
from typing import Annotated

import typer

SiteFileIfAny = Annotated[Path | None, typer.Argument(metavar="SITE.toml", help="The site file.")]
RecordsIfAny = Annotated[
    list[Path] | None,
    typer.Argument(metavar="RECORD", help="Record files, oldest first: each is judged against those before it."),
]
DataInstead = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="In place of records: the folder of `serve` or `analyze --data`."),
]
