"""What one event shows of a part by itself, with no baseline."""

from spanwatch.history.comparison import Change
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation


def change_in_event(seen: Observation) -> Change | None:
    """From the opening of the event to its end."""
    before, after = seen.part.before, seen.part.after
    return Change.between(before, after) if before and after else None


def has_fallen(seen: Observation) -> bool:
    change = change_in_event(seen)
    return change is not None and change.is_certain_fall


def has_softened_deeply(seen: Observation) -> bool:
    """A real bridge takes days to come all the way back from that."""
    minimum, after = seen.part.minimum, seen.part.after
    return bool(minimum and after and minimum < (1 - CRITERIA.serious_thresholds * seen.threshold) * after.ratio)


def is_shown_harmless(seen: Observation) -> bool:
    """Whether the event's own opening rules out that it took a threshold's worth of stiffness."""
    change = change_since_sure_opening(seen)
    return change is not None and change.is_back(seen.threshold)


def change_since_sure_opening(seen: Observation) -> Change | None:
    """From a stiffness that no damage in this event can have come before. None if the record shows none."""
    opening, after = seen.part.weak_opening, seen.part.after
    if not (opening and after and _holds_the_first_waves(seen)):
        return None
    change, later = Change.between(opening, after), change_in_event(seen)
    # The first waves can read too soft, so a fall from later in the opening counts too.
    return later if later and later.interval[0] < change.interval[0] else change


def _holds_the_first_waves(seen: Observation) -> bool:
    """A record that begins in the shaking, or has a gap, may not."""
    if seen.completeness < CRITERIA.least_completeness:
        return False
    start, duration_s = seen.event.intensity.significant_start, seen.event.intensity.d5_95_s
    if start is None or duration_s is None:
        return True
    return (start - seen.event.start).total_seconds() > CRITERIA.least_opening_share * duration_s
