"""`spanwatch levels`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.excerpt_options import ComponentOption, RecordFile
from spanwatch.cli.options import RateOption, SiteFile, UnitsOption


def register(app: typer.Typer) -> None:
    app.command()(levels)


def levels(
    site_file: SiteFile,
    record: RecordFile,
    component: ComponentOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every sample to this new CSV file.")] = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Estimate how every level of a chain moved, those without a sensor included."""
    from spanwatch.batch.excerpts import only_component
    from spanwatch.batch.levels import estimate_levels
    from spanwatch.cli.levels_output import print_levels, write_levels
    from spanwatch.cli.progress import progress_bar
    from spanwatch.site import load_site

    site = only_component(load_site(site_file), component)
    with progress_bar("Estimating") as progress:
        motions, notes = estimate_levels(site, record, units=units, rate_hz=rate_hz, progress=progress)
    if out:
        write_levels(motions, out)
    print_levels(motions, notes)
