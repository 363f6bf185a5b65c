"""Gives one part in one event its verdict, with what earlier events have left standing."""

from collections.abc import Sequence
from dataclasses import replace

from spanwatch.history.against_ambient import ambient_baseline, with_ambient_reading
from spanwatch.history.against_baseline import judge_against_baseline, reading_in_words, step_in_words
from spanwatch.history.comparison import Change, Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.evidence import lasting_step, pooled_changes
from spanwatch.history.first_events import judge_without_baseline, lack_since_fall
from spanwatch.history.order import is_within_inspection_period
from spanwatch.history.ruling import Ruling, interval_in_words
from spanwatch.history.state import PartState
from spanwatch.results.measurement import Z_95, Estimate, UnknownReason

_NO_ESTIMATE = UnknownReason(cause="no_fit", reason="the filter gave no estimate")


def comparison_for(seen: Observation, state: PartState) -> Comparison:
    return Comparison(
        state=state,
        design_frequency_hz=seen.part.design_frequency_hz,
        amplitude_m_s2=seen.reading.amplitude_m_s2 if seen.reading else None,
        threshold=seen.threshold,
        is_site_file_measured=seen.is_site_file_measured,
        ambient=ambient_baseline(seen, state),
        season_log=seen.ambient.season_log if seen.ambient else None,
    )


def judge(seen: Observation, comparison: Comparison) -> Ruling:
    state, after = comparison.state, seen.part.after
    fell_from = state.baseline.fell_from(seen.part.design_frequency_hz)
    changes = pooled_changes(comparison, (*state.evidence, seen.reading)) if seen.reading else []
    if seen.reading is None or after is None:
        unknown = seen.part.unknown or _NO_ESTIMATE
        ruling = Ruling("unknown", unknown.reason, unknown.cause, fell_from=fell_from)
    elif not changes or _outgrows_unconfirmed(comparison, changes[0]):
        ruling = with_ambient_reading(seen, judge_without_baseline(seen, comparison, after, fell_from))
    else:
        ruling = replace(judge_against_baseline(seen, comparison, changes[0], lasting_step(changes)), change=changes[0])
        ruling = _with_earlier_doubt(comparison, _with_earlier_fall(seen, ruling, after, fell_from), changes)
    return _with_unjudged_shaking(seen, state, _with_earlier_loss(comparison, ruling, changes))


def is_unjudged(seen: Observation, state: PartState) -> bool:
    """Whether strong shaking before the baseline is still too recent to be taken as inspected."""
    return state.unjudged is not None and is_within_inspection_period(state.unjudged.time, seen.event.start)


def _outgrows_unconfirmed(comparison: Comparison, change: Change) -> bool:
    """A reading from strong shaking is dropped once the part is certainly stiffer: it was still soft then."""
    state = comparison.state
    has_baseline = state.baseline.readings or comparison.uses_site_file or comparison.ambient
    is_only_unconfirmed = not (has_baseline or state.baseline.loss_event_id)
    return is_only_unconfirmed and change.share > 0 and (change.is_certain or change.share > comparison.threshold)


def _with_earlier_fall(seen: Observation, ruling: Ruling, after: Estimate, fell_from: float | None) -> Ruling:
    """Of a part that had been far stiffer than its baseline, so that the baseline cannot show its loss."""
    if fell_from is None or ruling.verdict == "loss":
        return ruling
    if ruling.is_inconclusive:
        return replace(ruling, fell_from=fell_from)
    if (lack := lack_since_fall(seen, after, fell_from)) is None:
        return ruling
    reason = f"it is near its baseline, but {lack}. Inspect it, then accept a baseline"
    if ruling.verdict == "unknown":
        reason = f"{ruling.reason}; it is {lack}"
    return Ruling("unknown", reason, "possible_loss", change=ruling.change, fell_from=fell_from)


