"""`spanwatch reprocess`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag, MethodOption, RateOption, UnitsOption


def register(app: typer.Typer) -> None:
    app.command()(reprocess)


def reprocess(
    site_files: Annotated[list[Path], typer.Argument(metavar="SITE.toml", readable=False, help="The site files.")],
    folders: Annotated[
        list[Path],
        typer.Option(
            "--from",
            metavar="DIR",
            help="A gateway's data folder, or a folder of records with a subfolder for each site. May be repeated.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the new results go. The same folder again resumes.")],
    method: MethodOption = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1024, help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers, as tcp://HOST:8786.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run archives or folders of records again, after a change of model or method.

    The originals are left alone, and no alert is sent.
    """
    import json

    from spanwatch.batch.reprocess import run
    from spanwatch.cli.progress import progress_bar
    from spanwatch.cli.reprocess_table import print_outcomes
    from spanwatch.errors import InputError
    from spanwatch.site import load_site

    if jobs and scheduler:
        raise InputError("--jobs counts local processes, and --scheduler uses none. Leave one of them out.")
    sites = [site if method is None else site.with_method(method) for site in map(load_site, site_files)]
    with progress_bar("Reprocessing") as progress:
        outcomes = run.reprocess(
            sites, folders, out, units=units, rate_hz=rate_hz, jobs=jobs, scheduler=scheduler, progress=progress
        )
    if as_json:
        typer.echo(json.dumps({"sites": [outcome.model_dump(mode="json") for outcome in outcomes]}, indent=2))
    else:
        print_outcomes(outcomes, out)
    if problems := [problem for outcome in outcomes for problem in outcome.problems]:
        raise InputError("\n  ".join(["the results lack what could not be read:", *problems]))
