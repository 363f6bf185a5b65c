"""`spanwatch analyze`"""

import atexit
import gc
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.date_order import ByDateFlag, in_date_order
from spanwatch.cli.options import JsonFlag, MethodOption, RateOption, SiteFile, UnitsOption, check_plot_path


def register(app: typer.Typer) -> None:
    app.command()(analyze)


def analyze(
    site_file: SiteFile,
    records: Annotated[
        list[Path],
        typer.Argument(
            metavar="RECORD", readable=False, help="Each a file, a zip or a folder; oldest first, or see --by-date."
        ),
    ],
    as_json: JsonFlag = False,
    by_date: ByDateFlag = False,
    method: MethodOption = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw accelerations, Husid curve and stiffness to a .png, .svg or .pdf."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Store the results here, and judge against those already stored."),
    ] = None,
) -> None:
    """Say which parts lost stiffness, from the earthquakes and the traffic in records.

    Later records are judged against earlier ones. No alert is sent.
    """
    import json

    from spanwatch.batch import analysis
    from spanwatch.batch.model_choice import deck_warnings
    from spanwatch.cli.progress import progress_bar

    atexit.register(gc.freeze)  # collecting numba's objects on the way out takes longer than most analyses
    if plot:
        check_plot_path(plot)
    records = in_date_order(records, units, rate_hz) if by_date else records
    with progress_bar("Analysing") as progress:
        found = analysis.analyze(
            site_file, records, method=method, units=units, rate_hz=rate_hz, data=data, progress=progress
        )
    if as_json:
        for note in (*(note for record in found.records for note in record.notes), *found.unit_notes):
            typer.echo(note, err=True)
        answer: dict[str, object] = {"site": found.site.id}
        for key in ("events", "conditions", "windows", "ambient_baselines"):
            answer[key] = [each.model_dump(mode="json") for each in getattr(found, key)]
        typer.echo(json.dumps(answer, indent=2, allow_nan=False))
    else:
        from spanwatch.cli.analysis_output import print_analysis

        print_analysis(found)
    for warning in deck_warnings(found.site):
        typer.echo(f"Warning: {warning}", err=True)
    if plot:
        from spanwatch.report.plots import save_plot

        traces = found.traces
        save_plot(found.site, [(event, traces[event.id]) for event in found.events if event.id in traces], plot)
        typer.echo(f"Wrote {plot}", err=True)
