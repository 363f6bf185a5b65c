"""`spanwatch modes`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag, RateOption, UnitsOption, check_plot_path


def register(app: typer.Typer) -> None:
    app.command()(modes)


def modes(
    records: Annotated[
        list[Path],
        typer.Argument(metavar="RECORD", readable=False, help="Files, zips or folders, all from one structure."),
    ],
    as_json: JsonFlag = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw spectra, stabilisation diagram and shapes, as .png, .svg or .pdf."),
    ] = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Find a structure's modes in ambient vibration: frequency, damping and shape.

    It needs no site file and no settings. Ten minutes of traffic or wind are best.
    """
    from spanwatch.batch.modes import find_modes
    from spanwatch.cli.modes_table import modes_json, print_modes
    from spanwatch.cli.progress import progress_bar

    if plot:
        check_plot_path(plot)
    with progress_bar("Identifying") as progress:
        analysis = find_modes(records, units=units, rate_hz=rate_hz, progress=progress)
    if as_json:
        typer.echo(modes_json(analysis))
    else:
        print_modes(analysis)
    if plot:
        from spanwatch.cli.modes_plot import save_modes_plot

        save_modes_plot(analysis, plot)
