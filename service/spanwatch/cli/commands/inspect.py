"""`spanwatch inspect`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag, RateOption, UnitsOption, check_plot_path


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
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw each channel's trace and spectrum to a .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Show the channels of a record: their location, direction, length, rate and strength.

    The format is recognised from the content. A StationXML among the files gives the sensitivities for miniSEED.
    """
    from spanwatch.cli.progress import progress_bar
    from spanwatch.cli.record_table import print_record, record_json
    from spanwatch.records import open_record

    if plot:
        check_plot_path(plot)
    with progress_bar("Reading") as progress:
        record = open_record(files, units, progress, rate_hz=rate_hz)
    if as_json:
        typer.echo(record_json(record))
    else:
        print_record(record)
    if plot:
        from spanwatch.cli.record_plot import save_record_plot

        save_record_plot(record, plot)
        typer.echo(f"Wrote {plot}", err=True)
