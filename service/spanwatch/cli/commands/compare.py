"""`spanwatch compare`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.excerpt_options import ComponentOption, RecordFile
from spanwatch.cli.options import JsonFlag, RateOption, SiteFile, UnitsOption, check_plot_path


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    site_file: SiteFile,
    record: RecordFile,
    component: ComponentOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw each method's stiffness to a .png, .svg or .pdf.")
    ] = None,
    as_json: JsonFlag = False,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Run every suitable method on a record, and set estimate, fit and time side by side."""
    from spanwatch.batch import compare as comparing
    from spanwatch.batch.excerpts import only_component
    from spanwatch.cli.comparison_output import comparison_json, print_comparison
    from spanwatch.cli.progress import progress_bar
    from spanwatch.site import load_site

    if plot:
        check_plot_path(plot)
    site = only_component(load_site(site_file), component)
    with progress_bar("Comparing") as progress:
        comparison = comparing.compare(site, record, units=units, rate_hz=rate_hz, progress=progress)
    if as_json:
        for note in comparison.notes:
            typer.echo(note, err=True)
        typer.echo(comparison_json(comparison))
    else:
        print_comparison(comparison)
    if plot:
        from spanwatch.cli.comparison_plot import save_comparison_plot

        save_comparison_plot(comparison, plot)
        typer.echo(f"Wrote {plot}", err=True)
