"""The ambient baseline as an earthquake's, for a part that has had none of its own."""

import math
from dataclasses import replace

from spanwatch.history.comparison import Change
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.ruling import Ruling, interval_in_words, size_in_words
from spanwatch.history.state import PartState
from spanwatch.results.measurement import Estimate


def ambient_baseline(seen: Observation, state: PartState) -> Estimate | None:
    """None where it would decide nothing, or where the event itself shows that the two measure unlike things.

    The event may then initialise a baseline as it would without one. The windows after it still find any loss.
    """
    view, after, threshold = seen.ambient, seen.part.after, seen.threshold
    if (
        view is None
        or view.log_change is None
        or after is None
        or state.baseline.readings
        or seen.is_site_file_measured
    ):
        return None
    change, serious = Change(view.log_change, view.log_error), CRITERIA.serious_thresholds * threshold
    own_error = math.sqrt(max(view.log_error**2 - after.log_error**2, view.log_error**2 / 4))
    baseline = Estimate(ratio=after.ratio / math.exp(view.log_change), log_error=own_error)
    if change.share < -threshold:
        opening = seen.part.weak_opening
        was_as_soft = opening is not None and Change.between(baseline, opening).is_loss(serious)
        is_telling = seen.entry.is_strong and change.share < -change.margin / 2
        return baseline if state.baseline.loss_event_id or (is_telling and not was_as_soft) else None
    whole = Change.between(baseline, after)
    is_sharp = whole.margin < CRITERIA.widest_margin_thresholds * threshold and whole.interval[0] > -serious
    return baseline if is_sharp and change.share < threshold else None


def with_ambient_reading(seen: Observation, ruling: Ruling) -> Ruling:
    """Says why a part that has an ambient baseline was judged without one."""
    if seen.ambient is None or seen.ambient.log_change is None:
        return ruling
    change = Change(seen.ambient.log_change, seen.ambient.log_error)
    reading = f"it reads {size_in_words(change)} than its ambient baseline ({interval_in_words(change)})"
    rest = (
        "Shaking this strong may have changed it. The ambient vibration after it should tell"
        if ruling.is_unconfirmed
        else ruling.reason.replace("no baseline yet", "It has none from earthquakes yet", 1)
    )
    return replace(ruling, reason=f"{reading}, which does not decide. {rest}")
