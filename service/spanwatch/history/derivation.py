"""The one pure function from a site's entries to its baselines, verdicts and conditions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from spanwatch.history.acceptance import accept
from spanwatch.history.ambient.earthquakes import after_event, ambient_views
from spanwatch.history.ambient.standing import beside_ambient_call
from spanwatch.history.ambient.windows import judge_window
from spanwatch.history.comparison import Comparison
from spanwatch.history.entries import AcceptanceEntry, AmbientEntry, Entry, EventEntry, Observation, is_same_earthquake
from spanwatch.history.girder.judging import judge_girders
from spanwatch.history.girder.readings import baseline_of
from spanwatch.history.guesses import without_guesses
from spanwatch.history.identity import under_ids_of
from spanwatch.history.lost_history import state_with_doubts, with_doubt
from spanwatch.history.outcome import PartOutcome, judge_part
from spanwatch.history.results import as_copy, final_event
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.tracking import TrackedWindow
from spanwatch.site import Site
from spanwatch.site.girder import Girder


@dataclass(slots=True)
class Derivation:
    """All that follows from some entries."""

    state: SiteState
    events: list[Event] = field(default_factory=list)
    windows: list[TrackedWindow] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)  # oldest first


def derive(entries: Iterable[Entry], state: SiteState | None = None) -> Derivation:
    """The entries come in the order in which they happened. `state` is what followed from any before them."""
    derived = Derivation(state or SiteState())
    for step in _steps(map(without_guesses, entries)):
        if isinstance(step, AcceptanceEntry):
            derived.state, condition = accept(step, derived.state)
            derived.conditions.append(condition)
        elif isinstance(step, AmbientEntry):
            derived.state, window, conditions = judge_window(step, derived.state)
            derived.windows.append(window)
            derived.conditions += [with_doubt(derived.state, one.part, one) for one in conditions]
        else:
            _judge_earthquake(derived, step)
        derived.state = state_with_doubts(derived.state)
    return derived


def baseline_ratios(site: Site, state: SiteState) -> dict[str, float]:
    """Of the parts that have a baseline, relative to the site file. A girder's go by id and axis, as in `pier-1 y`."""
    state = under_ids_of(site, state)
    ratios: dict[str, float] = {}
    for component in site.components:
        if isinstance(component, Girder):
            ratios |= _girder_ratios(component, state)
            continue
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


def _girder_ratios(girder: Girder, state: SiteState) -> dict[str, float]:
    ratios = {}
    for support in girder.supports:
        for axis in girder.axes_of(support):
            known = state.of(support.id).aspects.get(axis, PartState())
            if ratio := baseline_of(known, girder.design_frequency_hz(support, axis)):
                ratios[f"{support.id} {axis}"] = ratio
    return ratios


def _plain(state: PartState) -> PartState:
    """Of a part that is no girder's, though it may have been."""
    return state.without_readings() if state.aspects else state


def _steps(entries: Iterable[Entry]) -> Iterator[AcceptanceEntry | AmbientEntry | list[EventEntry]]:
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


def _judge_earthquake(derived: Derivation, records: Sequence[EventEntry]) -> None:
    """Each record is judged against what was known before the earthquake, and the most telling one is learned from."""
    best: dict[str, PartOutcome] = {}
    before, first_id = derived.state, records[0].measurement.id
    for entry in records:
        state = under_ids_of(entry.site, before, by_id_alone=entry.as_released is not None)
        views = {} if entry.as_released else ambient_views(entry, state)
        parts, (of_girders, references) = {}, judge_girders(entry, state, views)
        for part_id in entry.measurement.parts:
            seen, known = Observation(entry, part_id, ambient=views.get(part_id)), state.of(part_id)
            outcome = beside_ambient_call(seen, known, of_girders.get(part_id) or judge_part(seen, _plain(known)))
            is_best = part_id not in best or outcome.rank < best[part_id].rank
            best[part_id] = outcome if is_best else best[part_id]
            is_first = entry is records[0]
            result = with_doubt(state, part_id, outcome.result)
            parts[part_id] = result if is_first else as_copy(result, first_id, is_learned_from=is_best)
            if condition := best[part_id].state.condition:
                occasion = {"event_id": entry.measurement.id, "source": entry.measurement.source}
                derived.conditions.append(with_doubt(state, part_id, condition).model_copy(update=occasion))
        derived.events.append(entry.as_released or final_event(entry, parts))
        learned = references if entry is records[0] else references | derived.state.references
        states = {part_id: best[part_id].state for part_id in parts}
        state = state.model_copy(update={"parts": state.parts | states, "references": state.references | learned})
        is_strong = any(one.is_strong for one in records)
        derived.state = state.model_copy(update={"ambient": after_event(entry.site, state, is_strong=is_strong)})
