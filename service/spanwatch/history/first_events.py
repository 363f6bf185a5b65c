"""Judges a part that has no baseline yet, and decides whether the event may initialise one."""

import math
from dataclasses import replace

from spanwatch.history.comparison import Change, Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.ruling import Ruling
from spanwatch.history.within_event import (
    change_in_event,
    change_since_sure_opening,
    has_softened_deeply,
    is_shown_harmless,
)
from spanwatch.results.measurement import Z_95, Estimate

_ACCEPT = "Inspect it, then accept a baseline"


def judge_without_baseline(
    seen: Observation, comparison: Comparison, after: Estimate, fell_from: float | None
) -> Ruling:
    if fell_from and (lack := lack_since_fall(seen, after, fell_from)):
        return Ruling("unknown", f"no baseline yet, and {lack}. {_ACCEPT}", "possible_loss", fell_from=fell_from)
    if ruling := _deep_fall(seen, after) or _fall_since_earlier_event(seen, comparison) or _far_below(seen, after):
        return ruling
    change = change_in_event(seen)
    if change and change.is_certain_fall and change.share < -CRITERIA.slight_thresholds * seen.threshold:
        return _no_baseline(_fall_in_words(change))
    if has_softened_deeply(seen):
        return _no_baseline("no baseline yet. It softened too much in this event to initialise one")
    # A girder's reference sharpens with later events, whatever its parts' baselines do.
    widest = seen.threshold * (CRITERIA.widest_margin_thresholds if seen.attributed else 1)
    if (margin := Z_95 * after.log_error) > widest:
        return _no_baseline(f"no baseline yet, and this reading is too rough to initialise one: {_roughness(margin)}")
    if seen.entry.is_strong and not is_shown_harmless(seen):
        reason = "no baseline yet, and shaking this strong may have changed it. Another event must confirm this reading"
        return replace(_no_baseline(reason), is_unconfirmed=True, is_harmless=True)
    return replace(_no_baseline("no baseline yet; this event initialises it"), seeds_baseline=True, is_harmless=True)


def _roughness(margin: float) -> str:
    """`margin` is half the width of the 95% confidence interval of the stiffness's logarithm."""
    if margin > math.log(2):
        return "it is uncertain by more than a factor of 2. `spanwatch check` tells whether the model suits the bridge"
    return f"its 95% confidence interval is {math.expm1(-margin):+.0%} to {math.expm1(margin):+.0%}"


def lack_since_fall(seen: Observation, after: Estimate, fell_from: float) -> str | None:
    """Completes "it is ...". None once the stiffness is back."""
    since = Change.between(Estimate(ratio=fell_from, log_error=0), after)
    state = f"still {-since.share:.0%} softer than" if since.is_certain_fall else "not shown to be as stiff as"
    return None if since.is_back(seen.threshold) else f"{state} before it fell in an earlier event"


def _deep_fall(seen: Observation, after: Estimate) -> Ruling | None:
    before = seen.part.before
    if before and (change := Change.between(before, after)).is_loss(seen.threshold):
        return Ruling("unknown", _fall_in_words(change), "possible_loss", fell_from=before.ratio)
    return None


def _fall_since_earlier_event(seen: Observation, comparison: Comparison) -> Ruling | None:
    """A reading that could not initialise the baseline still shows what stiffness the part once had."""
    for earlier in comparison.state.evidence:
        change = comparison.between([earlier], [seen.reading] if seen.reading else [])
        if change and change.is_loss(seen.threshold) and change.z < -CRITERIA.step_z:
            reason = f"no baseline yet, but it is {-change.share:.0%} softer than in event {earlier.event_id}"
            fell_from = earlier.ratio_against(seen.part.design_frequency_hz)
            return Ruling("unknown", f"{reason}. {_ACCEPT}", "possible_loss", fell_from=fell_from)
    return None


def _far_below(seen: Observation, after: Estimate) -> Ruling | None:
    """Where the record has no opening, or too rough a one, only the site file tells what was there."""
    least = CRITERIA.least_share_of_guess
    ratio = after.interval[1] if seen.attributed else after.ratio  # a girder's parts can read far rougher
    is_far_below = ratio < least * (1 - CRITERIA.serious_thresholds * seen.threshold)
    is_guessed = all(part.has_frequency for part in seen.entry.site.parts if part.id == seen.part_id)
    if is_guessed and seen.entry.is_strong and is_far_below and not _rules_out_serious_loss(seen):
        reason = f"no baseline yet, and after strong shaking it has only {after.ratio:.0%} of the site file's stiffness"
        return Ruling("unknown", f"{reason}. {_ACCEPT}", "possible_loss", fell_from=least)
    return None


def _rules_out_serious_loss(seen: Observation) -> bool:
    change = change_since_sure_opening(seen)
    serious = CRITERIA.serious_thresholds * seen.threshold
    return change is not None and change.interval[0] > -serious


def _fall_in_words(change: Change) -> str:
    return (
        f"no baseline yet. It fell by {-change.share:.0%} in this event and stayed down, so this event initialises none"
    )


def _no_baseline(reason: str) -> Ruling:
    return Ruling("unknown", reason, "no_baseline")