def _with_earlier_doubt(comparison: Comparison, ruling: Ruling, changes: Sequence[Change]) -> Ruling:
    """A rough reading just within the threshold does not end a possible loss."""
    previous, loss = comparison.state.condition, comparison.threshold
    if previous is None or previous.cause != "possible_loss" or ruling.verdict not in ("unchanged", "recovered"):
        return ruling
    if changes[0].is_nearly_back(loss) or any(change.interval[0] > -loss for change in changes):
        return ruling
    reading = f"{reading_in_words(comparison, changes[0])} ({interval_in_words(changes[0])})"
    return Ruling("unknown", f"a loss is still possible: {reading}", "possible_loss", change=ruling.change)


def _with_earlier_loss(comparison: Comparison, ruling: Ruling, changes: Sequence[Change]) -> Ruling:
    """A loss is cleared only by evidence that the stiffness is back."""
    state = comparison.state
    event_id = state.baseline.loss_event_id or state.healing_event_id
    if event_id is None or ruling.verdict == "loss":
        return ruling
    proofs = [change for change in changes if change.is_back(comparison.threshold)]
    if proofs and ruling.cause != "possible_loss" and not ruling.is_inconclusive:
        proof = proofs[-1]
        if ruling.verdict == "unchanged" and proof.is_certain_fall and len(proof.readings) > 1:
            ruling = replace(ruling, reason=step_in_words(comparison, proof), seeds_baseline=False, is_harmless=False)
        # A raised threshold ends a loss too, and then nothing has healed.
        gain = comparison.between(state.evidence[:1], proof.readings)
        has_healed = gain is None or gain.share > CRITERIA.least_change
        return replace(ruling, healed_event_id=event_id if has_healed else None, pooled=proof)
    if ruling.cause == "no_baseline" and not changes:  # see PartState.without_readings
        ruling = replace(
            ruling, reason="no baseline can show that an earlier fall is gone. Inspect it, then accept one"
        )
    ruling = replace(ruling, seeds_baseline=False, is_harmless=False, is_unconfirmed=False, pooled=None)
    is_measured = ruling.change is not None and not ruling.is_inconclusive
    if is_measured and (state.healing_event_id or _has_regained(comparison, changes[0], event_id)):
        reading = reading_in_words(comparison, changes[0])
        reason = f"the loss found in event {event_id} is not yet shown to be gone: {reading}"
        return replace(ruling, verdict="unknown", cause="possible_loss", reason=reason, healing_event_id=event_id)
    if state.healing_event_id:
        return replace(ruling, healing_event_id=event_id)
    if ruling.verdict == "unknown":
        reason = f"the loss found in event {event_id} stands. In this one, {ruling.reason}"
    else:
        reading = reading_in_words(comparison, changes[0])
        reason = f"the loss found in event {event_id} stands, since the stiffness is not back: {reading}"
    return replace(ruling, verdict="loss", reason=reason, loss_event_id=event_id)


def _has_regained(comparison: Comparison, change: Change, loss_event_id: str) -> bool:
    at_loss = [reading for reading in comparison.state.evidence if reading.event_id == loss_event_id]
    gain = comparison.between(at_loss, change.readings)
    if change.may_be_undamaged(comparison.threshold):
        return True
    return gain is not None and gain.z > Z_95 and change.is_nearly_back(comparison.threshold)


def _with_unjudged_shaking(seen: Observation, state: PartState, ruling: Ruling) -> Ruling:
    """Aftershocks that agree with each other say nothing of what the main shock did."""
    if state.unjudged is None or not is_unjudged(seen, state) or ruling.verdict not in ("unchanged", "recovered"):
        return ruling
    reason = (
        f"there is no baseline from before the strong shaking of {state.unjudged.time:%Y-%m-%d}, so what that did is "
        f"not known. Inspect it, then accept a baseline. In this event it was {ruling.reason}"
    )
    return replace(ruling, verdict="unknown", cause="no_baseline", reason=reason)
