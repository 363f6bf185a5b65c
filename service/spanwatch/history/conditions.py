"""A part's condition after an event or an acceptance."""

from datetime import datetime

from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.judge import is_unjudged
from spanwatch.history.order import is_dated, is_within_inspection_period
from spanwatch.history.ruling import Ruling
from spanwatch.history.state import PartState
from spanwatch.results.baselines import Acceptance
from spanwatch.results.condition import ACCEPTANCE_SOURCE, Condition
from spanwatch.results.event import LIVE_SOURCE


def with_condition(seen: Observation, state: PartState, ruling: Ruling) -> PartState:
    """`state` has learned from the event, and still holds the condition from before it."""
    condition = _condition(seen, state, ruling)
    times = {
        "urgent_time": _urgent_time(seen, state, condition),
        "recovered_time": _recovered_time(seen, state, ruling),
    }
    return state.model_copy(update=times | succession(seen, state, condition, ruling))


def succession(seen: Observation, state: PartState, condition: Condition, ruling: Ruling) -> dict[str, object]:
    """The fields of a state in which `condition` follows its own: what is news, and any overstrain that stands."""
    previous, is_live, stated = state.condition, seen.event.source == LIVE_SOURCE, state.stated_loss
    if previous and (previous.verdict, previous.priority) == (condition.verdict, condition.priority):
        is_news = state.is_condition_news
    else:
        is_told = is_live and condition.verdict == ruling.verdict
        is_news = not is_told and (condition.priority.is_urgent or bool(previous and previous.priority.is_urgent))
    if condition.verdict != "loss":
        stated = None
    elif stated is None or (is_live and condition.deciding_event_id == seen.event.id and condition.change is not None):
        stated = condition
    elif has_deepened(stated, condition, seen.threshold):
        stated, is_news = condition, True
    overstrained_id, overstrained_time = _overstrain(seen, state, ruling)
    is_from_record = not is_live if overstrained_id == seen.event.id else state.is_overstrain_news
    return {
        "condition": condition.model_copy(update={"overstrained_event_id": overstrained_id}),
        "overstrained_time": overstrained_time,
        "is_condition_news": is_news,
        "is_overstrain_news": overstrained_id is not None and is_from_record,
        "stated_loss": stated,
    }


def has_deepened(earlier: Condition, later: Condition, threshold: float) -> bool:
    """Whether a loss is certainly and considerably greater than it was said to be."""
    if earlier.change is None or later.change_interval is None:
        return False
    return later.change_interval[1] < earlier.change - CRITERIA.deepened_thresholds * threshold


def is_outdated(seen: Observation, before: PartState, after: PartState) -> bool:
    """Whether a record would lessen a call to inspect that a later earthquake raised.

    It may be misdated, so it is judged in the order given. But it may not be, so it clears nothing.
    """
    event, old, new, time = seen.event, before.condition, after.condition, before.urgent_time
    if not (old and new and time) or event.source == LIVE_SOURCE or seen.entry.as_released:
        return False
    is_lessened = new.priority > old.priority or (old.cause, new.cause) == ("possible_loss", "no_baseline")
    return is_lessened and is_dated(event.start) and event.start < time


def accepted_condition(acceptance: Acceptance) -> Condition:
    """An acceptance ends a loss, but measures nothing."""
    return Condition(
        part=acceptance.part,
        time=acceptance.time,
        source=ACCEPTANCE_SOURCE,
        verdict="unknown",
        cause="no_baseline",
        reason=f"a new baseline was accepted on {acceptance.time:%Y-%m-%d}, and no event has been judged against it",
    )


def _condition(seen: Observation, state: PartState, ruling: Ruling) -> Condition:
    event, previous = seen.event, state.condition
    occasion = {"part": seen.part_id, "time": event.end or event.start, "source": event.source, "event_id": event.id}
    own = Condition.model_validate(occasion | _finding(seen, ruling))
    is_settled = ruling.change is not None and ruling.cause == "no_baseline"  # measured, but see `unjudged`
    if previous and ruling.is_inconclusive and not is_settled and previous.priority.is_urgent:
        is_stronger_doubt = own.strongly_shaken and previous.verdict == "unknown" and previous.cause != "possible_loss"
        return own if is_stronger_doubt else previous.model_copy(update=occasion)
    if previous and ruling.is_inconclusive and not own.priority.is_urgent and _has_softened(seen, state, ruling):
        return previous.model_copy(update=occasion)
    return _with_unjudged_shaking(seen, state, _with_recovery(seen, state, ruling, own))


