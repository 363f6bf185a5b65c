"""The headline and the advice: what was found, and what to do about it."""

from collections.abc import Sequence
from typing import Final, Literal, TypeAlias

from spanwatch.results.event import Result
from spanwatch.results.priority import Priority
from spanwatch.site.alerting import Severity
from spanwatch.triage.findings import Overstrain, PartFinding
from spanwatch.triage.inspection import look_for
from spanwatch.triage.phrases import in_direction, named, shaking_of, stiffness_in
from spanwatch.triage.ranking import overstrained, severity_of

Status: TypeAlias = Literal[
    "loss", "overstrained", "suspect", "unknown", "recovered", "softer", "unchanged", "shaking", "none"
]
_STATUS_OF: dict[Priority, Status] = {
    Priority.LOSS: "loss",
    Priority.OVERSTRAINED: "overstrained",
    Priority.SUSPECT: "suspect",
    Priority.UNJUDGED: "unknown",
    Priority.RECOVERED: "recovered",
    Priority.UNCHANGED: "unchanged",
}
_USUAL_PROCEDURE = "Follow your usual procedure."
_NO_VERDICT_UNTIL = "There is no verdict until traffic or an earthquake has measured it."


class Statement(Result):
    """What was found at a bridge and what to do about it, in the words that every output shows."""

    status: Status
    severity: Severity = "info"
    urgent: bool = False  # some part is to be inspected first
    headline: str
    reason: str | None = None  # for the first part that the headline names
    advice: str
    look_for: str | None = None  # on the part that the advice names first

    @property
    def in_one_line(self) -> str:
        return f"{self.headline}. {self.advice}"


SHAKING: Final = Statement(
    status="shaking",
    headline="Earthquake in progress",
    advice="These are running estimates. The verdict follows when the shaking ends.",
)
NO_EARTHQUAKE_YET: Final = Statement(
    status="none",
    headline="Nothing measured yet",
    advice="Half an hour of traffic, or the first earthquakes, initialise each part's baseline.",
)
NO_EARTHQUAKE_IN_RECORDS: Final = Statement(
    status="none",
    headline="No earthquake in these records",
    advice="Check the units with spanwatch inspect, or lower the trigger.",
)
UNREADABLE: Final = Statement(
    status="unknown",
    severity="warning",
    headline="The state of this bridge cannot be read",
    advice="See its alerts and the gateway's log. After an earthquake, inspect as you would without sensors.",
)


def not_measured(part_names: Sequence[str], *, is_accepted: bool) -> Statement:
    """Of parts that have had no event since their baseline was accepted, or since they joined the site file."""
    if is_accepted:
        headline = f"A new baseline was accepted for {named(part_names)}"
        return Statement(status="none", headline=headline, advice=_NO_VERDICT_UNTIL)
    return Statement(status="none", headline=f"Nothing has measured {named(part_names)} yet", advice=_NO_VERDICT_UNTIL)


def state(findings: Sequence[PartFinding]) -> Statement:
    """`findings` are in the order of inspection, and there is at least one."""
    first = findings[0]
    peers = [finding for finding in findings if finding.priority == first.priority]
    headline = _headline(first, peers)
    fallen = [finding for finding in findings if finding.fall and finding.verdict != "unknown"]
    if not first.priority.is_urgent and fallen and fallen[0] is not first:
        headline += f"; {_softer(fallen[0])}"
    is_plain = first.priority == Priority.UNCHANGED and not first.fall
    return Statement(
        status=status_of(first),
        severity=severity_of(findings),
        urgent=first.priority.is_urgent,
        headline=headline,
        reason=None if is_plain or first.priority == Priority.OVERSTRAINED else first.reason,
        advice=_advice(findings, peers),
        look_for=next(filter(None, map(look_for, findings)), None),
    )


def beside_standing_calls(statement: Statement, present: Sequence[PartFinding]) -> Statement:
    """An aftershock's alert is the last one read, so its mild advice must not seem to replace a call to inspect."""
    urgent = _names([finding for finding in present if finding.priority.is_urgent])
    if statement.urgent or not urgent:
        return statement
    is_ambient = all(finding.is_ambient and not finding.event for finding in present if finding.priority.is_urgent)
    origin = "ambient vibration" if is_ambient else "another earthquake"
    advice = f"The call to inspect {named(urgent)} first, from {origin}, still stands."
    return statement.model_copy(update={"advice": advice})


def status_of(finding: PartFinding) -> Status:
    """A certain fall within the threshold has the verdict `unchanged`, and must not look like good news."""
    return "softer" if finding.priority == Priority.UNCHANGED and finding.fall else _STATUS_OF[finding.priority]


def overstrain_headline(findings: Sequence[PartFinding]) -> str:
    first, *rest = overstrained(findings)
    return f"{first.name} {movement(first.overstrain)}{_others(len(rest), 'did too')}"


def movement(overstrain: Overstrain | None) -> str:
    if overstrain is None or overstrain.peak_m is None or overstrain.limit_m is None:
        return "moved past its displacement limit"
    return f"moved {overstrain.peak_m * 1000:.0f} mm, past its limit of {overstrain.limit_m * 1000:g} mm"


