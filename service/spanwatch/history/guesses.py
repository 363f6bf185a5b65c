"""Withholds every verdict on a component that the site file marks as a guess, and lets no baseline learn from it."""

from dataclasses import replace
from typing import Final

from spanwatch.history.entries import AmbientEntry, Entry, EventEntry
from spanwatch.results.ambient import StructureModes
from spanwatch.results.measurement import UnknownReason
from spanwatch.site.components import OneMass
from spanwatch.site.structures import structures_of

GUESSED: Final = UnknownReason(
    cause="unobservable",
    reason="the site file marks its sensors or its model as a guess. Check them, then remove guessed = true",
)


def without_guesses(entry: Entry) -> Entry:
    """Its frequency and response stay, since they help to check the guess."""
    guessed = {one.id for one in entry.site.components if isinstance(one, OneMass) and one.guessed}
    if guessed and isinstance(entry, EventEntry):
        withheld = {"unknown": GUESSED, "before": None, "weak_opening": None, "after": None, "after_stretch": None}
        parts = {
            part_id: part.model_copy(update=withheld) if part.component in guessed else part
            for part_id, part in entry.measurement.parts.items()
        }
        return replace(entry, measurement=entry.measurement.model_copy(update={"parts": parts}))
    if guessed and isinstance(entry, AmbientEntry):
        doubted = [one.id for one in structures_of(entry.site) if any(each.id in guessed for each in one.components)]
        structures = entry.measurement.structures | dict.fromkeys(doubted, StructureModes(unknown=GUESSED))
        return replace(entry, measurement=entry.measurement.model_copy(update={"structures": structures}))
    return entry
