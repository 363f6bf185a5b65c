"""`spanwatch view`: the dashboard's pages on record files, or on a data folder."""

from typing import Annotated

import typer

from spanwatch.cli.date_order import ByDateFlag, in_date_order
from spanwatch.cli.options import MethodOption, RateOption, UnitsOption
from spanwatch.cli.source_options import DataInstead, RecordsIfAny, SiteFileIfAny


def register(app: typer.Typer) -> None:
    app.command()(view)


def view(
    site_file: SiteFileIfAny = None,
    records: RecordsIfAny = None,
    data: DataInstead = None,
    by_date: ByDateFlag = False,
    method: MethodOption = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
    http: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to listen; port 0 is any free one.")
    ] = "127.0.0.1:0",
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open a browser, if there is one.")] = True,
) -> None:
    """Open the dashboard on record files. It needs no broker and keeps nothing."""
    from spanwatch.cli.source import Source
    from spanwatch.cli.viewing import show_until_stopped

    records = in_date_order(records, units, rate_hz) if by_date and records else records
    show_until_stopped(Source(site_file, records or [], data, method, units, rate_hz), http, open_browser=browser)
