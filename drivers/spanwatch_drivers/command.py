"""`spanwatch driver NAME ...`."""

import typer


def register(app: typer.Typer) -> None:
    app.add_typer(typer.Typer(no_args_is_help=True, help="Publish what a real sensor measures."), name="driver")
