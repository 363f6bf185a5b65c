"""Judges a part's reading against its baseline."""

import math
from dataclasses import replace

from spanwatch.history.comparison import Change, Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.ruling import Ruling, interval_in_words, size_in_words
from spanwatch.history.within_event import change_in_event, has_fallen, has_softened_deeply, is_shown_harmless


def judge_against_baseline(seen: Observation, comparison: Comparison, change: Change, step: Change | None) -> Ruling:
    """`change` is this event's, and `step` a lasting one that the latest events show together."""
    loss, (low, _) = seen.threshold, change.interval
    reading = reading_in_words(comparison, change)
    if change.is_loss(loss):
        return Ruling("loss", reading)
    if step and step.is_loss(loss):
        if change.is_nearly_back(loss) or change.may_be_undamaged(loss):  # healing would outdate the earlier readings
            reason = f"{reading}, but {step_in_words(comparison, step)}"
            return Ruling("unknown", reason, "possible_loss")
        return Ruling("loss", step_in_words(comparison, step), pooled=step)
    if change.share < -max(loss, change.margin / 2):
        reason = f"a loss is possible but not certain: {reading} ({interval_in_words(change)})"
        return Ruling("unknown", reason, "possible_loss")
    if seen.entry.is_strong and (ruling := _fall_in_shaking(seen, comparison, change)):
        return ruling
    is_rough = low <= -CRITERIA.serious_thresholds * loss or change.margin > CRITERIA.widest_margin_thresholds * loss
    if is_rough and low < loss:
        return _too_rough(seen, comparison, change)
    if change.share > loss:
        reason = f"{reading}, as from a seized bearing, a repair or frozen ground"
        return Ruling("unknown", reason, "rise")
    return replace(_within_threshold(seen, comparison, change, step), pooled=step)


def reading_in_words(comparison: Comparison, change: Change) -> str:
    return f"{size_in_words(change)} after the shaking than {comparison.origin}, {_amplitude_in_words(comparison)}"


def _fall_in_shaking(seen: Observation, comparison: Comparison, change: Change) -> Ruling | None:
    """Frost or a repair can make a part so much stiffer that a loss brings it only to its baseline."""
    loss, before, last = seen.threshold, seen.part.before, comparison.state.evidence[-1:]
    risen, reading = (1 + loss) * (comparison.baseline_ratio or math.inf), reading_in_words(comparison, change)
    if before and (fall := change_in_event(seen)) and fall.is_loss(loss):
        reason = f"it fell by {-fall.share:.0%} in this event and stayed down, and is {reading}"
        return Ruling("unknown", reason, "possible_loss", fell_from=before.ratio if before.ratio > risen else None)
    fall = None if is_shown_harmless(seen) else comparison.between(last, change.readings)
    if fall and fall.is_loss(loss) and (ratio := last[0].ratio_against(seen.part.design_frequency_hz)) > risen:
        reason = f"it is {-fall.share:.0%} softer than in the event before, and {reading}"
        return Ruling("unknown", reason, "possible_loss", fell_from=ratio)
    return None


def _too_rough(seen: Observation, comparison: Comparison, change: Change) -> Ruling:
    """A model that has fitted earlier events is not what fails in a weak one."""
    is_weak = seen.part.is_faint or (not seen.entry.is_strong and bool(comparison.readings))
    lack = "too little shaking" if is_weak else "too rough a fit"
    reason = f"{lack} to rule out a serious loss ({interval_in_words(change)})"
    return Ruling("unknown", reason, "weak_shaking" if is_weak else "no_fit")


def _within_threshold(seen: Observation, comparison: Comparison, change: Change, step: Change | None) -> Ruling:
    loss, (low, high) = seen.threshold, change.interval
    within = f"which is within the threshold of {loss:.0%}"
    if step:
        state = f"{step_in_words(comparison, step)}, {within}"
    elif change.is_certain:
        state = f"{reading_in_words(comparison, change)} ({interval_in_words(change)}), {within}"
    else:
        alike = f"as stiff as {comparison.origin}, to within {max(-low, high, 0.01):.0%}"
        state = f"{alike}, {_amplitude_in_words(comparison)}"
    is_harmless = high >= 0 and not (has_fallen(seen) or has_softened_deeply(seen) or (step and step.share < 0))
    seeds = is_harmless and _is_like_baseline(change, loss)
    ruling = Ruling("unchanged", state, seeds_baseline=seeds, is_harmless=is_harmless)
    if dip := _unexplained_dip(seen, comparison):
        return replace(ruling, verdict="recovered", reason=f"{dip:.0%} softer in the strongest shaking, then {state}")
    return ruling


def _is_like_baseline(change: Change, threshold: float) -> bool:
    """The limits for a rough reading are alike on both sides, or its scatter alone would raise the baseline."""
    near = CRITERIA.learned_within_thresholds * threshold
    if change.margin < near and change.share > 0:  # the first events read soft, and would hide that much of a loss
        return True
    return abs(change.log_ratio) < max(near, CRITERIA.learned_z * change.log_error)


def _unexplained_dip(seen: Observation, comparison: Comparison) -> float | None:
    """How far below its baseline it was at its softest, if shaking of that strength does not explain that."""
    part, state, loss, baseline = seen.part, comparison.state, seen.threshold, comparison.baseline_ratio
    if not (part.minimum and part.after and baseline):
        return None
    dip = 1 - part.minimum / baseline
    if dip >= CRITERIA.serious_thresholds * loss:
        return dip
    # What it had lost before this event is no softening in it.
    previous = state.evidence[-1].ratio_against(part.design_frequency_hz) if state.evidence else baseline
    softening = 1 - part.minimum / min(baseline, max(previous, part.after.ratio))
    if state.softening.is_learned and part.strongest_amplitude_m_s2:
        allowance = state.softening.share_at(part.strongest_amplitude_m_s2, most=loss)
    else:
        allowance = 0.0 if seen.entry.is_strong else loss
    return dip if softening > loss + allowance + part.after.log_error else None


def step_in_words(comparison: Comparison, step: Change) -> str:
    return (
        f"{size_in_words(step)} than its baseline over the last {len(step.readings)} events, "
        f"{_amplitude_in_words(comparison)} ({interval_in_words(step)})"
    )


def _amplitude_in_words(comparison: Comparison) -> str:
    return f"at a response of {comparison.amplitude_m_s2:.2g} m/s2 RMS"