def _has_softened(seen: Observation, state: PartState, ruling: Ruling) -> bool:
    """Whether the condition before this event shows softening that still bears on the order of inspection."""
    previous = state.condition
    if previous is None or previous.verdict not in ("recovered", "unchanged"):
        return False
    if previous.verdict == "recovered":
        return _recovered_time(seen, state, ruling) is not None
    change, interval = previous.change, previous.change_interval
    return bool(change and interval and change < -CRITERIA.least_change and interval[1] < 0)


def _finding(seen: Observation, ruling: Ruling) -> dict[str, object]:
    finding: dict[str, object] = {
        "verdict": ruling.verdict,
        "reason": ruling.reason,
        "cause": ruling.cause if ruling.verdict == "unknown" else None,
        "strongly_shaken": ruling.verdict == "unknown" and seen.entry.is_strong,
        "deciding_event_id": seen.event.id,
    }
    if (change := ruling.pooled or ruling.change) and seen.reading:
        finding |= {
            "change": change.share,
            "change_interval": change.interval,
            "amplitude_m_s2": seen.reading.amplitude_m_s2,
            "events_pooled": len(change.readings),
        }
    return finding


def _with_unjudged_shaking(seen: Observation, state: PartState, own: Condition) -> Condition:
    if state.unjudged is None or own.priority.is_urgent:
        return own
    day = f"{state.unjudged.time:%Y-%m-%d}"
    if not is_unjudged(seen, state):
        return own.model_copy(
            update={"reason": f"{own.reason}. Its baseline dates from after the strong shaking of {day}"}
        )
    reason = (
        f"there is no baseline from before the strong shaking of {day}, so what that did is not known. "
        "Inspect it, then accept a baseline"
    )
    doubt = {"verdict": "unknown", "cause": "no_baseline", "reason": reason, "strongly_shaken": True}
    return own.model_copy(update=doubt | {"deciding_event_id": state.unjudged.event_id})


def _with_recovery(seen: Observation, state: PartState, ruling: Ruling, own: Condition) -> Condition:
    if ruling.healed_event_id and own.verdict != "unknown":
        reason = f"the loss found in event {ruling.healed_event_id} has healed. It is now {own.reason}"
        healed = {"verdict": "recovered", "reason": reason, "healed_event_id": ruling.healed_event_id}
        return own.model_copy(update=healed)
    if own.verdict == "unchanged" and (time := _recovered_time(seen, state, ruling)):
        reason = f"it had softened and was back on {time:%Y-%m-%d}. It is now {own.reason}"
        return own.model_copy(update={"verdict": "recovered", "reason": reason})
    return own


def _recovered_time(seen: Observation, state: PartState, ruling: Ruling) -> datetime | None:
    """An aftershock does not undo the call to inspect a part that softened and came back."""
    if ruling.verdict == "recovered" or (ruling.healed_event_id and ruling.verdict == "unchanged"):
        return seen.event.start
    time = state.recovered_time
    return time if time and is_within_inspection_period(time, seen.event.start) else None


def _urgent_time(seen: Observation, state: PartState, condition: Condition) -> datetime | None:
    if not condition.priority.is_urgent:
        return None
    own = seen.event.start if condition.deciding_event_id == seen.event.id else None
    return max(filter(None, (state.urgent_time, own)), default=None)


def _overstrain(seen: Observation, state: PartState, ruling: Ruling) -> tuple[str | None, datetime | None]:
    """An aftershock's stiffness does not show what a movement past the limit did."""
    if seen.part.displacement_limit_exceeded:
        return seen.event.id, seen.event.start
    time = state.overstrained_time
    if state.condition and time and (ruling.is_inconclusive or is_within_inspection_period(time, seen.event.start)):
        return state.condition.overstrained_event_id, time
    return None, None
