"""`spanwatch report`: one event as a self-contained HTML file."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.date_order import ByDateFlag, in_date_order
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
    by_date: ByDateFlag = False,
    method: MethodOption = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Write an event's report: one HTML file, which prints to PDF from any browser."""
    from spanwatch.cli.reporting import write_report
    from spanwatch.cli.source import Source
    from spanwatch.text import printable

    records = in_date_order(records, units, rate_hz) if by_date and records else records
    path = write_report(Source(site_file, records or [], data, method, units, rate_hz), event, out)
    typer.echo(printable(f"Wrote {path}"))
