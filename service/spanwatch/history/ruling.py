"""What judging one part in one event gives."""

from dataclasses import dataclass

from spanwatch.history.comparison import Change
from spanwatch.results.event import UnknownCause, Verdict


@dataclass(frozen=True, slots=True)
class Ruling:
    """A verdict with its reason, and what the part's history should take from it."""

    verdict: Verdict
    reason: str
    cause: UnknownCause | None = None
    change: Change | None = None  # in this event
    pooled: Change | None = None  # over the latest events, where they decide more than this one alone
    seeds_baseline: bool = False
    is_unconfirmed: bool = False  # it would initialise the baseline, had the shaking not been strong
    is_harmless: bool = False  # so its softening is that of an undamaged part
    fell_from: float | None = None
    loss_event_id: str | None = None  # an earlier loss that stands
    healing_event_id: str | None = None  # an earlier loss that has lessened
    healed_event_id: str | None = None  # an earlier loss that this event shows to be gone

    @property
    def is_inconclusive(self) -> bool:
        """Whether the event leaves what was known of the part as it was."""
        return self.cause not in (None, "possible_loss", "rise") and not (self.seeds_baseline or self.is_unconfirmed)


def interval_in_words(change: Change) -> str:
    low, high = change.interval
    return f"95% confidence interval {low:+.0%} to {high:+.0%}"


def size_in_words(change: Change) -> str:
    return f"{abs(change.share):.0%} {'softer' if change.share < 0 else 'stiffer'}"
