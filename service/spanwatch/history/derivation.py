"""The one pure function from a site's entries to its baselines, verdicts and conditions."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from spanwatch.history.comparison import Comparison
from spanwatch.history.conditions import accepted_condition, is_outdated, with_condition
from spanwatch.history.entries import AcceptanceEntry, Entry, EventEntry, Observation, is_same_earthquake
from spanwatch.history.identity import former_ids, under_ids_of
from spanwatch.history.judge import comparison_for, judge
from spanwatch.history.learning import learn
from spanwatch.history.released import as_released
from spanwatch.history.results import as_copy, final_event, part_result
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.baselines import Baseline, Reading
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event, PartResult
from spanwatch.site import Site


@dataclass(slots=True)
class Derivation:
    """All that follows from some entries."""

    state: SiteState
    events: list[Event] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)  # oldest first


@dataclass(frozen=True, slots=True)
class _Outcome:
    result: PartResult
    state: PartState
    rank: tuple[bool, bool, bool, bool, bool, float]  # among records of one earthquake, the lowest tells most


def derive(entries: Iterable[Entry], state: SiteState | None = None) -> Derivation:
    """The entries come in the order in which they happened. `state` is what followed from any before them."""
    derived = Derivation(state or SiteState())
    for step in _steps(entries):
        if isinstance(step, AcceptanceEntry):
            _accept(derived, step)
        else:
            _judge_earthquake(derived, step)
    return derived


def baseline_ratios(site: Site, state: SiteState) -> dict[str, float]:
    """Of the parts that have a baseline, relative to the site file."""
    state, ratios = under_ids_of(site, state), {}
    for component in site.components:
        for part in component.parts:
            comparison = Comparison(
                state=state.of(part.id),
                design_frequency_hz=part.design_frequency_hz,
                amplitude_m_s2=None,
                threshold=site.verdict.loss,
                is_site_file_measured=component.measured,
            )
            if comparison.baseline_ratio:
                ratios[part.id] = comparison.baseline_ratio
    return ratios


def accepted_reading(entry: AcceptanceEntry) -> Reading | None:
    """None if the acceptance names no event, or one that has no figure for the part."""
    if entry.event is None:
        return None
    then = former_ids({part.id: part.place for part in entry.event.site.parts}, entry.site)
    part = entry.event.measurement.parts.get(then.get(entry.acceptance.part, entry.acceptance.part))
    return Reading.of(entry.event.measurement.id, part) if part else None


def _steps(entries: Iterable[Entry]) -> Iterator[AcceptanceEntry | list[EventEntry]]:
    records: list[EventEntry] = []
    for entry in entries:
        if records and not (
            isinstance(entry, EventEntry)
            and any(is_same_earthquake(one.measurement, entry.measurement) for one in records)
        ):
            yield records
            records = []
        if isinstance(entry, EventEntry):
            records.append(entry)
        else:
            yield entry
    if records:
        yield records


def _accept(derived: Derivation, entry: AcceptanceEntry) -> None:
    state, acceptance, reading = under_ids_of(entry.site, derived.state), entry.acceptance, accepted_reading(entry)
    old, condition = state.of(acceptance.part), accepted_condition(acceptance)
    new = PartState(
        place=old.place,
        baseline=Baseline(readings=(reading,) if reading else (), acceptance=acceptance),
        condition=condition,
        is_condition_news=old.condition is not None and old.condition.priority.is_urgent,
    )
    derived.state = SiteState(parts=state.parts | {acceptance.part: new})
    derived.conditions.append(condition)


def _judge_earthquake(derived: Derivation, records: Sequence[EventEntry]) -> None:
    """Each record is judged against what was known before the earthquake, and the most telling one is learned from."""
    best: dict[str, _Outcome] = {}
    before, first_id = derived.state, records[0].measurement.id
    for entry in records:
        state = under_ids_of(entry.site, before, by_id_alone=entry.as_released is not None)
        parts = {}
        for part_id in entry.measurement.parts:
            outcome = _judge_part(Observation(entry, part_id), state.of(part_id))
            is_best = part_id not in best or outcome.rank < best[part_id].rank
            best[part_id] = outcome if is_best else best[part_id]
            is_first = entry is records[0]
            parts[part_id] = outcome.result if is_first else as_copy(outcome.result, first_id, is_learned_from=is_best)
            if condition := best[part_id].state.condition:
                occasion = {"event_id": entry.measurement.id, "source": entry.measurement.source}
                derived.conditions.append(condition.model_copy(update=occasion))
        derived.events.append(entry.as_released or final_event(entry, parts))
        derived.state = SiteState(parts=state.parts | {part_id: best[part_id].state for part_id in parts})


def _judge_part(seen: Observation, state: PartState) -> _Outcome:
    comparison = comparison_for(seen, state)
    ruling = judge(seen, comparison)
    if seen.entry.as_released:
        ruling = as_released(ruling, seen.entry.as_released.parts[seen.part_id])
    learned = with_condition(seen, learn(seen, comparison, ruling), ruling)
    if is_outdated(seen, state, learned):
        reason = f"{ruling.reason}; this record is dated before the call to inspect it, which stands"
        learned, ruling = state, replace(ruling, reason=reason, seeds_baseline=False)
    rank = (
        ruling.verdict != "loss",
        ruling.cause not in ("possible_loss", "rise"),
        not seen.part.displacement_limit_exceeded,
        ruling.verdict != "recovered",
        ruling.is_inconclusive,
        seen.reading.log_error if seen.reading else math.inf,
    )
    return _Outcome(part_result(seen.part, ruling, comparison.baseline_ratio), learned, rank)
