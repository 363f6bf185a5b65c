"""A result in full: its statement, how sure that is, whether the sensors can be trusted, and a line for each part."""

from collections.abc import Sequence

from spanwatch.results.event import Event, Result, Verdict, worst_verdict
from spanwatch.site import Site
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.frequencies import PartFrequencies
from spanwatch.triage.inspection import look_for
from spanwatch.triage.labels import PartLabels
from spanwatch.triage.phrases import DIRECTIONS, MOST_NAMED, named, percent, percent_range
from spanwatch.triage.ranking import findings_of, overstrained
from spanwatch.triage.statements import SHAKING, Statement, Status, movement, state, status_of

_COMPLETE = 0.99  # a smaller share of samples is worth a word
_ROUGH_FIT = 0.5  # and so is a smaller share of the response explained


class Summary(Statement):
    """A statement, with how sure it is and whether the sensors can be trusted."""

    verdict: Verdict
    overstrained: list[str]  # parts that moved past their displacement limit, whatever their stiffness
    reason: str | None
    certainty: str | None
    sensors: str
    sensors_trusted: bool


class PartSummary(Result):
    """One part's line in a list that is in the order of inspection."""

    part: str
    name: str | None = None  # its display name, or else its id
    status: Status
    urgent: bool = False
    reason: str | None = None
    direction: str | None = None  # of a girder's part: "longitudinal", "transverse" or "post-yield"
    alternatives: tuple[str, ...] = ()  # other parts in which the same loss could lie
    change: float | None = None  # against the baseline: -0.3 is 30% softer
    change_interval: tuple[float, float] | None = None  # 95% confidence interval
    amplitude_m_s2: float | None = None  # RMS of the response at which both hold
    certainty: str | None = None  # the interval and the amplitude in words
    event_id: str | None = None  # the event that it rests on
    lowest_change: float | None = None  # against the baseline, at the softest moment of that event
    frequency_hz: PartFrequencies | None = None  # of a one-mass part, in that event
    look_for: str | None = None  # in an inspection


def summarise_event(site: Site, event: Event) -> Summary:
    findings = findings_of(site, event)
    if event.status == "final":
        return summarise_findings(findings)
    moved = overstrained(findings)
    return Summary(
        **dict(state(moved) if moved else SHAKING),
        verdict=event.verdict,
        overstrained=[finding.part_id for finding in moved],
        certainty=None,
        sensors="Checked when the event closes",
        sensors_trusted=False,
    )


def summarise_findings(findings: Sequence[PartFinding]) -> Summary:
    """`findings` are in the order of inspection, and there is at least one."""
    first = findings[0]
    sensors, are_trusted = _ambient_sensors(findings) if first.is_ambient else _sensors(first.event, first.labels)
    return Summary(
        **dict(state(findings)),
        verdict=worst_verdict(finding.verdict for finding in findings),
        overstrained=[finding.part_id for finding in overstrained(findings)],
        certainty=_certainty(first, is_named=len(findings) > 1),
        sensors=sensors,
        sensors_trusted=are_trusted,
    )


def summarise_part(finding: PartFinding) -> PartSummary:
    if finding.event and finding.event.status == "open":
        return _running_part(finding)
    return PartSummary(
        part=finding.part_id,
        name=finding.name,
        status=status_of(finding),
        urgent=finding.priority.is_urgent,
        reason=reason_of(finding),
        direction=direction_of(finding),
        alternatives=finding.alternatives,
        change=finding.change,
        change_interval=finding.interval,
        amplitude_m_s2=finding.amplitude_m_s2,
        certainty=interval_of(finding),
        event_id=finding.event.id if finding.event else None,
        lowest_change=finding.lowest,
        frequency_hz=finding.frequencies_hz,
        look_for=look_for(finding),
    )


def _running_part(finding: PartFinding) -> PartSummary:
    if finding.overstrain is None:
        return PartSummary(part=finding.part_id, name=finding.name, status="shaking")
    return PartSummary(
        part=finding.part_id,
        name=finding.name,
        status="overstrained",
        urgent=True,
        reason=movement(finding.overstrain),
        look_for=look_for(finding),
    )