def _headline(first: PartFinding, peers: Sequence[PartFinding]) -> str:
    match first.priority:
        case Priority.LOSS:
            return _loss(first) + _by_ambient(first) + _others(len(_separate(peers)) - 1, "lost stiffness too")
        case Priority.OVERSTRAINED:
            return overstrain_headline(peers)
        case Priority.SUSPECT | Priority.UNJUDGED:
            return _unknown(first, peers)
        case Priority.RECOVERED:
            return _recovery(first) + _others(len(peers) - 1, "recovered too")
        case Priority.UNCHANGED if first.fall and first.is_ambient:
            return _softer(first) + _by_ambient(first)
        case Priority.UNCHANGED if first.fall:
            when = "over the latest earthquakes" if first.is_fall_pooled else f"after {_shaking(first)}"
            return f"{_softer(first)} {when}"
        case Priority.UNCHANGED:
            scope = f"any of the {len(peers)} monitored parts" if peers[1:] else first.name
            when = "under traffic" if first.is_ambient and not first.event else f"after {_shaking(first)}"
            return f"No loss of stiffness measured in {scope} {when}"


def _by_ambient(finding: PartFinding) -> str:
    if not finding.is_ambient:
        return ""
    return ", as traffic shows since the earthquake" if finding.event else ", with no earthquake to explain it"


def _loss(finding: PartFinding) -> str:
    if finding.is_earlier_loss:
        return (
            f"An earlier loss of {stiffness_in(finding.aspect)} in {named(finding.candidate_names, 'or')} still stands"
        )
    return _lost(finding, "has lost")


def _lost(finding: PartFinding, verb: str) -> str:
    """The same change in the bridge would be another share of another part, so a figure says whose it is."""
    stiffness = stiffness_in(finding.aspect)
    if finding.alternatives:
        size = f" ({finding.fall:.0%} if it is {finding.name})" if finding.fall else ""
        return f"{named(finding.candidate_names, 'or')} {verb} {stiffness}{size}"
    return f"{finding.name} {verb} {f'{finding.fall:.0%} of its ' if finding.fall else ''}{stiffness}"


def _separate(findings: Sequence[PartFinding]) -> list[PartFinding]:
    """Without those that are only another place where an earlier one's loss could lie."""
    kept: list[PartFinding] = []
    for finding in findings:
        if not any(finding.part_id in one.alternatives for one in kept):
            kept.append(finding)
    return kept


def _softer(finding: PartFinding) -> str:
    return f"{finding.name} is {finding.fall:.0%} {in_direction('softer', finding.aspect)} than its baseline"


def _unknown(first: PartFinding, peers: Sequence[PartFinding]) -> str:
    if first.cause == "possible_loss":
        return _lost(first, "may have lost")
    if first.cause == "rise":
        size = f"{first.change:.0%}" if first.change and first.change > 0 else "much"
        return f"{first.name} is {size} {in_direction('stiffer', first.aspect)} than its baseline"
    if first.is_ambient and first.cause == "no_baseline":
        return (
            f"Learning the baseline of {named(_names([one for one in peers if one.cause == first.cause]))} from traffic"
        )
    if first.is_ambient:
        unjudged = _names([one for one in peers if one.is_ambient])
        return f"Cannot tell at present whether {named(unjudged, 'or')} has lost stiffness"
    if _only_initialise(peers):
        return f"This earthquake, with {_shaking(first)}, initialises the baseline of {named(_names(peers))}"
    alike = [peer for peer in peers if peer.event is first.event and peer.cause not in ("possible_loss", "rise")]
    return f"Cannot tell whether {named(_names(alike), 'or')} lost stiffness in {_shaking(first)}"


def _recovery(finding: PartFinding) -> str:
    remainder = f" to {finding.fall:.0%} below its baseline" if finding.fall else ""
    if finding.has_healed:
        loss = f"its loss of {stiffness_in(finding.aspect)}"
        return f"{finding.name} has recovered from {loss}{',' * bool(remainder)}{remainder}"
    softened = f"{finding.name} {in_direction('softened', finding.aspect)}"
    if finding.dip is None:
        return f"{softened}, then recovered{remainder}"
    return f"{softened} by {finding.dip:.0%} in {_shaking(finding)}, then recovered{remainder}"


def _advice(findings: Sequence[PartFinding], peers: Sequence[PartFinding]) -> str:
    first = findings[0]
    if first.priority.is_urgent:
        urgent = dict.fromkeys(part for one in findings if one.priority.is_urgent for part in one.candidate_names)
        rest = [name for name in urgent if name not in first.candidate_names]
        return f"Inspect {named(first.candidate_names)} first{f', then {named(rest)}' if rest else ''}."
    sentences = []
    is_quiet = all(peer.is_ambient and not peer.event for peer in peers)
    if first.priority == Priority.UNJUDGED and not (_only_initialise(peers) or is_quiet):
        sentences.append("Inspect as you would without sensors.")
    if recovered := _names([finding for finding in findings if finding.priority == Priority.RECOVERED]):
        sentences.append(f"Inspect {named(recovered)} after any damaged or unjudged part, and before unchanged ones.")
    elif fallen := _names([finding for finding in findings if finding.fall]):
        sentences.append(f"The fall is within the threshold. Inspect {named(fallen)} before parts that show none.")
    if not sentences and first.priority == Priority.UNCHANGED:
        return f"{_USUAL_PROCEDURE} Damage that leaves stiffness unchanged cannot be seen."
    return " ".join(sentences) or _USUAL_PROCEDURE


def _only_initialise(peers: Sequence[PartFinding]) -> bool:
    return all(peer.initialises_baseline and not peer.is_strongly_shaken for peer in peers)


def _shaking(finding: PartFinding) -> str:
    if finding.event is None:
        return "strong shaking" if finding.is_strongly_shaken else "the last earthquake"
    return shaking_of(finding.event.intensity.pga_m_s2, is_strong=finding.is_strongly_shaken)


def _others(count: int, what: str) -> str:
    return f"; {count} more part{'s' * (count > 1)} {what}" if count else ""


def _names(findings: Sequence[PartFinding]) -> list[str]:
    return [finding.name for finding in findings]
