"""One part's result or condition, in the one form that is ranked and worded."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from spanwatch.history.criteria import CRITERIA
from spanwatch.results.condition import Condition
from spanwatch.results.event import Aspect, ConditionCause, Event, PartResult, Verdict
from spanwatch.results.priority import Priority, priority_of
from spanwatch.site import Site
from spanwatch.triage.frequencies import PartFrequencies, frequencies_of
from spanwatch.triage.labels import PartLabels


@dataclass(frozen=True, slots=True, kw_only=True)
class Overstrain:
    """A movement past a part's displacement limit."""

    peak_m: float | None
    limit_m: float | None

    @property
    def ratio(self) -> float:
        return self.peak_m / self.limit_m if self.peak_m and self.limit_m else 1.0


@dataclass(frozen=True, slots=True, kw_only=True)
class PartFinding:
    """What one event, or the history so far, says of one part."""

    part_id: str
    verdict: Verdict
    cause: ConditionCause | None
    reason: str
    aspect: Aspect | None = None  # of a girder's part: the stiffness that this is about
    alternatives: tuple[str, ...] = ()  # other parts in which the same loss could lie
    event: Event | None = None  # the one that it rests on
    is_after_strong_shaking: bool = False  # in that event, whatever it did
    is_strongly_shaken: bool = False  # and nothing shows what that did
    change: float | None = None  # against the baseline: -0.3 is 30% softer
    interval: tuple[float, float] | None = None  # 95% confidence interval of `change`
    has_baseline_error: bool = True  # whether `interval` allows for it
    amplitude_m_s2: float | None = None  # RMS of the response at which `change` holds
    events_pooled: int = 1
    explained: float | None = None
    fall: float | None = None  # the share lost, where a figure bears out the verdict. Always positive
    is_fall_pooled: bool = False  # `fall` is a lasting step that several events show together
    dip: float | None = None  # the share lost at the softest moment. Always positive
    overstrain: Overstrain | None = None
    is_earlier_loss: bool = False  # the loss stands from before, and `change` does not measure it
    has_healed: bool = False
    initialises_baseline: bool = False
    is_ambient: bool = False  # it rests on ambient vibration, and `event` is only the earthquake before that
    lowest: float | None = None  # the change against the baseline at the softest moment of `event`
    frequencies_hz: PartFrequencies | None = None  # in `event`
    labels: PartLabels = field(default_factory=PartLabels, compare=False)  # of all the site's parts

    @property
    def name(self) -> str:
        return self.labels.name(self.part_id)

    @property
    def candidate_names(self) -> list[str]:
        return self.labels.names_of(self.candidates)

    @property
    def priority(self) -> Priority:
        return priority_of(
            self.verdict,
            self.cause,
            is_strongly_shaken=self.is_strongly_shaken,
            is_overstrained=self.overstrain is not None,
        )

    @property
    def candidates(self) -> tuple[str, ...]:
        """The parts in one of which its loss lies."""
        return (self.part_id, *self.alternatives)

    @property
    def has_softened(self) -> bool:
        """For a time or for good, and certainly, though no loss stands."""
        return self.verdict == "recovered" or (self.verdict == "unchanged" and self.fall is not None)


def labelled(site: Site, findings: Iterable[PartFinding]) -> list[PartFinding]:
    """With the names and kinds that this site file gives the parts."""
    labels = PartLabels.of(site)
    return [replace(finding, labels=labels) for finding in findings]


def _is_strong(site: Site, event: Event) -> bool:
    if event.strong is not None:
        return event.strong
    pga_m_s2 = event.intensity.pga_m_s2
    return pga_m_s2 is None or pga_m_s2 >= site.alerts.strong_pga_m_s2


def finding_in_event(site: Site, event: Event, part_id: str) -> PartFinding:
    part = event.parts[part_id]
    ratio = part.stiffness_ratio
    initialises = part.seeds_baseline and part.cause == "no_baseline" and part.change_interval is None
    lowest = ratio.minimum / ratio.baseline - 1 if ratio.minimum and ratio.baseline else None
    overstrain = Overstrain(peak_m=part.peak_displacement_m, limit_m=part.displacement_limit_m)
    finding = PartFinding(
        part_id=part_id,
        verdict=part.verdict,
        cause=part.cause,
        reason=part.reason,
        aspect=part.aspect,
        alternatives=part.alternatives,
        event=event,
        is_after_strong_shaking=_is_strong(site, event),
        is_strongly_shaken=part.verdict == "unknown" and _is_strong(site, event),
        change=part.change,
        interval=part.change_interval or _interval_of_after(part),
        has_baseline_error=part.change_interval is not None,
        amplitude_m_s2=part.after_stretch.amplitude_m_s2 if part.after_stretch else None,
        explained=part.explained,
        dip=-lowest if lowest and lowest < 0 else None,
        lowest=lowest,
        frequencies_hz=frequencies_of(part),
        overstrain=overstrain if part.displacement_limit_exceeded else None,
        is_earlier_loss=part.verdict == "loss" and bool(part.loss_event_id or part.cause or part.is_ambient_loss),
        initialises_baseline=initialises,
    )
    if part.lasting_change and part.verdict != "unknown":
        return replace(finding, fall=-part.lasting_change, is_fall_pooled=True)
    return replace(finding, fall=_fall(finding, site.verdict.loss) or _fall_since_opening(part))


