"""All that a history has taught so far. Each entry turns one state into the next."""

from pydantic import Field

from spanwatch.history.ambient.state import AmbientState, PartWatch
from spanwatch.history.girder.reference import GirderReference
from spanwatch.history.softening import Softening
from spanwatch.results.baselines import Baseline, Baselines, Reading
from spanwatch.results.condition import Condition
from spanwatch.results.event import Aspect, Result, Time


class UnjudgedShaking(Result):
    """Strong shaking that came before the baseline, which may therefore be that of a damaged part."""

    event_id: str
    time: Time


class PartState(Result):
    """What is known of one part."""

    place: str = ""  # see Part
    baseline: Baseline = Baseline()
    unconfirmed: Reading | None = None  # from strong shaking; it stands in for a baseline until another event agrees
    unjudged: UnjudgedShaking | None = None
    softening: Softening = Softening()
    evidence: tuple[Reading, ...] = ()  # the latest readings, oldest first
    carried_mass_ratio: float | None = None  # under which those readings were taken; see PartMeasurement
    healing_event_id: str | None = None  # of a loss that has lessened, and is not yet shown to be gone
    recovered_time: Time | None = None
    urgent_time: Time | None = None  # of the latest event that an urgent condition rests on
    overstrained_time: Time | None = None  # of the condition's `overstrained_event_id`
    condition: Condition | None = None
    is_condition_news: bool = False  # no live event's own verdict says what the condition does
    is_overstrain_news: bool = False  # the limit was passed in an event that only a record shows
    stated_loss: Condition | None = None  # a standing loss, as of the last event that called for an alert of its size
    watch: PartWatch = PartWatch()
    # Of a girder's part. The above is that of the aspect which stands worst, but news and overstrain are the part's.
    aspects: dict[Aspect, "PartState"] = Field(default_factory=dict)

    def without_readings(self) -> "PartState":
        """For a part that another model now measures. What it read before means nothing there.

        Any call to inspect it stands, since a new baseline may be that of a damaged part.
        """
        baseline = self.baseline.model_copy(update={"readings": (), "fell_from_hz": None})
        unjudged, healing_id, condition = self.unjudged, self.healing_event_id, self.condition
        if condition and condition.cause == "possible_loss":
            healing_id = healing_id or condition.deciding_event_id
        elif condition and condition.deciding_event_id and self.urgent_time and not baseline.loss_event_id:
            unjudged = UnjudgedShaking(event_id=condition.deciding_event_id, time=self.urgent_time)
        kept = ("place", "condition", "urgent_time", "recovered_time", "overstrained_time", "stated_loss")
        news = ("is_condition_news", "is_overstrain_news")
        same = {name: getattr(self, name) for name in kept + news}
        return PartState(baseline=baseline, unjudged=unjudged, healing_event_id=healing_id, **same)


class LostHistory(Result):
    """The fact that some of a site's entries were lost with a damaged database."""

    earlier_acceptances: tuple[Time, ...] = ()  # by which a later one is known, whatever the clock says


class SiteState(Result):
    """What is known of each part that a site has, or once had."""

    parts: dict[str, PartState] = Field(default_factory=dict)
    references: dict[str, GirderReference] = Field(default_factory=dict)
    ambient: AmbientState = AmbientState()
    lost_history: LostHistory | None = None

    def of(self, part_id: str) -> PartState:
        return self.parts.get(part_id, PartState())

    @property
    def baselines(self) -> Baselines:
        return Baselines(parts={part_id: part.baseline for part_id, part in self.parts.items()})

    @property
    def conditions(self) -> dict[str, Condition]:
        return {part_id: part.condition for part_id, part in self.parts.items() if part.condition}
