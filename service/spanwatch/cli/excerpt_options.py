"""Arguments of the commands that study the estimators."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

RecordFile: TypeAlias = Annotated[
    Path, typer.Argument(metavar="RECORD", readable=False, help="A file, a zip or a folder.")
]
ComponentOption: TypeAlias = Annotated[str | None, typer.Option(metavar="ID", help="Only this component.")]
