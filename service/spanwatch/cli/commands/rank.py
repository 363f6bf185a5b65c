"""`spanwatch rank`"""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import JsonFlag


def register(app: typer.Typer) -> None:
    app.command()(rank)


def rank(
    inventory: Annotated[
        Path, typer.Argument(metavar="INVENTORY", readable=False, help="The bridges, as CSV, xlsx or GeoJSON.")
    ],
    shakemap: Annotated[
        Path | None, typer.Option(metavar="GRID", readable=False, help="A ShakeMap's grid.xml, plain or packed.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many bridges the table shows.")] = 20,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the whole list as .csv, .geojson or .html to print.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Put an inventory's bridges in order of inspection, for a ShakeMap of an earthquake or a scenario."""
    from spanwatch.batch.ranking import check_export_path, rank_files, write_export
    from spanwatch.cli.rank_table import print_problems, print_ranking, ranking_json

    if out:
        check_export_path(out, inventory)
    listing, problems = rank_files(inventory, shakemap)
    print_problems(problems)
    if out:
        write_export(listing, out)
    if as_json:
        typer.echo(ranking_json(listing, problems))
    else:
        print_ranking(listing, top)
