"""`spanwatch alert-test`: finds a broken receiver before an earthquake does."""

from enum import StrEnum
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag, SiteFile


class Loudness(StrEnum):
    """The severity of a test alert, as a choice on the command line."""

    INFO = "info"
    WARNING = "warning"
    CRITICAL = "critical"


def alert_test(
    site_file: SiteFile,
    only: Annotated[
        str, typer.Option(metavar="TEXT", help="Only receivers with this in their name, as in slack.")
    ] = "",
    severity: Annotated[Loudness, typer.Option(help="How loudly the test announces itself.")] = Loudness.WARNING,
    as_json: JsonFlag = False,
) -> None:
    """Send a clearly marked test alert to each receiver. The exit status is 1 if one did not take it.

    It takes a hub file too.
    """
    import asyncio
    import dataclasses
    import json
    import os

    from spanwatch.alerts.trial import try_receivers
    from spanwatch.hub.settings import is_hub_file, load_hub_settings
    from spanwatch.site import load_site

    source = load_hub_settings(site_file) if is_hub_file(site_file) else load_site(site_file)
    outcomes = asyncio.run(try_receivers(source, os.environ, severity=severity.value, only=only))
    if as_json:
        typer.echo(json.dumps({"receivers": [dataclasses.asdict(outcome) for outcome in outcomes]}))
    else:
        width = max(len(outcome.receiver) for outcome in outcomes)
        for outcome in outcomes:
            verdict = f"FAILED: {outcome.error}" if outcome.error else "delivered"
            typer.echo(f"{outcome.receiver:{width}}  {typer.style(verdict, fg='red' if outcome.error else 'green')}")
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command("alert-test")(alert_test)
