"""`spanwatch export`: an event or a time span out of the archive."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.errors import InputError
from spanwatch.times import parse_time, to_iso


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    output: Annotated[Path, typer.Argument(metavar="FILE", help="A .csv, or a .zip for miniSEED and StationXML.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The data folder.")],
    event_id: Annotated[
        str | None, typer.Option("--event", metavar="ID", help="Default: the latest, unless a span is given.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="ISO 8601 or Unix seconds, in UTC.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Excluded.")] = None,
    site_id: Annotated[
        str | None, typer.Option("--site", metavar="ID", help="Needed if the folder holds several.")
    ] = None,
) -> None:
    """Write the samples of an event or a time span as a record that `analyze` reads. `serve` may be running."""
    from spanwatch.storage import export as exporting
    from spanwatch.storage.store import Store

    if (start is None) != (end is None) or (start is not None and event_id is not None):
        raise InputError("Give either --event, or both --start and --end.")
    with Store(data, create=False) as store:
        if start is not None and end is not None:
            site, span = store.site(site_id), (_time_s("--start", start), _time_s("--end", end))
        else:
            found = [store.event(event_id)] if event_id else store.events(store.site(site_id).id, limit=1)
            if not found or found[0] is None:
                what = f"no event {event_id!r}" if event_id else "no event yet"
                raise InputError(f"{data} holds {what}. Name one that the dashboard lists, or give --start and --end.")
            site, span = store.site(found[0].site), exporting.span_around(store, found[0])
        exporting.export(store, site, *span, output)
    typer.echo(f"Wrote {output}: {site.id} from {to_iso(span[0])} to {to_iso(span[1])}.")


def _time_s(option: str, text: str) -> float:
    try:
        time_s = parse_time(text)
    except (ValueError, OverflowError):
        time_s = -1
    if not 0 <= time_s < 1e10:
        raise InputError(f"{option} {text!r} is not a time. Write it as 2026-03-02T12:00:00Z or in Unix seconds.")
    return time_s
