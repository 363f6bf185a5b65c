"""The one scale on which parts and bridges are put in order for inspection."""

from enum import IntEnum

from spanwatch.results.event import ConditionCause, Verdict


class Priority(IntEnum):
    """How soon a part should be inspected. Lower is sooner."""

    LOSS = 0
    OVERSTRAINED = 1  # it moved past its displacement limit
    SUSPECT = 2  # a possible loss, a large rise, or strong shaking whose effect is not known
    UNJUDGED = 3
    RECOVERED = 4
    UNCHANGED = 5

    @property
    def is_urgent(self) -> bool:
        return self <= Priority.SUSPECT


def priority_of(
    verdict: Verdict, cause: ConditionCause | None, *, is_strongly_shaken: bool, is_overstrained: bool = False
) -> Priority:
    if verdict == "loss":
        return Priority.LOSS
    if is_overstrained:
        return Priority.OVERSTRAINED
    if verdict == "unknown":
        return Priority.SUSPECT if is_strongly_shaken or cause in ("possible_loss", "rise") else Priority.UNJUDGED
    return Priority.RECOVERED if verdict == "recovered" else Priority.UNCHANGED