def direction_of(finding: PartFinding) -> str | None:
    """None where there is no figure for it to be the direction of."""
    result = finding.event.parts.get(finding.part_id) if finding.event else None
    is_measured = finding.change is not None or finding.verdict == "loss" or (result and result.stiffness_ratio.after)
    return DIRECTIONS[finding.aspect] if finding.aspect and is_measured else None


def reason_of(finding: PartFinding) -> str:
    return f"{movement(finding.overstrain)}; {finding.reason}" if finding.overstrain else finding.reason


def course_of(finding: PartFinding) -> str | None:
    """Its lowest and its last value in its event, as in `lowest -31% (1.66 Hz), after -26% (1.72 Hz)`."""
    hz = finding.frequencies_hz or PartFrequencies()
    is_of_event = finding.events_pooled <= 1 and not finding.is_ambient
    phases = [
        ("baseline", None, hz.baseline),
        ("lowest", finding.lowest, hz.lowest),
        ("after", finding.change if is_of_event else None, hz.after),
    ]
    words = [f"{phase} {figures}" for phase, *both in phases if (figures := _change_and_frequency(*both))]
    return ", ".join(words) or None


def _change_and_frequency(change: float | None, frequency_hz: float | None) -> str | None:
    in_hz = None if frequency_hz is None else f"{frequency_hz:.2f} Hz"
    return in_hz if change is None else percent(change) + f" ({in_hz})" * bool(in_hz)


def interval_of(finding: PartFinding) -> str | None:
    """Stiffness depends on amplitude, so an interval is never given without the one at which it holds."""
    if finding.interval is None or finding.amplitude_m_s2 is None:
        return None
    return (
        f"95% confidence interval {percent_range(finding.interval)}"
        + f" over {finding.events_pooled} events" * (finding.events_pooled > 1)
        + f", at a response of {finding.amplitude_m_s2:.2g} m/s2 RMS"
        + ", without the baseline's own error" * (not finding.has_baseline_error)
    )


def _certainty(first: PartFinding, *, is_named: bool) -> str | None:
    interval = interval_of(first)
    if interval is None or first.change is None or (first.overstrain and first.verdict != "loss"):
        return None
    whose = f" for {first.name}" * is_named
    rests_on_others = first.is_fall_pooled or (first.verdict == "loss" and not first.fall)
    when = " in this event alone" * (rests_on_others and first.events_pooled <= 1 and not first.is_ambient)
    is_rough = first.explained is not None and first.explained < _ROUGH_FIT
    doubt = f"; but the model explains only {first.explained:.0%} of the response" if is_rough else ""
    return f"{percent(first.change)}{whose}{when}: {interval}{doubt}"


def _ambient_sensors(findings: Sequence[PartFinding]) -> tuple[str, bool]:
    if parts := [finding.name for finding in findings if finding.cause == "sensor"]:
        return f"Not trusted: those of {named(parts)}", False
    return "Those used passed their checks", True


def _sensors(event: Event | None, labels: PartLabels) -> tuple[str, bool]:
    if event is None or not event.nodes:
        return "Not checked", False
    is_some_part_unmeasured = any(part.cause == "sensor" for part in event.parts.values())
    # A node can pass every check of its own and still be on the wrong channel. A rough fit does give a stiffness.
    unfitted = [
        part_id for part_id, part in event.parts.items() if part.cause == "no_fit" and not part.stiffness_ratio.after
    ]
    doubt = f"In doubt: those of {named(labels.names_of(unfitted))} fit no stiffness" if unfitted else None
    if faults := [f"{node_id} {node.fault}" for node_id, node in event.nodes.items() if node.fault]:
        some = "; ".join(faults[:MOST_NAMED]) + f"; and {len(faults) - MOST_NAMED} more" * (len(faults) > MOST_NAMED)
        if is_some_part_unmeasured:
            return f"Not trusted: {some}", False
        return f"{doubt or 'Those used passed their checks'}. Left out: {some}", not doubt
    if is_some_part_unmeasured:
        parts = [part_id for part_id, part in event.parts.items() if part.cause == "sensor"]
        return f"Not trusted: those of {named(labels.names_of(parts))}", False
    found = doubt or f"{'Both' if len(event.nodes) == 2 else f'All {len(event.nodes)}'} passed their checks"
    gappy = [node_id for node_id, node in event.nodes.items() if node.completeness < _COMPLETE]
    return f"{found}; samples are missing from {named(gappy)}" if gappy else found, not doubt
