"""What is known of a part at one time, from all the evidence until then."""

from spanwatch.results.event import Aspect, ConditionCause, Result, Time, Verdict
from spanwatch.results.priority import Priority, priority_of

ACCEPTANCE_SOURCE = "acceptance"


class Condition(Result):
    """A part's state after an event, an ambient window or an acceptance. It outlasts those that measure nothing."""

    part: str
    time: Time
    source: str  # that of the event or window, or `acceptance`
    verdict: Verdict
    change: float | None = None  # against the baseline: -0.3 is 30% softer
    change_interval: tuple[float, float] | None = None  # 95% confidence interval
    lasting_change: float | None = None  # a fall within the threshold that ambient vibration has made certain
    aspect: Aspect | None = None  # of a girder's part: the stiffness that this is about
    alternatives: tuple[str, ...] = ()  # other parts in which the same loss could lie
    reason: str
    cause: ConditionCause | None = None  # why the verdict is `unknown`
    strongly_shaken: bool = False  # by an earthquake whose effect on it is still not known
    healed_event_id: str | None = None  # with `recovered`: the event whose loss has just been shown to be gone
    overstrained_event_id: str | None = None  # in which it passed its displacement limit, while that stands
    amplitude_m_s2: float | None = None  # RMS of the response at which `change` holds
    events_pooled: int = 0  # how many of the latest events `change` rests on
    event_id: str | None = None  # the event after which this held
    window_id: str | None = None  # or the window after which it held
    deciding_event_id: str | None = None  # the event that the verdict rests on, which may be an earlier one
    is_ambient: bool = False  # it rests on ambient vibration, and `deciding_event_id` is only the event before that

    @property
    def priority(self) -> Priority:
        return priority_of(self.verdict, self.cause, is_strongly_shaken=self.strongly_shaken)
