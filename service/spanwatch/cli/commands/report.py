"""`spanwatch report`: one event as a self-contained HTML file."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import MethodOption, RateOption, UnitsOption
from spanwatch.cli.source_options import DataInstead, RecordsIfAny, SiteFileIfAny


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    site_file: SiteFileIfAny = None,
    records: RecordsIfAny = None,
    data: DataInstead = None,
    event: Annotated[str | None, typer.Option(metavar="ID", help="Which event. Default: the last.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="Where to write it. Default: EVENT-ID.html.")
    ] = None,
    method: MethodOption = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Write an event's report: one HTML file, which prints to PDF from any browser."""
    from spanwatch.cli.reporting import write_report
    from spanwatch.cli.source import Source
    from spanwatch.text import printable

    path = write_report(Source(site_file, records or [], data, method, units, rate_hz), event, out)
    typer.echo(printable(f"Wrote {path}"))
