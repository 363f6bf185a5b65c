"""What `spanwatch rank` prints."""

from collections.abc import Sequence

import msgspec
import typer

from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.network.exports import ExportedList
from spanwatch.network.notes import counted

_MOST_PROBLEMS = 20
_HEADINGS = (">Rank", "Id", "Bridge", "Class", ">Sa(1.0 s), g", ">Slight", ">Moderate", ">Extensive", ">Complete")


def print_problems(problems: Sequence[str]) -> None:
    for problem in problems[:_MOST_PROBLEMS]:
        typer.echo(f"left out: {problem}", err=True)
    if more := len(problems[_MOST_PROBLEMS:]):
        typer.echo(f"left out: {counted(more, 'more row')}, which --json lists.", err=True)


def ranking_json(listing: ExportedList, problems: Sequence[str]) -> str:
    of_a_hub = {"site", "link", "parts", "inspection", "is_shaken_since_inspection"}
    bridges = [row.model_dump(exclude=of_a_hub) for row in listing.rows]
    document = {"title": listing.title, "notes": listing.notes, "left_out": problems, "bridges": bridges}
    return msgspec.json.encode(document).decode()


def print_ranking(listing: ExportedList, top: int) -> None:
    console, rows = plain_console(), listing.rows[:top]
    console.print(listing.title, style="bold")
    cells = [
        [
            str(row.rank),
            row.id,
            row.name,
            row.hazus_class or "own",
            figure(row.sa_1s_g, ".2f"),
            *(figure(chance, ".0%") for _, chance in row.exceedance),
        ]
        for row in rows
    ]
    console.print(make_table(_HEADINGS, cells))
    console.print(
        f"\n{len(rows):,} of {counted(listing.total)}, by the chance of moderate damage or worse. "
        "Every chance is an estimate from the shaking, and is that of reaching at least that state."
    )
    for note in listing.notes:
        console.print(note)
