"""Finds the event that `spanwatch report` means, and writes its file."""

from pathlib import Path

from spanwatch.cli.source import Opened, Source
from spanwatch.errors import InputError
from spanwatch.report.stored import render_stored
from spanwatch.results.event import Event

_SUFFIXES = (".html", ".htm")
_SUGGESTED = 5


def write_report(source: Source, event_id: str | None, path: Path | None) -> Path:
    if path is not None and path.suffix.lower() not in _SUFFIXES:  # which also keeps it off a record or a site file
        raise InputError(f"{path}: a report is HTML. End the name in .html; for a PDF, print that file from a browser.")
    with source.open() as opened:
        event = _choose(opened, event_id)
        page = render_stored(opened.store, event)
    path = path or Path(f"{event.id}.html")
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None
    return path


def _choose(opened: Opened, event_id: str | None) -> Event:
    named = opened.store.event(event_id) if event_id else None
    if named and named.status == "open":
        raise InputError(f"Event {named.id} is still open. Ask again when the shaking is over.")
    if named and opened.site_id in (None, named.site):
        return named
    latest = opened.analysed[::-1][:_SUGGESTED] or _latest_stored(opened)
    if not latest:
        raise InputError("There is no finished earthquake to report. `spanwatch inspect` shows what a record holds.")
    if event_id:
        raise InputError(f"There is no event {event_id!r}. The latest are {', '.join(each.id for each in latest)}.")
    return latest[0]


def _latest_stored(opened: Opened) -> list[Event]:
    site_ids = [opened.site_id] if opened.site_id else [site.id for site in opened.store.sites()]
    events = [event for site_id in site_ids for event in opened.store.events(site_id, limit=_SUGGESTED)]
    finished = [event for event in events if event.status == "final"]
    return sorted(finished, key=lambda event: event.start, reverse=True)[:_SUGGESTED]
