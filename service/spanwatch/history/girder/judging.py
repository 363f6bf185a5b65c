"""Gives each part of a girder one verdict: that of the worse of the directions in which it could be measured."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from spanwatch.history.conditions import succession
from spanwatch.history.entries import AmbientView, EventEntry, Observation
from spanwatch.history.girder.learning import next_reference
from spanwatch.history.girder.readings import GirderReadings
from spanwatch.history.girder.reference import GirderReference
from spanwatch.history.outcome import PartOutcome, judge_part
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.condition import Condition
from spanwatch.results.event import ASPECT_ADVERBS, Aspect, PartResult
from spanwatch.results.measurement import Estimate, PartMeasurement, UnknownReason
from spanwatch.site.girder import PLAN, Girder
from spanwatch.text import listed

_NOT_MEASURED: Final = UnknownReason(cause="unobservable", reason="that stiffness was not measured")


def judge_girders(
    entry: EventEntry, state: SiteState, views: Mapping[str, AmbientView]
) -> tuple[dict[str, PartOutcome], dict[str, GirderReference]]:
    """The outcomes of their parts, and the references that follow."""
    outcomes: dict[str, PartOutcome] = {}
    references: dict[str, GirderReference] = {}
    for girder in entry.site.components:
        if isinstance(girder, Girder):
            readings = GirderReadings(entry, girder, state, views)
            own = {support.id: _judge_support(readings, support.id) for support in girder.supports}
            outcomes |= own
            if reference := next_reference(readings, own.values()):
                references[readings.reference_key] = reference
    return outcomes, references


def _judge_support(readings: GirderReadings, part_id: str) -> PartOutcome:
    entry, state, found = readings.entry, readings.state.of(part_id), readings.of_part(part_id)
    whole = entry.measurement.parts[part_id]
    support = next(one for one in readings.girder.supports if one.id == part_id)
    for axis in readings.girder.axes_of(support):
        frequency_hz = readings.girder.design_frequency_hz(support, axis)
        found.setdefault(axis, whole.model_copy(update={"design_frequency_hz": frequency_hz}))
    for aspect, known in state.aspects.items():
        if known.baseline.loss_event_id:
            found.setdefault(aspect, whole.model_copy(update={"unknown": _NOT_MEASURED}))
    outcomes = {
        aspect: judge_part(
            Observation(entry, part_id, part, readings.views.get(f"{part_id} {aspect}")),
            _with_doubt_of(state, _state_of(state, aspect)),
            _wording(readings, part_id, aspect, found),
        )
        for aspect, part in found.items()
    }
    aspects = state.aspects | {
        aspect: _with_aspect(outcome.state, aspect, _alternatives(readings, part_id, aspect))
        for aspect, outcome in outcomes.items()
    }
    is_summed = readings.joint is not None and f"{part_id} x" in readings.joint.summed
    aspect = _deciding({one: outcome.result for one, outcome in outcomes.items()}, is_summed=is_summed)
    result = _as_whole(
        outcomes[aspect].result, whole.aspects.get(aspect), aspect, _alternatives(readings, part_id, aspect)
    )
    if result.verdict in ("unchanged", "recovered"):
        compared = (one for one in outcomes if f"{part_id} {one}" in readings.changes.keys() | readings.views.keys())
        aspects |= {one: _as_judged(aspects[one], entry) for one in compared}
    # A recovery lapses with time, which only an aspect that is judged would notice.
    current = {one: known for one, known in aspects.items() if one in found or _is_urgent(known.condition)}
    standing = _standing(current, aspect, entry)
    assert standing.condition is not None
    news = succession(Observation(entry, part_id), state, standing.condition, outcomes[aspect].ruling)
    learned = standing.model_copy(update=news | {"place": state.place, "aspects": aspects})
    return replace(outcomes[aspect], result=result, state=learned)


def _with_aspect(state: PartState, aspect: Aspect, alternatives: tuple[str, ...]) -> PartState:
    """A condition that stands from an earlier event keeps the alternatives that it had."""
    condition = state.condition
    if condition is None or condition.deciding_event_id != condition.event_id:
        return state
    named = alternatives if condition.verdict == "loss" or condition.cause == "possible_loss" else ()
    return state.model_copy(
        update={"condition": condition.model_copy(update={"aspect": aspect, "alternatives": named})}
    )


def _state_of(state: PartState, aspect: Aspect) -> PartState:
    """An aspect that is new takes over a loss or an acceptance from the part, but no readings: they were of another."""
    if aspect in state.aspects:
        return state.aspects[aspect]
    if aspect == "post_yield" or (state.aspects and not state.baseline.acceptance):
        return PartState()
    return state.without_readings()


def _with_doubt_of(part: PartState, own: PartState) -> PartState:
    """Strong shaking of unknown effect is a doubt about the whole part, which a reading in any direction ends."""
    if _is_finding(own.condition) or (_is_finding(part.condition) and _is_urgent(part.condition)):
        return own
    if part.condition and part.condition.verdict != "unknown" and not own.evidence:
        own = own.model_copy(update={"unjudged": None})
    if _is_urgent(own.condition) == _is_urgent(part.condition):
        return own
    return own.model_copy(update={"condition": part.condition, "urgent_time": part.urgent_time})


def _as_judged(state: PartState, entry: EventEntry) -> PartState:
    """Of a direction that has no baseline of its own, but that this event compared with the girder's reference."""
    is_of_this_event = state.unjudged is not None and state.unjudged.event_id == entry.measurement.id
    return state.model_copy(update={"unjudged": None}) if is_of_this_event else state


