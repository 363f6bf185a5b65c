"""`spanwatch inspect`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag, RateOption, UnitsOption


def register(app: typer.Typer) -> None:
    app.command()(inspect)


def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", readable=False, help="The files, zips or folders of one record."),
    ],
    as_json: JsonFlag = False,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Show the channels of a record: their length, rate and strength.

    The format is recognised from the content. A StationXML among the files gives the sensitivities for miniSEED.
    """
    from spanwatch.cli.progress import progress_bar
    from spanwatch.cli.record_table import print_record, record_json
    from spanwatch.records import open_record

    with progress_bar("Reading") as progress:
        record = open_record(files, units, progress, rate_hz=rate_hz)
    if as_json:
        typer.echo(record_json(record))
    else:
        print_record(record)
