"""What an acceptance must have before it joins a history."""

from typing import Final

from spanwatch.errors import InputError
from spanwatch.history.acceptance import has_reading
from spanwatch.history.entries import AcceptanceEntry
from spanwatch.history.identity import stranded_conditions
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance
from spanwatch.site import Site

MAX_NOTE_LENGTH: Final = 2000
MAX_NAME_LENGTH: Final = 200


def check_acceptance(entry: AcceptanceEntry, state: SiteState) -> None:
    _check_fields(entry.site, state, entry.acceptance)
    _check_named_event(entry)


def _check_named_event(entry: AcceptanceEntry) -> None:
    event_id, part_id = entry.acceptance.event_id, entry.acceptance.part
    if event_id and entry.event is None:
        raise InputError(f"{entry.site.id} has no finished event {event_id!r}. Name one from its list of events.")
    if event_id and not has_reading(entry):
        raise InputError(
            f"Event {event_id} did not measure {part_id}, so it cannot be its baseline. "
            "Name another event, or none to learn from the next ones."
        )


def _check_fields(site: Site, state: SiteState, acceptance: Acceptance) -> None:
    part_ids = [*(part.id for part in site.parts), *stranded_conditions(site, state)]
    if acceptance.part not in part_ids:
        raise InputError(f"{site.id} has no part {acceptance.part!r}. Name one of {', '.join(part_ids)}.")
    if not acceptance.by.strip() or len(acceptance.by) > MAX_NAME_LENGTH:
        raise InputError(f"A new baseline needs the name of who accepts it. Give 1 to {MAX_NAME_LENGTH} characters.")
    if not acceptance.note.strip() or len(acceptance.note) > MAX_NOTE_LENGTH:
        raise InputError(f"A new baseline needs a note that says why. Give 1 to {MAX_NOTE_LENGTH} characters.")