def _is_urgent(condition: Condition | None) -> bool:
    return condition is not None and condition.priority.is_urgent


def _is_finding(condition: Condition | None) -> bool:
    return condition is not None and (
        condition.verdict in ("loss", "recovered") or condition.cause in ("possible_loss", "rise")
    )


def _alternatives(readings: GirderReadings, part_id: str, aspect: Aspect) -> tuple[str, ...]:
    name = f"{part_id} {aspect}"
    change = readings.changes.get(name) or readings.views.get(name)
    return change.alternatives if change else ()


def _wording(readings: GirderReadings, part_id: str, aspect: Aspect, found: Mapping[Aspect, PartMeasurement]) -> str:
    if found[aspect].after is None:
        return "{}"
    wording = f"{ASPECT_ADVERBS[aspect]}, {{}}" if len(found) > 1 else "{}"
    if others := _alternatives(readings, part_id, aspect):
        return f"{wording}. The sensors cannot tell whether this loss lies here or in {listed(others, 'or')}"
    unread = [ASPECT_ADVERBS[one] for one, part in found.items() if part.after is None]
    if unread:
        wording += f". It could not be measured {listed(unread)}"
    if aspect != "post_yield" and f"{part_id} {aspect}" in readings.changes:
        new = (one for one in PLAN if one in found and found[one].after and f"{part_id} {one}" not in readings.changes)
        wording += "".join(f". It had not been measured {ASPECT_ADVERBS[one]} before" for one in new)
    if aspect != "post_yield" and (loop := found.get("post_yield")) and loop.after:
        wording += f". After yield it had {loop.after.ratio:.0%} of the site file's stiffness, a rough figure"
    return wording


def _deciding(results: Mapping[Aspect, PartResult], *, is_summed: bool) -> Aspect:
    """Of those with the worst verdict, the sharpest reading, unless another is certainly lower."""
    if is_summed and "y" in results and results["y"].verdict == "loss":
        return "y"  # a share of the longitudinal sum rests on the site file
    first, *others = sorted(results, key=lambda aspect: _telling_order(aspect, results[aspect]))
    kind, change = _telling_order(first, results[first])[0], results[first].change
    for other in others:
        interval = results[other].change_interval
        if (
            _telling_order(other, results[other])[0] == kind
            and interval
            and change is not None
            and interval[1] < change
        ):
            return other
    return first


def _telling_order(aspect: Aspect, result: PartResult) -> tuple[int, float]:
    """The worst verdict first, and then the sharpest reading."""
    interval = result.change_interval
    is_doubt = interval is not None and (result.cause == "no_baseline" or interval[1] < 0)
    kinds = (
        result.verdict == "loss",
        result.cause == "possible_loss",
        result.cause == "rise",
        result.verdict == "unknown" and is_doubt and aspect != "post_yield",
        result.verdict == "recovered",
        result.verdict == "unchanged" and aspect != "post_yield",
        result.cause == "no_baseline" and aspect != "post_yield" and not result.seeds_baseline,
        aspect != "post_yield" and result.cause == "no_baseline",
        aspect != "post_yield",
        True,
    )
    bounds = result.stiffness_ratio.after_interval
    return kinds.index(True), bounds[1] / bounds[0] if bounds else math.inf


def _as_whole(
    result: PartResult, measured: PartMeasurement | None, aspect: Aspect, alternatives: tuple[str, ...]
) -> PartResult:
    """A change is known far better than the stiffness itself, which has the model's bias and its neighbours' errors."""
    ratio = result.stiffness_ratio
    if ratio.after and ratio.after_interval and measured and measured.after:
        low, high = Estimate(ratio=ratio.after, log_error=measured.after.log_error).interval
        interval = min(low, ratio.after_interval[0]), max(high, ratio.after_interval[1])
        ratio = ratio.model_copy(update={"after_interval": interval})
    named = alternatives if result.verdict == "loss" or result.cause == "possible_loss" else ()
    return result.model_copy(update={"aspect": aspect, "alternatives": named, "stiffness_ratio": ratio})


def _standing(aspects: Mapping[Aspect, PartState], deciding: Aspect, entry: EventEntry) -> PartState:
    """A finding in one aspect stands while events measure only the others."""
    state = aspects[deciding]
    for other in aspects.values():
        own, condition = state.condition, other.condition
        if own and condition and _is_finding(condition) and condition.priority < own.priority:
            occasion = {"time": own.time, "source": own.source, "event_id": entry.measurement.id}
            state = other.model_copy(update={"condition": condition.model_copy(update=occasion)})
    return state
