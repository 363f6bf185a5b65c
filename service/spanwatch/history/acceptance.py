"""What an engineer's acceptance of a baseline does to a site's state."""

from spanwatch.history.ambient.earthquakes import after_acceptance
from spanwatch.history.conditions import accepted_condition
from spanwatch.history.entries import AcceptanceEntry
from spanwatch.history.girder.readings import GirderReadings
from spanwatch.history.identity import former_ids, under_ids_of
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.baselines import Baseline, Reading
from spanwatch.results.condition import Condition
from spanwatch.results.event import Aspect
from spanwatch.results.measurement import PartMeasurement
from spanwatch.site.girder import Girder


def accept(entry: AcceptanceEntry, state: SiteState) -> tuple[SiteState, Condition]:
    state, acceptance = under_ids_of(entry.site, state), entry.acceptance
    old, condition = state.of(acceptance.part), accepted_condition(acceptance)

    def fresh(part: PartMeasurement | None) -> PartState:
        reading = Reading.of(entry.event.measurement.id, part) if entry.event and part else None
        return PartState(
            place=old.place,
            baseline=Baseline(readings=(reading,) if reading else (), acceptance=acceptance),
            condition=condition,
            is_condition_news=old.condition is not None and old.condition.priority.is_urgent,
        )

    aspects = {aspect: fresh(part) for aspect, part in _attributed(entry, state).items()}
    new = max([fresh(_measured(entry)), *aspects.values()], key=lambda one: len(one.baseline.readings))
    parts = {part_id: _beside_accepted(part, old) for part_id, part in state.parts.items()}
    parts[acceptance.part] = new.model_copy(update={"aspects": aspects})
    ambient = after_acceptance(entry.site, state.ambient, acceptance.part)
    return state.model_copy(update={"parts": parts, "ambient": ambient}), condition


def _beside_accepted(part: PartState, accepted: PartState) -> PartState:
    """A new baseline takes in a loss that could lie in either part, and the other would then seem to have healed."""
    shared = {
        aspect: own.without_readings()
        for aspect, own in part.aspects.items()
        if _share_a_loss(own.condition, accepted.aspects.get(aspect, PartState()).condition)
    }
    return part.model_copy(update={"aspects": part.aspects | shared}) if shared else part


def _share_a_loss(own: Condition | None, other: Condition | None) -> bool:
    if own is None or other is None or not (own.verdict == "loss" or own.cause == "possible_loss"):
        return False
    return other.part in own.alternatives or own.part in other.alternatives


def has_reading(entry: AcceptanceEntry) -> bool:
    """Whether the event that it names has a figure for the part."""
    part = _measured(entry)
    return part is not None and any(one.after for one in (part, *part.aspects.values()))


def _id_then(entry: AcceptanceEntry) -> str:
    places = {part.id: part.place for part in entry.event.site.parts} if entry.event else {}
    return former_ids(places, entry.site).get(entry.acceptance.part, entry.acceptance.part)


def _measured(entry: AcceptanceEntry) -> PartMeasurement | None:
    return entry.event.measurement.parts.get(_id_then(entry)) if entry.event else None


def _attributed(entry: AcceptanceEntry, state: SiteState) -> dict[Aspect, PartMeasurement]:
    """Of a girder's part. Empty for any other."""
    part = _measured(entry)
    for girder in entry.event.site.components if entry.event else ():
        if entry.event and part and isinstance(girder, Girder) and girder.id == part.component:
            return GirderReadings(entry.event, girder, under_ids_of(entry.event.site, state)).as_baseline(
                _id_then(entry)
            )
    return {}