def finding_in_condition(site: Site, condition: Condition, deciding: PartFinding | None = None) -> PartFinding:
    """`deciding` is the part in the event that the condition rests on. If both say the same, so do their words."""
    if condition.is_ambient:
        return _ambient_finding(site, condition, deciding)
    is_of_one_event = condition.events_pooled <= 1
    if deciding and is_of_one_event and (deciding.verdict, deciding.reason) == (condition.verdict, condition.reason):
        # The parts may have new ids since that event.
        renamed = replace(deciding, part_id=condition.part, alternatives=condition.alternatives)
        return replace(renamed, is_strongly_shaken=condition.strongly_shaken)
    is_stiffer = condition.change is not None and condition.change >= 0
    finding = PartFinding(
        part_id=condition.part,
        verdict=condition.verdict,
        cause=condition.cause,
        reason=condition.reason,
        aspect=condition.aspect,
        alternatives=condition.alternatives,
        event=deciding.event if deciding else None,
        is_after_strong_shaking=bool(deciding and deciding.is_after_strong_shaking),
        is_strongly_shaken=condition.strongly_shaken,
        change=condition.change,
        interval=condition.change_interval,
        amplitude_m_s2=condition.amplitude_m_s2,
        events_pooled=condition.events_pooled,
        is_fall_pooled=not is_of_one_event,
        lowest=deciding.lowest if deciding and deciding.aspect == condition.aspect else None,
        frequencies_hz=deciding.frequencies_hz if deciding else None,
        is_earlier_loss=condition.verdict == "loss" and (is_stiffer or bool(deciding and deciding.is_earlier_loss)),
        has_healed=condition.healed_event_id is not None,
    )
    return replace(finding, fall=_fall(finding, site.verdict.loss))


def _ambient_finding(site: Site, condition: Condition, shaken: PartFinding | None) -> PartFinding:
    finding = PartFinding(
        part_id=condition.part,
        verdict=condition.verdict,
        cause=condition.cause,
        reason=condition.reason,
        aspect=condition.aspect,
        alternatives=condition.alternatives,
        event=shaken.event if shaken else None,
        change=condition.change,
        interval=condition.change_interval,
        amplitude_m_s2=condition.amplitude_m_s2,
        has_healed=condition.healed_event_id is not None,
        is_ambient=True,
    )
    if condition.verdict in ("unchanged", "recovered"):
        return replace(finding, fall=condition.lasting_change and -condition.lasting_change)
    fall = _fall(finding, site.verdict.loss)
    return replace(finding, fall=fall, is_earlier_loss=condition.verdict == "loss" and fall is None)


def _interval_of_after(part: PartResult) -> tuple[float, float] | None:
    ratio = part.stiffness_ratio
    if ratio.after_interval is None or not ratio.baseline:
        return None
    low, high = ratio.after_interval
    return low / ratio.baseline - 1, high / ratio.baseline - 1


def _fall(finding: PartFinding, threshold: float) -> float | None:
    """A loss can rest on other events, so this figure is quoted only if it would give the verdict by itself."""
    if finding.change is None or finding.is_earlier_loss:
        return None
    fall, is_below_zero = -finding.change, finding.interval is None or finding.interval[1] < 0
    if finding.verdict == "loss":
        is_borne_out = fall > threshold and is_below_zero
    elif finding.verdict == "unknown":
        is_borne_out = finding.cause == "possible_loss" and fall > threshold
    else:
        is_borne_out = fall > CRITERIA.least_change and is_below_zero and finding.has_baseline_error
    return fall if is_borne_out else None


def _fall_since_opening(part: PartResult) -> float | None:
    """With no baseline, a possible loss is measured from the opening of its own event."""
    before, after = part.stiffness_ratio.before, part.stiffness_ratio.after
    if part.verdict == "unknown" and before and after and part.fell_from == before and after < before:
        return 1 - after / before
    return None
