"""`spanwatch backup`: a copy of a data folder, made while the gateway runs."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(backup)


def backup(
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A new folder, or an earlier backup to add to.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The data folder.")],
) -> None:
    """Copy a data folder, even while `serve` runs. To restore it, give the copy to `serve` as --data."""
    from spanwatch.storage.backup import back_up
    from spanwatch.storage.store import Store

    with Store(data, create=False) as store:
        copied = back_up(store, target)
    typer.echo(f"Backed up to {target}: {copied.files} files written, {copied.size_bytes / 1e6:.1f} MB.")
